#include "binding/exit_guard.h"

#include <cstdlib>
#include <set>

#include "runtime/failure.h"

namespace elp {
namespace {

struct Registry {
  std::mutex mutex;
  std::condition_variable emptied;
  std::set<AbortFlag*> running;
  bool exiting = false;
};

void stopAll();

Registry& registry() {
  static Registry* const instance = (std::atexit(stopAll), new Registry);
  return *instance;
}

void stopAll() {
#ifndef _WIN32  // Windows has ended the other threads by now, perhaps with the mutex held.
  Registry& all = registry();
  std::unique_lock lock(all.mutex);
  all.exiting = true;
  for (AbortFlag* abort : all.running) abort->raise();
  all.emptied.wait(lock, [&] { return all.running.empty(); });
#endif
}

}  // namespace

ExitGuard::ExitGuard(AbortFlag& abort) : abort_(abort) {
  const std::lock_guard lock(registry().mutex);
  if (registry().exiting) throw Interruption::kAborted;
  registry().running.insert(&abort);
}

ExitGuard::~ExitGuard() {
  const std::lock_guard lock(registry().mutex);
  registry().running.erase(&abort_);
  registry().emptied.notify_all();
}

}  // namespace elp
