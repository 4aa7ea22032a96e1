// A thread with a stack of known size, which std::thread cannot ask for. Systems' defaults go as low as 128 KiB.
#pragma once

#include <functional>

namespace elp {

// The thread ends with `body`, which must not throw. Throws std::system_error if the system has no thread to give.
void startThread(std::function<void()> body);

}  // namespace elp
