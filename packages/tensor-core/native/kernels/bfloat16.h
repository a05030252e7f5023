// bfloat16 numbers, two to the room of a float. A processor with dot products of such pairs does twice the work in an
// instruction, and still sums in float32.
#pragma once
#include "simd.h"

namespace {

// Rounds both to 8 significant bits.
inline Vec pairUp(Vec first, Vec second) {
  constexpr uint32_t kHalf = 0x8000, kUpper = 0xffff0000;
  return Vec(((UintVec(first) + kHalf) >> 16) | ((UintVec(second) + kHalf) & kUpper));
}

// to[i] = the pair of first[i] and second[i]. Where `second` is shorter, it is filled up with zeros.
inline void pairRows(float* to, const float* first, const float* second, Size n, Size secondLength) {
  forVectors(secondLength, [&](auto at) { at.put(to, pairUp(at.get(first), at.get(second))); });
  forVectors(secondLength, n, [&](auto at) { at.put(to, pairUp(at.get(first), Vec{})); });
}

// to [rows, half the width]: each column of the first half with one of the second.
inline void pairColumns(float* to, const float* from, Size rows, Size width) {
  Size half = divideUp(width, 2);
  for (Size r = 0; r < rows; r++) pairRows(to + r * half, from + r * width, from + r * width + half, half, width - half);
}

// to [pairs, width]: row r with row r + pairs, and zeros for the rows that `from` lacks.
inline void pairHalves(float* to, const float* from, Size rows, Size pairs, Size width) {
  Size first = min(rows, pairs);
  pairRows(to, from, from + first * width, first * width, (rows - first) * width);
  fillZero(to + first * width, (pairs - first) * width);
}

#if defined(__AVX512F__)
// Intel's processors have the instruction too, but an epoch takes longer with it than in float32.
inline bool multipliesPairs() { return __builtin_cpu_supports("avx512bf16") && __builtin_cpu_is("amd"); }

// As assembly, because the rest of this build must run on processors without the instruction.
struct PairProduct {
  static Vec add(Vec sum, const float* a, Vec b) {
    uint32_t pair;
    __builtin_memcpy(&pair, a, sizeof pair);
    asm("vdpbf16ps %2, %1, %0" : "+v"(sum) : "v"(UintVec{} + pair), "v"(b));
    return sum;
  }
};
#endif

}  // namespace
