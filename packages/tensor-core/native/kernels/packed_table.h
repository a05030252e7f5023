// Scores against a table that no longer changes. It is laid out once as [panels, width, kPanelItems], so that even
// one query reads it in a single sweep.
#pragma once
#include "call.h"
#include "gemm.h"

namespace {

constexpr Size kPanelItems = 64;  // as in src/ops/packed-table.ts
constexpr double kReluctanceToWake = 20;  // between requests the other threads sleep, and waking them is dear

void packTable(Call& call) {
  Size items = call.width("items"), width = call.width("width");
  const float* table = call.floats("table", items * width);
  float* packed = call.floats("packed", roundUp(items, kPanelItems) * width);
  if (!call.ready()) return;
  call.parallelRanges(items, width, [&](Range mine) {
    for (Size first = mine.begin; first < mine.end; first += kPanelItems) {
      Size count = min(kPanelItems, items - first);
      if (count < kPanelItems) fillZero(packed + first * width, kPanelItems * width);
      transpose(count, width, table + first * width, width, packed + first * width, kPanelItems);
    }
  }, kPanelItems);
}

// The sums are added in the same order as gemm adds them, so a query scores the same alone and in a batch.
inline void scoreOneQuery(const float* query, const float* panel, Size width, float* scores) {
  constexpr int kVectors = kLanes == 16 ? 4 : 8;
  for (Size j = 0; j < kPanelItems; j += kVectors * kLanes)
    multiplyTile<FloatProduct, 1, kVectors>({width, rowsOf(query, width), panel + j, kPanelItems, scores + j, kPanelItems, kOverwrite});
}

// scores [rows, items] = queries table'
void packedScores(Call& call) {
  Size rows = call.count("rows"), items = call.width("items"), width = call.width("width");
  const float* queries = call.floats("queries", rows * width);
  const float* packed = call.floats("packed", roundUp(items, kPanelItems) * width);
  float* scores = call.floats("scores", rows * items);
  if (!call.ready()) return;
  int parts = call.partsFor(double(rows) * items * width / kReluctanceToWake);
  call.parallel(parts, [&](int part) {
    Range mine = share(items, part, parts, kPanelItems);
    for (Size first = mine.begin; first < mine.end; first += kPanelItems) {
      Size count = min(kPanelItems, items - first);
      const float* panel = packed + first * width;
      // One query fills too few registers of an ordinary tile to keep the processor busy, so it takes a wider one.
      if (rows == 1 && count == kPanelItems && width <= kPanelDepth) scoreOneQuery(queries, panel, width, scores + first);
      else gemm(rows, count, width, rowsOf(queries, width), panel, kPanelItems, scores + first, items);
    }
  });
}

// scores [count]: what packedScores gives one query for the chosen items, to the last bit.
void chosenScores(Call& call) {
  Size count = call.count("count"), items = call.width("items"), width = call.width("width");
  const float* query = call.floats("query", width);
  const float* packed = call.floats("packed", roundUp(items, kPanelItems) * width);
  const int32_t* chosen = call.indices("chosen", count, items);
  float* scores = call.floats("scores", count);
  if (!call.ready()) return;
  for (Size i = 0; i < count; i++) {
    Size place = chosen[i] % kPanelItems;
    const float* column = packed + (chosen[i] - place) * width + place;
    gemm(1, 1, width, rowsOf(query, width), column, kPanelItems, scores + i, count);
  }
}

}  // namespace
