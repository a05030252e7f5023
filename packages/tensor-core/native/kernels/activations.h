// Functions of single elements, each with its slope.
#pragma once
#include "call.h"
#include "math.h"

namespace {

struct ValueAndSlope {
  Vec value, slope;
};

inline ValueAndSlope relu(Vec x) { return {x < 0 ? Vec{} : x, x > 0 ? splat(1) : Vec{}}; }

// x Phi(x), with the normal tail from Abramowitz and Stegun 7.1.26 (error below 1.5e-7).
inline ValueAndSlope gelu(Vec x) {
  constexpr float kRootHalf = 0.70710678f, kNormalPeak = 0.39894228f;
  Vec bell = twoToThe(-0.5f * kLog2e * x * x);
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

inline ValueAndSlope sigmoid(Vec x) {
  Vec e = expBelow88(-absolute(x)), larger = 1 / (1 + e), smaller = e * larger;
  return {x < 0 ? smaller : larger, smaller * larger};
}

inline ValueAndSlope hyperbolicTangent(Vec x) {
  ValueAndSlope s = sigmoid(2 * x);
  return {2 * s.value - 1, 4 * s.slope};
}

inline ValueAndSlope silu(Vec x) {
  ValueAndSlope s = sigmoid(x);
  return {x * s.value, s.value + x * s.slope};
}

// x (1 + tanh(u)) / 2 = x sigmoid(2 u), with u = sqrt(2 / pi) (x + 0.044715 x^3).
inline ValueAndSlope geluTanh(Vec x) {
  constexpr float kLinear = 2 * 0.79788456f, kCubic = kLinear * 0.044715f;
  ValueAndSlope s = sigmoid(x * (kLinear + kCubic * x * x));
  return {x * s.value, s.value + x * s.slope * (kLinear + 3 * kCubic * x * x)};
}

inline ValueAndSlope exponential(Vec x) {
  Vec e = x > 88 ? splat(kInfinity) : expBelow88(x);
  return {e, e};
}

inline ValueAndSlope elu(Vec x) {
  Vec e = exponential(x).value;
  return {x > 0 ? x : e - 1, x > 0 ? splat(1) : e};
}

// In the order of src/ops/activations.ts.
enum Activation { kIdentity, kRelu, kGelu, kGeluTanh, kSilu, kSigmoid, kTanh, kElu, kSoftplus, kExp };

inline Activation readActivation(Call& call) { return Activation(call.integer("activation", kIdentity, kExp)); }

// Calls body(function), so that each activation is compiled into a loop of its own.
template <class Body> [[gnu::always_inline]] inline void withActivation(Activation activation, Body body) {
  switch (activation) {
    case kIdentity: return body([](Vec x) { return ValueAndSlope{x, splat(1)}; });
    case kRelu: return body([](Vec x) { return relu(x); });
    case kGelu: return body([](Vec x) { return gelu(x); });
    case kGeluTanh: return body([](Vec x) { return geluTanh(x); });
    case kSilu: return body([](Vec x) { return silu(x); });
    case kSigmoid: return body([](Vec x) { return sigmoid(x); });
    case kTanh: return body([](Vec x) { return hyperbolicTangent(x); });
    case kElu: return body([](Vec x) { return elu(x); });
    case kSoftplus: return body([](Vec x) { return softplus(x); });
    case kExp: return body([](Vec x) { return exponential(x); });
  }
}

void activate(Call& call) {
  Size n = call.count("n");
  Activation activation = readActivation(call);
  const float* x = call.floats("x", n);
  float* y = call.floats("y", n);
  float* slope = call.floats("slope", n);
  if (!call.ready()) return;
  call.parallelRanges(n, 2, [&](Range mine) {
    withActivation(activation, [&](auto function) {
      forVectors(mine.begin, mine.end, [&](auto at) {
        ValueAndSlope result = function(at.get(x));
        at.put(y, result.value);
        at.put(slope, result.slope);
      });
    });
  }, kLanes);
}

}  // namespace
