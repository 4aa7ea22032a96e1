#pragma once

namespace elp {

// While this object lives, the thread flushes denormal results to zero, as they slow some CPUs a hundredfold. With
// `flush` false, the thread keeps them instead.
class FlushDenormals {
 public:
#if defined(__x86_64__)
  explicit FlushDenormals(bool flush = true) : saved_(__builtin_ia32_stmxcsr()) {
    constexpr unsigned kFlushToZero = 0x8000;
    __builtin_ia32_ldmxcsr(flush ? saved_ | kFlushToZero : saved_ & ~kFlushToZero);
  }
  ~FlushDenormals() { __builtin_ia32_ldmxcsr(saved_); }

 private:
  unsigned saved_;
#else
  explicit FlushDenormals(bool = true) {}
#endif
};

}  // namespace elp
