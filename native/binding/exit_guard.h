// process.exit() runs OpenBLAS's destructor without waiting for other threads. Each solve holds a guard while it
// computes; at exit they are all aborted, and awaited, before that destructor runs.
#pragma once

#include "runtime/team.h"

namespace elp {

class ExitGuard {
 public:
  // Throws Interruption::kAborted if the process is exiting already.
  explicit ExitGuard(AbortFlag& abort);
  ~ExitGuard();
  ExitGuard(const ExitGuard&) = delete;
  ExitGuard& operator=(const ExitGuard&) = delete;

 private:
  AbortFlag& abort_;
};

}  // namespace elp
