#include "runtime/team.h"

#include <algorithm>
#include <exception>
#include <utility>

#include "runtime/denormals.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// How long a solve keeps its core while others wait: long enough that refilling the caches after a switch costs little.
constexpr std::chrono::milliseconds kTurn{15};

// The tasks are cut into ranges. A thread runs the range numbered by its seat, in order, and then helps with the
// others.
class Loop final : public SharedWork {
 public:
  Loop(const Team& team, size_t count, size_t ranges, const std::function<void(size_t)>& task)
      : team_(team), task_(task), ranges_(ranges), failedAt_(count) {
    for (size_t k = 0; k < ranges; k++) ranges_[k].next = count * k / ranges, ranges_[k].end = count * (k + 1) / ranges;
  }

  void help(size_t seat) noexcept override {
    const FlushDenormals flush(!team_.keepsDenormals());
    for (size_t k = 0; k < ranges_.size(); k++) {
      Range& range = ranges_[(seat + k) % ranges_.size()];
      for (size_t index; range.next < range.end && (index = range.next++) < range.end && isWanted(index);) run(index);
    }
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  // Each has a cache line to itself.
  struct alignas(64) Range {
    std::atomic<size_t> next;
    size_t end;
  };

  bool isWanted(size_t index) const { return index < failedAt_ && (index == 0 || !team_.mustStop()); }

  void run(size_t index) {
    try {
      task_(index);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (index < failedAt_) failedAt_ = index, error_ = std::current_exception();
    }
  }

  const Team& team_;
  const std::function<void(size_t)>& task_;
  std::vector<Range> ranges_;
  std::mutex mutex_;
  std::atomic<size_t> failedAt_;
  std::exception_ptr error_;
};

}  // namespace

void Team::begin(Settings settings, const AbortFlag& abort) {
  settings_ = std::move(settings);
  abort_ = &abort;
  enforcesDeadline_ = keepsDenormals_ = false;
  serial_.emplace();
  takeCore();
}

void Team::end() {
  if (!std::exchange(abort_, nullptr)) return;
  Cores::instance().giveBack();
  serial_.reset();
}

void Team::takeCore() {
  Cores::instance().take([this] { return !settings_.takesTurns || abort_->isRaised(); }, settings_.deadline);
  turnEnds_ = Clock::now() + kTurn;
}

void Team::forEach(size_t count, const std::function<void(size_t)>& task, Sharing sharing) {
  if (WorkAndSpan* ledger = settings_.ledger) {
    const FlushDenormals flush(!keepsDenormals_);
    ledger->run(count, task);
    return checkpoint();
  }
  const size_t seats = std::max<size_t>(std::min(count, settings_.threads), 1);
  Loop loop(*this, count, sharing == Sharing::kByRanges ? seats : 1, task);
  if (seats > 1) {
    const auto workers = Cores::instance().borrow(seats - 1);
    for (size_t k = 0; k < workers.size(); k++) workers[k]->assign(loop, k + 1);
    loop.help(0);
    for (Worker* worker : workers) worker->release();
    Cores::instance().giveBack(workers);
  } else {
    loop.help(0);
  }
  loop.rethrow();
  checkpoint();
}

bool Team::mustStop() const { return abort_->isRaised() || (!settings_.ranks && isLate()); }

void Team::combine(double* values, size_t size, size_t maxima) {
  if (settings_.ranks && settings_.ranks->combine(values, size, maxima, isLate())) throw Interruption::kTimeLimit;
}

void Team::checkpoint() {
  if (Clock::now() >= turnEnds_) {
    turnEnds_ = Clock::now() + kTurn;
    if (settings_.heartbeat) settings_.heartbeat();
    if (settings_.takesTurns && Cores::instance().hasQueue()) {
      Cores::instance().giveBack();
      takeCore();
    }
  }
  if (mustStop()) throw abort_->isRaised() ? Interruption::kAborted : Interruption::kTimeLimit;
}

}  // namespace elp
