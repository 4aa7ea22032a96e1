#include "runtime/ranks.h"

#include "runtime/failure.h"

namespace elp {

bool Ranks::callRoll(Answer answer, double purpose, bool isLate, std::string reason) {
  if (isAlone()) return false;
  if (!failure_) {
    enum { kFailed, kOutOfMemory, kLate, kPurpose, kNegatedPurpose, kSize };
    // A failed rank sends count − rank, so the maximum identifies the lowest failed rank.
    double roll[kSize] = {answer == Answer::kFailed ? static_cast<double>(count() - rank()) : 0,
                          answer == Answer::kOutOfMemory ? 1.0 : 0.0, isLate ? 1.0 : 0.0, purpose, -purpose};
    wire_->reduce(roll, kSize, true);
    traffic_.exchanges++;
    traffic_.bytes += sizeof roll;
    if (roll[kFailed] == 0) {
      if (roll[kOutOfMemory] > 0 && answer == Answer::kPresent) throw OthersOutOfMemory{};
      if (roll[kOutOfMemory] > 0 || roll[kPurpose] == -roll[kNegatedPurpose]) return roll[kLate] > 0;
      throw Failure{"ERR_ELP_INTERNAL", "the ranks fell out of step; all must run the same command on like machines"};
    }
    const size_t first = count() - static_cast<size_t>(roll[kFailed]);
    size_t length = reason.size();
    wire_->broadcast(&length, sizeof length, first);
    reason.resize(length);
    wire_->broadcast(reason.data(), length, first);
    failure_ = std::move(reason);
  }
  if (answer != Answer::kFailed) throw Failure{"ABORTED", "another rank has failed"};
  return false;
}

bool Ranks::combine(double* values, size_t size, size_t maxima, bool isLate) {
  if (isAlone()) return isLate;
  isLate = callRoll(Answer::kPresent, static_cast<double>(size) + 0x1p-20 * static_cast<double>(maxima), isLate);
  if (maxima > 0) wire_->reduce(values, maxima, true);
  if (size > maxima) wire_->reduce(values + maxima, size - maxima, false);
  traffic_.bytes += size * sizeof(double);
  return isLate;
}

void Ranks::send(void* data, size_t bytes, size_t from) {
  callRoll(Answer::kPresent, -1 - static_cast<double>(bytes), false);
  wire_->broadcast(data, bytes, from);
  traffic_.bytes += bytes;
}

std::string Ranks::fail(const std::string& reason) {
  callRoll(Answer::kFailed, 0, false, reason);
  return failure_.value_or(reason);
}

}  // namespace elp
