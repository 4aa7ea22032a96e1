// The processes that share one problem, each with some of its columns; or one process alone.
//
// All ranks repeat the work on the rows, bit for bit, so they reach the same exchanges in the same order: they start
// from rank 0's sums, and use no system math function whose rounding may differ. Each exchange begins with a roll call,
// a small reduction of every rank's state. A rank that has failed reports so in the roll call, so no rank is left
// waiting.
#pragma once

#include <new>
#include <optional>
#include <string>

#include "runtime/wire.h"

namespace elp {

class Ranks {
 public:
  // Without a wire, exchanges do nothing.
  explicit Ranks(const Wire* wire = nullptr) : wire_(wire) {}

  bool isAlone() const { return !wire_; }
  size_t rank() const { return wire_ ? wire_->rank : 0; }
  size_t count() const { return wire_ ? wire_->count : 1; }

  // Replaces each value by its sum over the ranks, or for the first `maxima` values by its maximum. Returns whether any
  // rank `isLate`. Every exchange throws a Failure once some rank has failed.
  bool combine(double* values, size_t size, size_t maxima = 0, bool isLate = false);

  double total(double value) {
    combine(&value, 1);
    return value;
  }
  double largest(double value) {
    combine(&value, 1, 1);
    return value;
  }
  double least(double value) { return -largest(-value); }
  bool any(bool holds) { return largest(holds) > 0; }
  bool all(bool holds) { return !any(!holds); }

  // Gives every rank the string or vector that rank `from` has.
  template <class Items>
  void broadcast(Items& items, size_t from) {
    if (isAlone()) return;
    items.resize(static_cast<size_t>(largest(rank() == from ? static_cast<double>(items.size()) : 0)));
    send(items.data(), items.size() * sizeof(items[0]), from);
  }

  // Runs `work`, and returns false on every rank if any ran out of memory in it.
  template <class Work>
  bool fits(Work work) {
    try {
      work();
      combine(nullptr, 0);
      return true;
    } catch (const std::bad_alloc&) {
      callRoll(Answer::kOutOfMemory, 0, false);
    } catch (const OthersOutOfMemory&) {
    }
    return false;
  }

  // Ends the job, and returns the `reason` of the lowest rank that failed first. That is the same on every rank.
  std::string fail(const std::string& reason);

  // The number and size of this rank's exchanges.
  struct Traffic {
    size_t exchanges = 0;
    size_t bytes = 0;
  };
  const Traffic& traffic() const { return traffic_; }

 private:
  enum class Answer { kPresent, kOutOfMemory, kFailed };
  struct OthersOutOfMemory {};

  // `purpose` identifies the exchange, to detect ranks that are out of step. Returns whether any rank is late.
  bool callRoll(Answer answer, double purpose, bool isLate, std::string reason = {});
  void send(void* data, size_t bytes, size_t from);

  const Wire* wire_;
  std::optional<std::string> failure_;
  Traffic traffic_;
};

}  // namespace elp
