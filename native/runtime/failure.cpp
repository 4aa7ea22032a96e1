#include "runtime/failure.h"

#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace elp {

std::string describe(double value) {
  if (std::isnan(value)) return "NaN";
  if (std::isinf(value)) return value > 0 ? "Infinity" : "-Infinity";
  char text[32];
  for (int digits = 15; digits <= 17; digits++) {
    std::snprintf(text, sizeof text, "%.*g", digits, value);
    if (std::strtod(text, nullptr) == value) break;
  }
  return text;
}

std::string indexed(const std::string& field, size_t index) { return field + "[" + std::to_string(index) + "]"; }

void rejectInput(const std::string& place, const std::string& expected, double got) {
  throw Failure{"ERR_ELP_INVALID_INPUT", place + ": expected " + expected + ", got " + describe(got)};
}

std::string describeBytes(double bytes) {
  const char* const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
  size_t power = 0;
  for (; bytes >= 999.5 && power < 6; power++) bytes /= 1000;
  char text[48];
  std::snprintf(text, sizeof text, "%.3g %s", bytes, units[power]);
  return text;
}

void requireMemory(double bytes, double available, const std::string& what, const std::string& advice) {
  constexpr double kAlwaysAllowed = 1 << 20;
  if (bytes <= available || bytes <= kAlwaysAllowed) return;
  throw Failure{"ERR_ELP_TOO_LARGE", what + " needs " + describeBytes(bytes) + " of memory, but " +
                                         describeBytes(available) + " is available" + advice};
}

}  // namespace elp
