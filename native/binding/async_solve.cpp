// A solve on a thread of its own, so that it takes nothing from the event loop or from libuv's pool.
#include <condition_variable>
#include <optional>
#include <system_error>
#include <utility>

#include "binding/arguments.h"
#include "binding/entry_points.h"
#include "binding/exit_guard.h"
#include "binding/results.h"
#include "runtime/spare_threads.h"

namespace elp {
namespace {

// If the event loop falls this far behind, newer progress replaces the last entry. No line of the log is dropped.
constexpr size_t kMostPendingProgress = 2048;

// Owned by its thread-safe function, whose finalizer deletes it: after the outcome is delivered, or when the worker or
// the process that started it shuts down.
class AsyncSolve {
 public:
  explicit AsyncSolve(const Napi::CallbackInfo& info) : env_(info.Env()), request_(info) {
    request_.team.takesTurns = true;
  }

  ~AsyncSolve() {
    if (!ended_.valid()) return;
    napi_remove_env_cleanup_hook(env_, stop, this);
    stop(this);
  }

  static Napi::Value start(const Napi::CallbackInfo& info) {
    const Napi::Env env = info.Env();
    auto owner = std::make_unique<AsyncSolve>(info);
    AsyncSolve* job = owner.get();
    const auto abort = Napi::Function::New(env, [flag = job->abort_](const Napi::CallbackInfo&) { flag->raise(); });
    const auto finalize = [](napi_env, void* data, void*) { delete static_cast<AsyncSolve*>(data); };
    if (!info[3].IsFunction() ||
        napi_create_threadsafe_function(env, info[3], nullptr, Napi::String::New(env, "entropy-lp"), 0, 1, job,
                                        finalize, job, deliver, &job->notifier_) != napi_ok) {
      throw Failure{"ERR_ELP_INVALID_INPUT", "notify: expected a function"};
    }
    owner.release();
    try {
      job->ended_ = runOnSpareThread([job] { job->run(); });
    } catch (const std::system_error& error) {
      napi_release_threadsafe_function(job->notifier_, napi_tsfn_abort);
      throw Failure{"ERR_ELP_TOO_LARGE",
                    std::string("the system has no thread to spare for this solve: ") + error.what()};
    }
    // Deno frees a terminated worker's arrays without calling the finalizer.
    napi_add_env_cleanup_hook(env, stop, job);
    return abort;
  }

 private:
  static void stop(void* context) {
    auto& job = *static_cast<AsyncSolve*>(context);
    if (!job.delivered_) job.abort_->raise();
    std::exchange(job.ended_, {}).wait();
  }

  void run() {
    Outcome outcome;
    try {
      const ExitGuard guard(*abort_);
      const ReportSink sink = [this](Report report) { post(std::move(report)); };
      request_.problem.A.products.call = [this](CallerProducts::Kind kind) { awaitProduct(kind); };
      outcome = request_.run(*abort_, sink);
    } catch (...) {
      outcome = currentFailure();
    }
    const std::lock_guard lock(mutex_);
    outcome_ = std::move(outcome);
    notify();
  }

  void post(Report report) {
    const std::lock_guard lock(mutex_);
    if (pending_.size() >= kMostPendingProgress && std::holds_alternative<Progress>(pending_.back()))
      pending_.pop_back();
    pending_.push_back(std::move(report));
    notify();
  }

  // Polls the abort flag while it waits, because a JavaScript thread that is shutting down raises that flag and never
  // answers.
  void awaitProduct(CallerProducts::Kind kind) {
    constexpr std::chrono::milliseconds kLookAgain{5};
    std::unique_lock lock(mutex_);
    awaitsProduct_ = true;
    pending_.emplace_back(kind);
    notify();
    while (!productMade_.wait_for(lock, kLookAgain, [this] { return !awaitsProduct_; })) {
      if (abort_->isRaised()) throw Interruption::kAborted;
    }
  }

  // Call with the mutex held. One notice at a time is enough, as `deliver` collects everything pending.
  void notify() {
    if (!std::exchange(notified_, true)) napi_call_threadsafe_function(notifier_, nullptr, napi_tsfn_nonblocking);
  }

  // On the JavaScript thread. A null environment means that the job is gone already.
  static void deliver(napi_env rawEnv, napi_value callback, void* context, void*) {
    if (!rawEnv) return;
    auto& job = *static_cast<AsyncSolve*>(context);
    std::unique_lock lock(job.mutex_);
    const auto batch = std::exchange(job.pending_, {});
    const auto outcome = job.outcome_;
    job.notified_ = false;
    lock.unlock();
    if (outcome) {
      job.delivered_ = true;
      napi_release_threadsafe_function(job.notifier_, napi_tsfn_release);
    }
    try {
      const Napi::Env env(rawEnv);
      callBack({env, callback}, {toJs(env, batch), outcome ? toJs(env, *outcome) : env.Undefined()});
    } catch (...) {
      job.abort_->raise();  // JavaScript can no longer run here, so nobody awaits the result.
    }
    if (batch.empty() || !std::holds_alternative<CallerProducts::Kind>(batch.back())) return;
    lock.lock();
    job.awaitsProduct_ = false;
    job.productMade_.notify_one();
  }

  const napi_env env_;
  Request request_;
  const std::shared_ptr<AbortFlag> abort_ = std::make_shared<AbortFlag>();
  napi_threadsafe_function notifier_ = nullptr;
  std::future<void> ended_;
  bool delivered_ = false;

  std::mutex mutex_;
  std::vector<Report> pending_;
  std::optional<Outcome> outcome_;
  bool notified_ = false;
  bool awaitsProduct_ = false;
  std::condition_variable productMade_;
};

}  // namespace

Napi::Value startSolve(const Napi::CallbackInfo& info) { return AsyncSolve::start(info); }

}  // namespace elp
