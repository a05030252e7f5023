// Scores against a whole table, softmax cross-entropy and both gradients, without ever holding rows x items.
//
// Queries go through a block at a time. The threads share out the items, so the table's gradient needs no merging.
// Scores are kept as [item, query]: the table is then read as it lies, and each query's softmax runs down one lane.
#pragma once
#include "call.h"
#include "gemm.h"
#include "math.h"

namespace {

constexpr Size kItemTile = 96;

// Replaces the scores of one tile by e^(score - top), where top is each query's largest in the tile.
inline void exponentiateTile(float* scores, Size items, Size span, float* tops, float* sums) {
  for (Size r = 0; r < span; r += kLanes) store(tops + r, splat(-__FLT_MAX__)), store(sums + r, Vec{});
  for (Size i = 0; i < items; i++)
    for (Size r = 0; r < span; r += kLanes) store(tops + r, max(load(tops + r), load(scores + i * kRowBlock + r)));
  for (Size i = 0; i < items; i++)
    for (Size r = 0; r < span; r += kLanes) {
      Vec e = expNonPositive(load(scores + i * kRowBlock + r) - load(tops + r));
      store(scores + i * kRowBlock + r, e);
      store(sums + r, load(sums + r) + e);
    }
}

// losses[r] = logsumexp(q_r . table) - q_r . table[targets[r]]. Given weights, also the gradients of weights . losses.
void softmaxCrossEntropy(Call& call) {
  Size rows = call.count("rows"), items = call.width("items"), width = call.width("width");
  const float* queries = call.floats("queries", rows * width);
  const float* table = call.floats("table", items * width);
  const int32_t* targets = call.indices("targets", rows, items);
  float* losses = call.floats("losses", rows);
  const float* weights = call.floats("weights", rows, kOptional);
  float* dQueries = call.floats("dQueries", rows * width, weights ? kRequired : kOptional);
  float* dTable = call.floats("dTable", items * width, weights ? kRequired : kOptional);
  if (!call.ready()) return;
  if (weights && rows == 0) fillZero(dTable, items * width);

  Size tiles = divideUp(items, kItemTile), block = kRowBlock * width;
  int parts = int(min<Size>(tiles, call.partsFor(double(min(rows, kRowBlock)) * items * width)));
  float* scores = call.scratch((items + 2 * tiles) * kRowBlock + (1 + parts) * block);
  if (!scores) return;
  float *tileTops = scores + items * kRowBlock, *tileSums = tileTops + tiles * kRowBlock;
  float *queriesT = tileSums + tiles * kRowBlock, *partials = queriesT + block;

  for (Size row = 0; row < rows; row += kRowBlock) {
    Size height = min(kRowBlock, rows - row), span = roundUp(height, kLanes);
    const float* q = queries + row * width;
    alignas(64) float targetScores[kRowBlock], tops[kRowBlock], factors[kRowBlock] = {};
    auto forTiles = [&](int part, auto body) {
      Range mine = share(tiles, part, parts);
      for (Size tile = mine.begin; tile < mine.end; tile++)
        body(tile * kRowBlock, tile * kItemTile, min(kItemTile, items - tile * kItemTile));
    };
    auto forTargetsIn = [&](Size first, Size count, auto body) {
      for (Size r = 0; r < height; r++)
        if (uint64_t(targets[row + r] - first) < uint64_t(count)) body(r, scores[targets[row + r] * kRowBlock + r]);
    };

    transposePadded(height, width, q, width, queriesT, kRowBlock);
    call.parallel(parts, [&](int part) {
      forTiles(part, [&](Size statistics, Size first, Size count) {
        float* tile = scores + first * kRowBlock;
        gemm(count, span, width, rowsOf(table + first * width, width), queriesT, kRowBlock, tile, kRowBlock);
        forTargetsIn(first, count, [&](Size r, float score) { targetScores[r] = score; });
        exponentiateTile(tile, count, span, tileTops + statistics, tileSums + statistics);
      });
    });

    for (Size r = 0; r < span; r += kLanes) {
      Vec top = load(tileTops + r), sum{};
      for (Size i = r; i < tiles * kRowBlock; i += kRowBlock) top = max(top, load(tileTops + i));
      for (Size i = r; i < tiles * kRowBlock; i += kRowBlock) sum += load(tileSums + i) * expNonPositive(load(tileTops + i) - top);
      store(tops + r, top);
      for (Size i = r; i < min(height, r + kLanes); i++) {
        losses[row + i] = tops[i] - targetScores[i] + __builtin_logf(sum[i - r]);
        if (weights) factors[i] = weights[row + i] / sum[i - r];
      }
    }
    if (!weights) continue;

    call.parallel(parts, [&](int part) {
      float* myDQueries = partials + part * block;
      fillZero(myDQueries, block);
      forTiles(part, [&](Size statistics, Size first, Size count) {
        float *tile = scores + first * kRowBlock, *rescale = tileTops + statistics;
        for (Size r = 0; r < span; r += kLanes)
          store(rescale + r, load(factors + r) * expNonPositive(load(rescale + r) - load(tops + r)));
        for (Size i = 0; i < count * kRowBlock; i += kRowBlock)
          for (Size r = 0; r < span; r += kLanes) store(tile + i + r, load(tile + i + r) * load(rescale + r));
        forTargetsIn(first, count, [&](Size r, float& gradient) { gradient -= weights[row + r]; });
        gemm(count, width, height, rowsOf(tile, kRowBlock), q, width, dTable + first * width, width, row == 0 ? kOverwrite : kAccumulate);
        gemm(height, width, count, columnsOf(tile, kRowBlock), table + first * width, width, myDQueries, width, kAccumulate);
      });
    });
    call.sumParts(dQueries + row * width, partials, height * width, parts, block);
  }
}

}  // namespace
