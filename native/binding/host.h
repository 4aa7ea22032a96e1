// What the addon needs from the system's loader.
#pragma once

namespace elp {

// A function that the host process exports, or null.
void* findHostFunction(const char* name);

// The pool's threads outlive a worker that loaded the addon, so its code must never be unloaded.
void keepAddonLoaded();

}  // namespace elp
