#include "runtime/speed_paths.h"

#include <cstdlib>
#include <string>

namespace elp {
namespace {

constexpr const char* kSpeedPathNames[] = {"quantised",   "sliced",      "crossed",
                                           "primal-dual", "large-cells", "two-levels"};

// The variable is read as the addon loads, since reading the environment is not safe while another thread changes it.
const std::string kTurnedOff = [] {
  const char* given = std::getenv("ENTROPY_LP_WITHOUT");
  return given ? given : "";
}();

}  // namespace

bool isOn(SpeedPath path) { return kTurnedOff != kSpeedPathNames[static_cast<int>(path)]; }

}  // namespace elp
