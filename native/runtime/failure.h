// The ways a solve can end early. Both unwind to the driver as exceptions.
#pragma once

#include <cstddef>
#include <string>

namespace elp {

// Becomes a JavaScript error with this code and message.
struct Failure {
  std::string code;
  std::string message;
};

enum class Interruption { kAborted, kTimeLimit, kIterationLimit };

// A number as JavaScript would print it, near enough for a message.
std::string describe(double value);
std::string indexed(const std::string& field, size_t index);

[[noreturn]] void rejectInput(const std::string& place, const std::string& expected, double got);

// Throws ERR_ELP_TOO_LARGE if `bytes` exceeds `available`.
void requireMemory(double bytes, double available, const std::string& what, const std::string& advice = "");
std::string describeBytes(double bytes);

}  // namespace elp
