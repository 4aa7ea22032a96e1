#include "runtime/detached.h"

#include <system_error>

#include "runtime/spare_threads.h"

namespace elp {

void runDetached(Team& team, const std::function<void()>& work) {
  std::future<void> done;
  try {
    done = runOnSpareThread(work);
  } catch (const std::system_error&) {
    return work();  // Without a thread to spare, a late stop is the lesser harm.
  }
  while (done.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready) team.checkpoint();
  done.get();
}

}  // namespace elp
