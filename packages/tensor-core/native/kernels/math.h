// Elementary functions on vectors, accurate to a few float32 roundings.
#pragma once
#include "simd.h"

namespace {

constexpr float kLog2e = 1.44269504f;
constexpr float kRounder = 12582912.f + 127;  // adding it leaves round(x) + the exponent bias in the low bits

// 2^x for x < 127, and 0 below -126.5. NaN stays NaN. The polynomial is a minimax fit on [-1/2, 1/2], within 1e-7.
inline Vec twoToThe(Vec x) {
  x = max(splat(-127), x);
  Vec rounded = x + kRounder, r = x - (rounded - kRounder);
  Vec power = 1 + r * (0.693146978f + r * (0.240222421f + r * (0.0555073374f + r * (0.00967151265f + r * 0.00132647271f))));
  return power * Vec(UintVec(rounded) << 23);
}

// e^x for x < 88. Exactly 0 below -87, where the result would be denormal. NaN stays NaN.
inline Vec expBelow88(Vec x) {
  constexpr float kLn2High = 0.693359375f, kLn2Low = -2.12194440e-4f;
  Vec rounded = x * kLog2e + kRounder;
  Vec n = rounded - kRounder;
  Vec r = x - n * kLn2High - n * kLn2Low;
  Vec taylor = 1 + r * (1 + r * (1.f / 2 + r * (1.f / 6 + r * (1.f / 24 + r * (1.f / 120 + r * (1.f / 720))))));
  return x < -87.f ? Vec{} : taylor * Vec(UintVec(rounded) << 23);
}

// log(1 + x) for x in [0, 1], as 2 atanh(x / (2 + x)).
inline Vec log1pUnit(Vec x) {
  Vec z = x / (2 + x), s = z * z;
  return 2 * z * (1 + s * (1.f / 3 + s * (1.f / 5 + s * (1.f / 7 + s * (1.f / 9 + s * (1.f / 11 + s * (1.f / 13)))))));
}

inline Vec absolute(Vec x) { return Vec(UintVec(x) & 0x7fffffffu); }

inline Vec squareRoot(Vec x) {
  float lanes[kLanes];
  store(lanes, x);
  for (float& lane : lanes) lane = __builtin_sqrtf(lane);
  return load(lanes);
}

// Writes softmax(x) to y, which may be x, and returns log(sum(e^x)).
inline float softmaxRow(const float* x, float* y, Size n) {
  Vec tops = splat(-kInfinity), sums{};
  forVectors(n, [&](auto at) { tops = max(tops, at.pad(at.get(x), -kInfinity)); });
  float top = max(maxLanes(tops), -__FLT_MAX__);
  forVectors(n, [&](auto at) {
    Vec e = expBelow88(at.pad(at.get(x) - top, -kInfinity));
    at.put(y, e);
    sums += e;
  });
  float sum = sumLanes(sums), inverse = sum == 0 ? 0 : 1 / sum;
  forVectors(n, [&](auto at) { at.put(y, at.get(y) * inverse); });
  return top + __builtin_logf(sum);
}

}  // namespace
