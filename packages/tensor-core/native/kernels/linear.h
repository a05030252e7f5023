// y = residual + dropout(activation(x w + bias)), and plain matrix products.
#pragma once
#include "activations.h"
#include "dropout.h"
#include "gemm.h"

namespace {

// With `slope`, also writes dy/dz for z = x w + bias, which is all that the backward pass needs of the rest.
void linear(Call& call) {
  Size rows = call.count("rows"), in = call.width("in"), out = call.width("out");
  Activation activation = readActivation(call);
  Dropout drop(call);
  const float* x = call.floats("x", rows * in);
  const float* w = call.floats("weight", in * out);
  const float* bias = call.floats("bias", out, kOptional);
  const float* residual = call.floats("residual", rows * out, kOptional);
  float* y = call.floats("y", rows * out);
  float* slope = call.floats("slope", rows * out, kOptional);
  if (!call.ready()) return;

  auto finishRow = [=](Size first, auto function) {
    forVectors(out, [&](auto at) {
      Vec z = at.get(y + first);
      ValueAndSlope result = function(bias ? z + at.get(bias) : z);
      Vec mask = drop.mask(first + at.start);
      at.put(y + first, result.value * mask + (residual ? at.get(residual + first) : Vec{}));
      if (slope) at.put(slope + first, result.slope * mask);
    });
  };
  int parts = call.partsFor(double(rows) * in * out);
  call.parallel(parts, [&](int part) {
    Range mine = share(rows, part, parts, kTileRows);
    for (Size row = mine.begin; row < mine.end; row += kRowBlock) {
      Size height = min(kRowBlock, mine.end - row);
      Size next = row + height, coming = min(kRowBlock, mine.end - next);
      Lookahead ahead(height * in * out);
      ahead.add(x, next * in, coming * in);
      ahead.add(y, next * out, coming * out);
      ahead.add(residual, row * out, height * out);
      ahead.add(slope, row * out, height * out);
      gemm(height, out, in, rowsOf(x + row * in, in), w, out, y + row * out, out, kOverwrite, &ahead);
      withActivation(activation, [&](auto function) {
        for (Size r = row; r < row + height; r++) finishRow(r * out, function);
      });
    }
  });
}

void linearBackward(Call& call) {
  Size rows = call.count("rows"), in = call.width("in"), out = call.width("out");
  const float* x = call.floats("x", rows * in);
  const float* w = call.floats("weight", in * out);
  const float* slope = call.floats("slope", rows * out, kOptional);
  const float* dy = call.floats("dy", rows * out);
  float* dx = call.floats("dx", rows * in);
  float* dw = call.floats("dWeight", in * out);
  float* dBias = call.floats("dBias", out, kOptional);
  if (!call.ready()) return;

  int parts = call.partsFor(2.0 * rows * in * out);
  Size weights = wholeLines(in * out), sums = weights + wholeLines(out), perPart = sums + wholeLines(kRowBlock * out);
  float* wT = call.scratch(weights + parts * perPart);
  if (!wT) return;
  float* partials = wT + weights;
  transpose(in, out, w, out, wT, in);
  call.parallel(parts, [&](int part) {
    float *myDw = partials + part * perPart, *myDBias = myDw + weights, *scaled = myDw + sums;
    fillZero(myDw, sums);
    Range mine = share(rows, part, parts, kTileRows);
    for (Size row = mine.begin; row < mine.end; row += kRowBlock) {
      Size height = min(kRowBlock, mine.end - row);
      const float* dz = dy + row * out;
      if (slope) {
        forVectors(height * out, [&](auto at) { at.put(scaled, at.get(dz) * at.get(slope + row * out)); });
        dz = scaled;
      }
      Size next = row + height, coming = min(kRowBlock, mine.end - next);
      Lookahead ahead(2 * height * in * out);
      ahead.add(x, next * in, coming * in);
      ahead.add(dx, next * in, coming * in);
      ahead.add(dy, next * out, coming * out);
      ahead.add(slope, next * out, coming * out);
      gemm(height, in, out, rowsOf(dz, out), wT, in, dx + row * in, in, kOverwrite, &ahead);
      gemm(in, out, height, columnsOf(x + row * in, in), dz, out, myDw, out, kAccumulate, &ahead);
      for (Size r = 0; dBias && r < height; r++) addScaled(myDBias, dz + r * out, out);
    }
  });
  call.sumParts(dw, partials, in * out, parts, perPart);
  if (dBias) call.sumParts(dBias, partials + weights, out, parts, perPart);
}

// c [batch, rows, columns] = a b, where either operand may be stored transposed.
void matMul(Call& call) {
  constexpr Size kBlockColumns = 256, kBlockRows = 4 * kRowBlock;
  Size batch = call.count("batch"), rows = call.width("rows"), columns = call.width("columns"), depth = call.width("depth");
  bool transposeA = call.flag("transposeA"), transposeB = call.flag("transposeB");
  const float* a = call.floats("a", batch * call.product(rows, depth));
  const float* b = call.floats("b", batch * call.product(depth, columns));
  float* c = call.floats("c", batch * call.product(rows, columns));
  if (!call.ready()) return;

  Size across = divideUp(columns, kBlockColumns), down = divideUp(rows, kBlockRows);
  int parts = call.partsFor(double(batch) * rows * columns * depth);
  Size perPart = transposeB ? wholeLines(depth * min(columns, kBlockColumns)) : 0;
  float* scratch = call.scratch(perPart, parts);
  if (!scratch) return;
  call.parallel(parts, [&](int part) {
    Range mine = share(batch * across * down, part, parts);
    for (Size block = mine.begin; block < mine.end; block++) {
      Size matrix = block / (across * down), j = block / down % across * kBlockColumns, i = block % down * kBlockRows;
      Size width = min(kBlockColumns, columns - j);
      const float *myA = a + matrix * rows * depth, *myB = b + matrix * depth * columns;
      float* turned = scratch + part * perPart;
      if (transposeB) transpose(width, depth, myB + j * depth, depth, turned, width);
      gemm(min(kBlockRows, rows - i), width, depth, transposeA ? columnsOf(myA + i, rows) : rowsOf(myA + i * depth, depth),
           transposeB ? turned : myB + j, transposeB ? width : columns, c + (matrix * rows + i) * columns + j, columns);
    }
  });
}

}  // namespace
