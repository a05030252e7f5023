// All that differs between processor architectures outside the kernels.
#pragma once
#include <vector>

#include "abi.h"

struct InstructionSet {
  const char* name;
  const rec::Kernel* kernels;
};

#if defined(__x86_64__)
#include <xmmintrin.h>

// Those that this processor can run, fastest first.
inline std::vector<InstructionSet> instructionSets() {
  std::vector<InstructionSet> sets;
  bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) sets.push_back({"avx512", rec::avx512Kernels});
  if (avx2) sets.push_back({"avx2", rec::avx2Kernels});
  sets.push_back({"sse2", rec::baselineKernels});
  return sets;
}
constexpr uint64_t kFlushDenormalBits = 0x8040;
inline uint64_t floatControl() { return _mm_getcsr(); }
inline void setFloatControl(uint64_t bits) { _mm_setcsr(unsigned(bits)); }
inline void relaxProcessor() { _mm_pause(); }

#elif defined(__aarch64__)

inline std::vector<InstructionSet> instructionSets() { return {{"neon", rec::baselineKernels}}; }
constexpr uint64_t kFlushDenormalBits = 1 << 24;
inline uint64_t floatControl() {
  uint64_t bits;
  asm volatile("mrs %0, fpcr" : "=r"(bits));
  return bits;
}
inline void setFloatControl(uint64_t bits) { asm volatile("msr fpcr, %0" : : "r"(bits)); }
inline void relaxProcessor() { asm volatile("yield"); }

#else
#error "The native kernels need an x86-64 or ARM64 processor."
#endif

// Denormals are a hundred times slower on some processors. JavaScript needs them, so the setting is restored.
class FlushDenormals {
 public:
  FlushDenormals() : saved_(floatControl()) { setFloatControl(saved_ | kFlushDenormalBits); }
  ~FlushDenormals() { setFloatControl(saved_); }

 private:
  uint64_t saved_;
};
