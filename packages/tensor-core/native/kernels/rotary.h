// Rotary positions: each adjacent pair of a head turns by an angle that depends on the row's place.
#pragma once
#include "call.h"

namespace {

// `turns` [longest, headSize] holds each angle's cosine and sine in turn. `backwards` gives the gradient.
void rotatePairs(Call& call) {
  Size rows = call.count("rows"), heads = call.width("heads"), pairs = call.width("pairs"), longest = call.count("longest");
  Size headSize = call.product(2, pairs), width = call.product(heads, headSize);
  float sign = call.flag("backwards") ? -1 : 1;
  const int32_t* places = call.indices("places", rows, longest);
  const float* turns = call.floats("turns", longest * headSize);
  const float* x = call.floats("x", rows * width);
  float* y = call.floats("y", rows * width);
  if (!call.ready()) return;
  call.parallelRanges(rows, width, [&](Range mine) {
    for (Size r = mine.begin; r < mine.end; r++) {
      const float* turn = turns + places[r] * headSize;
      for (Size head = r * width; head < (r + 1) * width; head += headSize)
        for (Size i = 0; i < headSize; i += 2) {
          float cosine = turn[i], sine = sign * turn[i + 1], first = x[head + i], second = x[head + i + 1];
          y[head + i] = first * cosine - second * sine;
          y[head + i + 1] = first * sine + second * cosine;
        }
    }
  });
}

}  // namespace
