#include "runtime/team.h"

#include <algorithm>
#include <exception>

#include "runtime/denormals.h"
#include "runtime/failure.h"

namespace elp {
namespace {

// Long enough that refilling the caches after a switch costs little.
constexpr std::chrono::milliseconds kTurn{15};

class Loop final : public SharedWork {
 public:
  Loop(const Team& team, size_t count, const std::function<void(size_t)>& task)
      : team_(team), count_(count), task_(task), failedAt_(count) {}

  void help() noexcept override {
    const FlushDenormals flush(!team_.keepsDenormals());
    for (size_t index; (index = next_++) < count_ && (index == 0 || !team_.mustStop());) {
      try {
        task_(index);
      } catch (...) {
        next_ = count_;
        const std::lock_guard lock(mutex_);
        if (index > failedAt_) return;
        failedAt_ = index;
        error_ = std::current_exception();
      }
    }
  }

  void rethrow() const {
    if (error_) std::rethrow_exception(error_);
  }

 private:
  const Team& team_;
  const size_t count_;
  const std::function<void(size_t)>& task_;
  std::atomic<size_t> next_{0};
  std::mutex mutex_;
  size_t failedAt_;
  std::exception_ptr error_;
};

}  // namespace

Team::Team(Settings settings, const AbortFlag& abort) : settings_(std::move(settings)), abort_(abort) { takeCore(); }

Team::~Team() { Cores::instance().giveBack(); }

void Team::takeCore() {
  Cores::instance().take([this] { return !settings_.takesTurns || abort_.isRaised(); }, settings_.deadline);
  turnEnds_ = Clock::now() + kTurn;
}

void Team::forEach(size_t count, const std::function<void(size_t)>& task) {
  Loop loop(*this, count, task);
  if (count > 1 && settings_.threads > 1) {
    const auto workers = Cores::instance().borrow(std::min(count, settings_.threads) - 1);
    for (Worker* worker : workers) worker->assign(loop);
    loop.help();
    for (Worker* worker : workers) worker->release();
    Cores::instance().giveBack(workers);
  } else {
    loop.help();
  }
  loop.rethrow();
  checkpoint();
}

bool Team::mustStop() const { return abort_.isRaised() || (!settings_.ranks && isLate()); }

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
  if (mustStop()) throw abort_.isRaised() ? Interruption::kAborted : Interruption::kTimeLimit;
}

}  // namespace elp
