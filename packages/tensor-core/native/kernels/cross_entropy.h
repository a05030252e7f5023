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

// The products jump about in their operands, which defeats the processor's own prefetching. They therefore work on a
// tile on the stack, and the passes between it and the large arrays fetch the rows of the table that come next.
inline void prefetch(const float* row, Size width) {
  constexpr int kForReading = 0, kIntoSecondLevel = 2;
  for (Size i = 0; i < width; i += kLineFloats) __builtin_prefetch(row + i, kForReading, kIntoSecondLevel);
}

// powers = e^(score - top), where top is each query's largest score in the tile.
template <class BetweenItems>
void exponentiateTile(const float* scores, Size items, Size span, float* powers, float* tops, float* sums, BetweenItems between) {
  for (Size r = 0; r < span; r += kLanes) store(tops + r, splat(-__FLT_MAX__)), store(sums + r, Vec{});
  for (Size i = 0; i < items; i++)
    for (Size r = 0; r < span; r += kLanes) store(tops + r, max(load(tops + r), load(scores + i * kRowBlock + r)));
  for (Size i = 0; i < items; i++) {
    between(i);
    for (Size r = 0; r < span; r += kLanes) {
      Vec e = expNonPositive(load(scores + i * kRowBlock + r) - load(tops + r));
      store(powers + i * kRowBlock + r, e);
      store(sums + r, load(sums + r) + e);
    }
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
  float* powers = call.scratch((items + 2 * tiles) * kRowBlock + (1 + parts) * block);
  if (!powers) return;
  float *tileTops = powers + items * kRowBlock, *tileSums = tileTops + tiles * kRowBlock;
  float *queriesT = tileSums + tiles * kRowBlock, *partials = queriesT + block;

  for (Size row = 0; row < rows; row += kRowBlock) {
    Size height = min(kRowBlock, rows - row), span = roundUp(height, kLanes);
    const float* q = queries + row * width;
    alignas(64) float targetScores[kRowBlock], tops[kRowBlock], factors[kRowBlock] = {};
    auto forTiles = [&](int part, auto body) {
      alignas(64) float tile[kItemTile * kRowBlock];
      Range mine = share(tiles, part, parts);
      for (Size t = mine.begin; t < mine.end; t++)
        body(tile, t * kRowBlock, t * kItemTile, min(kItemTile, items - t * kItemTile));
    };
    auto forTargetsIn = [&](float* tile, Size first, Size count, auto body) {
      for (Size r = 0; r < height; r++)
        if (uint64_t(targets[row + r] - first) < uint64_t(count)) body(r, tile[(targets[row + r] - first) * kRowBlock + r]);
    };

    transposePadded(height, width, q, width, queriesT, kRowBlock);
    call.parallel(parts, [&](int part) {
      forTiles(part, [&](float* tile, Size statistics, Size first, Size count) {
        gemm(count, span, width, rowsOf(table + first * width, width), queriesT, kRowBlock, tile, kRowBlock);
        forTargetsIn(tile, first, count, [&](Size r, float score) { targetScores[r] = score; });
        exponentiateTile(tile, count, span, powers + first * kRowBlock, tileTops + statistics, tileSums + statistics,
                         [&](Size i) { prefetch(table + min(items - 1, first + count + i) * width, width); });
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
      forTiles(part, [&](float* tile, Size statistics, Size first, Size count) {
        float* rescale = tileTops + statistics;
        for (Size r = 0; r < span; r += kLanes)
          store(rescale + r, load(factors + r) * expNonPositive(load(rescale + r) - load(tops + r)));
        for (Size i = 0; i < count; i++) {
          prefetch(table + (first + i) * width, width);
          prefetch(dTable + (first + i) * width, width);
          for (Size r = 0; r < span; r += kLanes)
            store(tile + i * kRowBlock + r, load(powers + (first + i) * kRowBlock + r) * load(rescale + r));
        }
        forTargetsIn(tile, first, count, [&](Size r, float& gradient) { gradient -= weights[row + r]; });
        gemm(count, width, height, rowsOf(tile, kRowBlock), q, width, dTable + first * width, width, row == 0 ? kOverwrite : kAccumulate);
        gemm(height, width, count, columnsOf(tile, kRowBlock), table + first * width, width, myDQueries, width, kAccumulate);
      });
    });
    call.sumParts(dQueries + row * width, partials, height * width, parts, block);
  }
}

}  // namespace
