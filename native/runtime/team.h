// One solve's share of the machine: its parallel loops, and the points at which it can be stopped.
#pragma once

#include <atomic>
#include <functional>
#include <optional>

#include "runtime/cores.h"
#include "runtime/ranks.h"
#include "runtime/serial_openmp.h"
#include "runtime/work_and_span.h"

namespace elp {

// Lets any thread stop a solve.
class AbortFlag {
 public:
  void raise() {
    raised_ = true;
    Cores::instance().wakeQueue();
  }
  bool isRaised() const { return raised_.load(std::memory_order_relaxed); }

 private:
  std::atomic<bool> raised_{false};
};

class Team {
 public:
  struct Settings {
    size_t threads = 1;
    // The search for a better point ends here.
    Clock::time_point deadline = never();
    // All work ends here, even that of making an answer from the best point.
    Clock::time_point cutoff = never();
    // False on a JavaScript thread, which must not wait for other solves.
    bool takesTurns = false;
    // Called on the solve's own thread every few milliseconds.
    std::function<void()> heartbeat;
    // The processes that share the problem, if several do.
    Ranks* ranks = nullptr;
    // If set, each loop runs on one thread and is timed by this object.
    WorkAndSpan* ledger = nullptr;
  };

  static Clock::time_point never() { return Clock::now() + std::chrono::hours(24 * 365 * 100); }

  // A team may serve one solve after another, so that what refers to it can be kept between them. It holds a core from
  // `begin` to `end`, which are called on the same thread.
  Team() = default;
  Team(Settings settings, const AbortFlag& abort) { begin(std::move(settings), abort); }
  ~Team() { end(); }
  void begin(Settings settings, const AbortFlag& abort);
  void end();
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  size_t threads() const { return settings_.threads; }

  // Which tasks a thread takes first. kInOrder: the next in line, which suits tasks sorted by urgency. kByRanges: the
  // tasks of its own range, whose data may still be in its cache from the last such loop.
  enum class Sharing { kInOrder, kByRanges };

  // Runs task(0) … task(count − 1) on any threads, in any order. If several throw, the lowest index's exception is
  // rethrown.
  void forEach(size_t count, const std::function<void(size_t)>& task, Sharing sharing = Sharing::kByRanges);

  // Throws an Interruption if the solve must stop, and lets waiting solves have a turn. Only for the solve's own
  // thread.
  void checkpoint();

  // A long task may poll this and return early; forEach then throws.
  bool mustStop() const;

  Ranks& ranks() { return settings_.ranks ? *settings_.ranks : alone_; }

  // Turns this rank's sums over its columns into sums over all columns; see Ranks::combine. Ranks obey the deadline
  // only here and in `meet`, so that all stop at the same point.
  void combine(double* values, size_t size, size_t maxima = 0);
  // Lets the ranks check the deadline together, during long work that has no exchange of its own.
  void meet() { combine(nullptr, 0); }

  // The deadline is enforced only while there is a point to fall back on.
  void enforceDeadline(bool enforce) { enforcesDeadline_ = enforce; }
  // Brings the deadline forward if need be, to leave this much time before the cutoff.
  void reserve(Clock::duration time) { settings_.deadline = std::min(settings_.deadline, settings_.cutoff - time); }

  // Tasks round denormal results to zero, unless told that numbers so small matter.
  void keepDenormals() { keepsDenormals_ = true; }
  bool keepsDenormals() const { return keepsDenormals_; }

 private:
  void takeCore();
  bool isLate() const { return Clock::now() >= (enforcesDeadline_ ? settings_.deadline : settings_.cutoff); }

  std::optional<SerialOpenMp> serial_;
  Settings settings_;
  Ranks alone_;
  // Null between solves.
  const AbortFlag* abort_ = nullptr;
  bool enforcesDeadline_ = false;
  bool keepsDenormals_ = false;
  Clock::time_point turnEnds_;
};

}  // namespace elp
