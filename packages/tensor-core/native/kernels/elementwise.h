// Arithmetic between matrices, with broadcasting along either axis.
#pragma once
#include "call.h"

namespace {

enum Operator { kAdd, kSubtract, kMultiply, kDivide };

// A matrix that may have one row, or one column, in place of all.
struct Operand {
  bool hasRows, hasColumns;
  const float* data;
  Size stride;

  Operand(Call& call, const char* name, Size rows, Size columns)
      : hasRows(call.flag(name)), hasColumns(call.flag(name)), stride(hasColumns ? columns : 1) {
    data = call.floats(name, (hasRows ? rows : 1) * stride);
  }

  template <class At> Vec get(Size row, At at) const {
    const float* start = hasRows ? data + row * stride : data;
    return hasColumns ? at.get(start) : splat(*start);
  }
};

void binary(Call& call) {
  Size op = call.integer("operator", kAdd, kDivide), rows = call.width("rows"), columns = call.width("columns");
  Operand a(call, "a", rows, columns), b(call, "b", rows, columns);
  float* y = call.floats("y", rows * columns);
  if (!call.ready()) return;

  auto apply = [&](auto combine) {
    call.parallelRanges(rows * columns, 1, [=](Range mine) {
      for (Size r = mine.begin / columns; r * columns < mine.end; r++)
        forVectors(max<Size>(0, mine.begin - r * columns), min(columns, mine.end - r * columns),
                   [&](auto at) { at.put(y + r * columns, combine(a.get(r, at), b.get(r, at))); });
    }, kLanes);
  };
  if (op == kAdd) apply([](Vec u, Vec v) { return u + v; });
  if (op == kSubtract) apply([](Vec u, Vec v) { return u - v; });
  if (op == kMultiply) apply([](Vec u, Vec v) { return u * v; });
  if (op == kDivide) apply([](Vec u, Vec v) { return u / v; });
}

}  // namespace
