// For library calls that take long and cannot be interrupted.
#pragma once

#include "runtime/team.h"

namespace elp {

// Runs `work` on a thread of its own and waits for it. If the solve is stopped first, this throws at once and the work
// runs on in the background, so `work` must own all that it touches.
void runDetached(Team& team, const std::function<void()>& work);

}  // namespace elp
