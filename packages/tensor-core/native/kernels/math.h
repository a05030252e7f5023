// Elementary functions on vectors, accurate to a few float32 roundings.
#pragma once
#include "simd.h"

namespace {

// e^x for x < 88. Exactly 0 below -87, where the result would be denormal. NaN stays NaN.
inline Vec expBelow88(Vec x) {
  constexpr float kLog2e = 1.44269504f, kLn2High = 0.693359375f, kLn2Low = -2.12194440e-4f;
  constexpr float kRounder = 12582912.f + 127;  // adding it leaves round(y) + the exponent bias in the low bits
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

struct ValueAndSlope {
  Vec value, slope;
};

inline ValueAndSlope relu(Vec x) { return {x < 0 ? Vec{} : x, x > 0 ? splat(1) : Vec{}}; }

// x Phi(x), with the normal tail from Abramowitz and Stegun 7.1.26 (error below 1.5e-7).
inline ValueAndSlope gelu(Vec x) {
  constexpr float kRootHalf = 0.70710678f, kNormalPeak = 0.39894228f;
  Vec bell = expBelow88(-0.5f * x * x);
  Vec t = 1 / (1 + 0.3275911f * kRootHalf * absolute(x));
  Vec series = t * (0.254829592f + t * (-0.284496736f + t * (1.421413741f + t * (-1.453152027f + t * 1.061405429f))));
  Vec tail = 0.5f * series * bell;
  Vec phi = x < 0 ? tail : 1 - tail;
  return {x * phi, phi + x * kNormalPeak * bell};
}

// max(x, 0) + log(1 + e^-|x|), whose slope is the sigmoid.
inline ValueAndSlope softplus(Vec x) {
  Vec e = expBelow88(-absolute(x));
  return {(x < 0 ? Vec{} : x) + log1pUnit(e), (x < 0 ? e : splat(1)) / (1 + e)};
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
