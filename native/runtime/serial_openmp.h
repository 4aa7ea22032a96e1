#pragma once

namespace elp {

// An OpenMP build of OpenBLAS follows the calling thread's OpenMP setting, and ignores its own thread count. While this
// object lives, that setting is one thread. Without OpenMP it does nothing.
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
