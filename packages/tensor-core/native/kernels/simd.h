// Vectors as wide as the instruction set being compiled for, and loops over them.
#pragma once
#include <stdint.h>

// The sanitizer cannot see masked loads and stores, so it gets the plain loops, which touch the same elements.
#if (defined(__AVX512F__) || defined(__AVX2__)) && !defined(__SANITIZE_ADDRESS__)
#define REC_MASKED_MEMORY
#include <immintrin.h>
#endif

namespace {

using Size = int64_t;

#if defined(__AVX512F__)
constexpr int kLanes = 16;
#elif defined(__AVX2__)
constexpr int kLanes = 8;
#else
constexpr int kLanes = 4;
#endif

using Vec [[gnu::vector_size(kLanes * 4)]] = float;
using IntVec [[gnu::vector_size(kLanes * 4)]] = int32_t;
using UintVec [[gnu::vector_size(kLanes * 4)]] = uint32_t;

constexpr Size kLineFloats = 16;  // in a cache line
constexpr float kInfinity = __builtin_inff();

template <class T> inline T min(T a, T b) { return a < b ? a : b; }
template <class T> inline T max(T a, T b) { return a > b ? a : b; }
inline Size divideUp(Size n, Size by) { return (n + by - 1) / by; }
inline Size roundUp(Size n, Size to) { return divideUp(n, to) * to; }

inline Vec splat(float x) { return x - Vec{}; }
inline Vec load(const float* from) {
  Vec v;
  __builtin_memcpy(&v, from, sizeof v);
  return v;
}
inline void store(float* to, Vec v) { __builtin_memcpy(to, &v, sizeof v); }

inline IntVec laneNumbers() {
  static constexpr int32_t kNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
  IntVec v;
  __builtin_memcpy(&v, kNumbers, sizeof v);
  return v;
}

// Reduces the lanes pairwise.
template <class Lanes, class Combine> inline float reduceLanes(Lanes v, Combine combine) {
  if constexpr (sizeof v == 4 * sizeof(float)) {
    Lanes pairs = combine(v, Lanes{v[2], v[3], v[0], v[1]});
    return combine(pairs[0], pairs[1]);
  } else {
    typedef float Half __attribute__((vector_size(sizeof(Lanes) / 2)));
    Half halves[2];
    __builtin_memcpy(halves, &v, sizeof v);
    return reduceLanes(combine(halves[0], halves[1]), combine);
  }
}
inline float sumLanes(Vec v) { return reduceLanes(v, [](auto a, auto b) { return a + b; }); }
inline float maxLanes(Vec v) { return reduceLanes(v, [](auto a, auto b) { return max(a, b); }); }

// Bit i is set if a comparison holds in lane i.
inline uint32_t laneBits(IntVec holds) {
#if defined(REC_MASKED_MEMORY) && defined(__AVX512F__)
  return _mm512_test_epi32_mask(__m512i(holds), __m512i(holds));
#elif defined(REC_MASKED_MEMORY)
  return _mm256_movemask_ps(__m256(holds));
#else
  uint32_t bits = 0;
  for (int lane = 0; lane < kLanes; lane++) bits |= uint32_t(holds[lane]) & (1u << lane);
  return bits;
#endif
}

// One whole vector of a row.
struct Whole {
  Size start;
  Vec get(const float* row) const { return load(row + start); }
  void put(float* row, Vec v) const { store(row + start, v); }
  Vec pad(Vec v, float) const { return v; }
};

// The elements after a row's last whole vector. The missing lanes read as zero, and `pad` overwrites them.
struct Remainder {
  Size start;
  int count;
#if defined(REC_MASKED_MEMORY) && defined(__AVX512F__)
  Vec get(const float* row) const { return _mm512_maskz_loadu_ps(__mmask16((1 << count) - 1), row + start); }
  void put(float* row, Vec v) const { _mm512_mask_storeu_ps(row + start, __mmask16((1 << count) - 1), v); }
#elif defined(REC_MASKED_MEMORY)
  Vec get(const float* row) const { return _mm256_maskload_ps(row + start, __m256i(laneNumbers() < count)); }
  void put(float* row, Vec v) const { _mm256_maskstore_ps(row + start, __m256i(laneNumbers() < count), v); }
#else
  Vec get(const float* row) const {
    Vec v{};
    for (int i = 0; i < count; i++) v[i] = row[start + i];
    return v;
  }
  void put(float* row, Vec v) const {
    for (int i = 0; i < count; i++) row[start + i] = v[i];
  }
#endif
  Vec pad(Vec v, float with) const { return laneNumbers() < count ? v : splat(with); }
};

// Calls body(Whole) and at most once body(Remainder), to cover elements begin .. end-1.
template <class Body> [[gnu::always_inline]] inline void forVectors(Size begin, Size end, Body body) {
  Size i = begin;
  for (; i + kLanes <= end; i += kLanes) body(Whole{i});
  if (i < end) body(Remainder{i, int(end - i)});
}
template <class Body> [[gnu::always_inline]] inline void forVectors(Size n, Body body) { forVectors(0, n, body); }

inline void fillZero(float* to, Size n) {
  if (n > 0) __builtin_memset(to, 0, n * sizeof(float));
}
inline void copy(float* to, const float* from, Size n) {
  forVectors(n, [&](auto at) { at.put(to, at.get(from)); });
}
// to += factor * from
inline void addScaled(float* to, const float* from, Size n, float factor = 1) {
  forVectors(n, [&](auto at) { at.put(to, at.get(to) + factor * at.get(from)); });
}
inline float dot(const float* a, const float* b, Size n) {
  Vec sum{};
  forVectors(n, [&](auto at) { sum += at.get(a) * at.get(b); });
  return sumLanes(sum);
}
inline float total(const float* x, Size n) {
  Vec sum{};
  forVectors(n, [&](auto at) { sum += at.get(x); });
  return sumLanes(sum);
}

}  // namespace
