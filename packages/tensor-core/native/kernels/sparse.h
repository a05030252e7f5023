// The product of a sparse matrix, stored by rows, and a dense one.
#pragma once
#include "call.h"

namespace {

// y = S x, or with `transpose` y = S' x. Each thread owns a range of y's rows.
void sparseProduct(Call& call) {
  Size rows = call.count("rows"), columns = call.count("columns"), entries = call.count("entries"), width = call.width("width");
  bool transpose = call.flag("transpose");
  const int32_t* offsets = call.offsets("offsets", rows, entries);
  const int32_t* indices = call.indices("indices", entries, columns);
  const float* values = call.floats("values", entries);
  Size outputs = transpose ? columns : rows;
  const float* x = call.floats("x", (transpose ? rows : columns) * width);
  float* y = call.floats("y", outputs * width);
  if (!call.ready()) return;

  int parts = call.partsFor(Call::kCostOfStreaming * (entries + outputs) * width);
  call.parallel(parts, [&](int part) {
    Range mine = share(outputs, part, parts), read = transpose ? Range{0, rows} : mine;
    fillZero(y + mine.begin * width, mine.size() * width);
    for (Size r = read.begin; r < read.end; r++)
      for (Size e = offsets[r]; e < offsets[r + 1]; e++) {
        Size to = transpose ? indices[e] : r, from = transpose ? r : indices[e];
        if (to >= mine.begin && to < mine.end) addScaled(y + to * width, x + from * width, width, values[e]);
      }
  });
}

}  // namespace
