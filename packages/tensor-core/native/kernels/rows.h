// Looking rows up in a table, the gradient of that, and copying a part of each row.
#pragma once
#include "call.h"
#include "lookahead.h"

namespace {

// y[i] = table[ids[i]]
void gatherRows(Call& call) {
  Size count = call.count("count"), rows = call.count("rows"), width = call.width("width");
  const int32_t* ids = call.indices("ids", count, rows);
  const float* table = call.floats("table", rows * width);
  float* y = call.floats("y", count * width);
  if (!call.ready()) return;
  call.parallelRanges(count, width, [&](Range mine) {
    for (Size i = mine.begin; i < mine.end; i++) {
      fetchComingRow(table, width, ids, i, mine.end);
      copy(y + i * width, table + ids[i] * width, width);
    }
  });
}

// table[r] = the sum of x[i] over ids[i] = r. Each thread owns a range of the table.
void scatterRows(Call& call) {
  Size count = call.count("count"), rows = call.count("rows"), width = call.width("width");
  const int32_t* ids = call.indices("ids", count, rows);
  const float* x = call.floats("x", count * width);
  float* table = call.floats("table", rows * width);
  if (!call.ready()) return;
  call.parallelRanges(rows, width, [&](Range mine) {
    fillZero(table + mine.begin * width, mine.size() * width);
    for (Size i = 0; i < count; i++)
      if (ids[i] >= mine.begin && ids[i] < mine.end) addScaled(table + ids[i] * width, x + i * width, width);
  });
}

// Copies `count` neighbouring columns from one matrix to another of as many rows. It serves slices and concatenations.
void copyColumns(Call& call) {
  Size rows = call.count("rows"), fromWidth = call.width("fromWidth"), toWidth = call.width("toWidth");
  Size count = call.integer("count", 0, min(fromWidth, toWidth));
  Size fromColumn = call.integer("fromColumn", 0, fromWidth - count);
  Size toColumn = call.integer("toColumn", 0, toWidth - count);
  const float* from = call.floats("from", rows * fromWidth);
  float* to = call.floats("to", rows * toWidth);
  if (!call.ready()) return;
  call.parallelRanges(rows, count, [&](Range mine) {
    for (Size r = mine.begin; r < mine.end; r++) copy(to + r * toWidth + toColumn, from + r * fromWidth + fromColumn, count);
  });
}

}  // namespace
