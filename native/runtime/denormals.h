#pragma once

namespace elp {

// While it lives, this thread rounds denormal results to zero, as they slow some CPUs a hundredfold; or keeps them.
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
