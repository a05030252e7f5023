// The product of a sparse matrix, stored by rows, and a dense one.
#pragma once
#include "call.h"
#include "dropout.h"

namespace {

// Calls body(column, value) for the entries in `span` that dropout keeps. They are first listed without a branch,
// because a mispredicted one would throw away the loads that are under way.
template <class Body> void forKeptEntries(Range span, const int32_t* indices, const float* values, const Dropout& drop, Body body) {
  constexpr Size kAtOnce = 64;
  for (Size first = span.begin; first < span.end; first += kAtOnce) {
    Size length = min(kAtOnce, span.end - first), kept = 0;
    int32_t columns[kAtOnce];
    float weights[kAtOnce];
    forVectors(length, [&](auto at) { at.put(weights, at.get(values + first) * drop.mask(first + at.start)); });
    for (Size j = 0; j < length; j++) {
      columns[kept] = indices[first + j];
      weights[kept] = weights[j];
      kept += weights[j] != 0;
    }
    for (Size j = 0; j < kept; j++) body(columns[j], weights[j]);
  }
}

// y = S x, or with `transpose` y = S' x. Each thread owns a range of y's rows.
// Only the `count` rows that `chosen` lists take part, or all of them if it is absent.
void sparseProduct(Call& call) {
  Size count = call.count("count"), rows = call.count("rows"), columns = call.count("columns");
  Size entries = call.count("entries"), width = call.width("width");
  bool transpose = call.flag("transpose");
  Dropout drop(call);
  const int32_t* chosen = call.indices("chosen", count, rows, kOptional);
  call.require(chosen || count == rows, "count", "must be the number of rows");
  const int32_t* offsets = call.offsets("offsets", rows, entries);
  const int32_t* indices = call.indices("indices", entries, columns);
  const float* values = call.floats("values", entries);
  Size outputs = transpose ? columns : count;
  const float* x = call.floats("x", (transpose ? count : columns) * width);
  float* y = call.floats("y", outputs * width);
  if (!call.ready()) return;

  double entriesRead = double(entries) * count / max<Size>(1, rows);
  int parts = call.partsFor(Call::kCostOfStreaming * (entriesRead + outputs) * width);
  call.parallel(parts, [&](int part) {
    Range mine = share(outputs, part, parts), read = transpose ? Range{0, count} : mine;
    fillZero(y + mine.begin * width, mine.size() * width);
    for (Size i = read.begin; i < read.end; i++) {
      constexpr Size kRowsAhead = 2;
      Size row = chosen ? chosen[i] : i;
      Size coming = chosen && i + kRowsAhead < count ? chosen[i + kRowsAhead] : row;
      for (Size e = offsets[coming]; e < offsets[coming + 1]; e += kLineFloats) {
        __builtin_prefetch(indices + e);
        __builtin_prefetch(values + e);
      }
      forKeptEntries({offsets[row], offsets[row + 1]}, indices, values, drop, [&](Size column, float weight) {
        Size to = transpose ? column : i, from = transpose ? i : column;
        if (to >= mine.begin && to < mine.end) addScaled(y + to * width, x + from * width, width, weight);
      });
    }
  });
}

}  // namespace
