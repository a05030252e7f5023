// Reductions of a matrix.
#pragma once
#include "activations.h"

namespace {

// y[r] = reduce(row r of x, row r of slope, width), where `reduce` also writes dy/dx.
template <class Reduce> void reduceRowsWithSlope(Call& call, Reduce reduce) {
  Size rows = call.count("rows"), width = call.width("width");
  const float* x = call.floats("x", rows * width);
  float* y = call.floats("y", rows);
  float* slope = call.floats("slope", rows * width);
  if (!call.ready()) return;
  call.parallelRanges(rows, 2 * width, [&](Range mine) {
    for (Size r = mine.begin; r < mine.end; r++) y[r] = reduce(x + r * width, slope + r * width, width);
  });
}

void logSumExpRows(Call& call) { reduceRowsWithSlope(call, softmaxRow); }

void softplusRowSums(Call& call) {
  reduceRowsWithSlope(call, [](const float* x, float* slope, Size width) {
    Vec sum{};
    forVectors(width, [&](auto at) {
      ValueAndSlope result = softplus(at.get(x));
      sum += at.pad(result.value, 0);
      at.put(slope, result.slope);
    });
    return sumLanes(sum);
  });
}

// Adds up piece(begin, length) over 0 .. n-1 in double precision, so that long sums lose nothing.
template <class Piece> float longSum(Size n, Piece piece) {
  constexpr Size kPiece = 1024;
  double sum = 0;
  for (Size i = 0; i < n; i += kPiece) sum += piece(i, min(kPiece, n - i));
  return float(sum);
}

// y [outer, inner] = x [outer, middle, inner] summed over its middle axis.
void sumMiddle(Call& call) {
  Size outer = call.count("outer"), middle = call.width("middle"), inner = call.width("inner");
  const float* x = call.floats("x", outer * call.product(middle, inner));
  float* y = call.floats("y", outer * inner);
  if (!call.ready()) return;
  call.parallelRanges(outer, middle * inner, [&](Range mine) {
    for (Size o = mine.begin; o < mine.end; o++) {
      const float* slab = x + o * middle * inner;
      if (inner == 1) {
        y[o] = longSum(middle, [&](Size i, Size length) { return total(slab + i, length); });
        continue;
      }
      fillZero(y + o * inner, inner);
      for (Size m = 0; m < middle; m++) addScaled(y + o * inner, slab + m * inner, inner);
    }
  });
}

void sumOfSquares(Call& call) {
  Size n = call.count("n");
  const float* x = call.floats("x", n);
  float* y = call.floats("y", 1);
  if (!call.ready()) return;
  *y = longSum(n, [&](Size i, Size length) { return dot(x + i, x + i, length); });
}

}  // namespace
