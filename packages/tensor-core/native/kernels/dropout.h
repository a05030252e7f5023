// Dropout masks that are a pure function of a key and an element's index, so that none is ever stored.
// src/ops/dropout.ts draws the same masks.
#pragma once
#include "call.h"

namespace {

class Dropout {
 public:
  explicit Dropout(Call& call) {
    threshold_ = uint32_t(call.integer("dropout threshold", 0, UINT32_MAX));
    key_ = uint32_t(call.integer("dropout key", 0, UINT32_MAX));
    scale_ = float(1 / (1 - threshold_ / 4294967296.0));
  }

  bool active() const { return threshold_ != 0; }

  // 0 or 1 / (1 - rate), for the elements from `index` on.
  Vec mask(Size index) const {
    if (!active()) return splat(1);
    UintVec x = UintVec(laneNumbers()) + (uint32_t(index) + key_);
    x = (x ^ (x >> 16)) * 0x21f0aaadu;
    x = (x ^ (x >> 15)) * 0x735a2d97u;
    return x >= threshold_ ? splat(scale_) : Vec{};
  }

 private:
  uint32_t threshold_, key_;
  float scale_;
};

// y = mask * x. Its own gradient.
void dropout(Call& call) {
  Size n = call.count("n");
  Dropout drop(call);
  const float* x = call.floats("x", n);
  float* y = call.floats("y", n);
  if (!call.ready()) return;
  call.parallelRanges(n, 1, [&](Range range) {
    forVectors(range.begin, range.end, [&](auto at) { at.put(y, at.get(x) * drop.mask(at.start)); });
  }, kLanes);
}

}  // namespace
