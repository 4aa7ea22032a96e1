#pragma once

namespace elp {

// An OpenMP build of OpenBLAS goes by the calling thread's own OpenMP setting, whatever it has been told itself. While
// this lives, that setting is one thread. Without OpenMP it does nothing.
class SerialOpenMp {
 public:
  SerialOpenMp();
  ~SerialOpenMp();
  SerialOpenMp(const SerialOpenMp&) = delete;
  SerialOpenMp& operator=(const SerialOpenMp&) = delete;

 private:
  int saved_ = 0;
};

}  // namespace elp
