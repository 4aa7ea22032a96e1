// Threads for work that needs a thread to itself. Starting and ending a thread takes longer than a small solve, so a
// few finished threads wait for more work.
#pragma once

#include <functional>
#include <future>

namespace elp {

// Begins the work at once, however much other work is running. Throws std::system_error if the system has no thread to
// give. The work goes on if the future is dropped.
std::future<void> runOnSpareThread(std::function<void()> work);

}  // namespace elp
