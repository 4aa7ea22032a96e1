#pragma once

#include <cstdint>

namespace elp {

// MinGW's exp, log and pow run on the x87 unit, which Windows sets to round to doubles on some threads and not on
// others. While this lives, the unit has its full precision, so every thread gives the same bits.
class FullPrecision {
 public:
#ifdef _WIN32
  FullPrecision() {
    constexpr uint16_t kExtended = 0x300;
    asm volatile("fnstcw %0" : "=m"(saved_));
    setControlWord(saved_ | kExtended);
  }
  ~FullPrecision() { setControlWord(saved_); }

 private:
  static void setControlWord(uint16_t word) { asm volatile("fldcw %0" : : "m"(word) : "memory"); }

  uint16_t saved_;
#else
  FullPrecision() {}
#endif
};

}  // namespace elp
