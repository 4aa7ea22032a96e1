#include "kernels/simd.h"

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace elp {

// Reads CPUID directly, as not every compiler's runtime has __builtin_cpu_supports.
InstructionSet findInstructionSet() {
#if defined(__x86_64__)
  // The XCR0 bits which show that the operating system saves each set's registers; see Intel's manual.
  constexpr unsigned kAvxRegisters = 0x6, kAvx512Registers = 0xe6;
  const auto has = [](unsigned flags, unsigned wanted) { return (flags & wanted) == wanted; };
  unsigned a, b, c, d, saved;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return InstructionSet::kBaseline;
  asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!has(saved, kAvxRegisters) || !__get_cpuid_count(7, 0, &a, &b, &c, &d) || !has(b, bit_AVX2))
    return InstructionSet::kBaseline;
  const bool has512 = has(saved, kAvx512Registers) && has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW);
  return has512 ? InstructionSet::kAvx512 : InstructionSet::kAvx2;
#else
  return InstructionSet::kBaseline;
#endif
}

// AMD's Zen 5 reads about a seventh faster in one stream. Earlier EPYCs are faster in several.
bool findPrefersOneStream() {
#if defined(__x86_64__)
  constexpr unsigned kZen5Family = 0x1a;
  unsigned a, b, c, d;
  if (!__get_cpuid(0, &a, &b, &c, &d) || b != signature_AMD_ebx || !__get_cpuid(1, &a, &b, &c, &d)) return false;
  return (a >> 8 & 0xf) + (a >> 20 & 0xff) >= kZen5Family;
#else
  return false;
#endif
}

}  // namespace elp
