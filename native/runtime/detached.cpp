#include "runtime/detached.h"

#include <future>
#include <system_error>

#include "runtime/thread.h"

namespace elp {

void runDetached(Team& team, std::function<void()> work) {
  const auto task = std::make_shared<std::packaged_task<void()>>(std::move(work));
  std::future<void> done = task->get_future();
  try {
    const Thread thread([task] { (*task)(); });
  } catch (const std::system_error&) {
    (*task)();  // Without a thread to spare, a late stop is the lesser harm.
  }
  while (done.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready) team.checkpoint();
  done.get();
}

}  // namespace elp
