// The three matrix products of cross_entropy.h, in float32 and in bfloat16. For a tile of items and a block of queries:
//
//   score         scores [item, query] = table queries'
//   addToQueries  sums [query, width] += powers' table, which also keeps the powers for
//   addToTable    dTable [item, width] (+)= powers weightedQueries
#pragma once
#include "bfloat16.h"
#include "call.h"
#include "gemm.h"

namespace {

constexpr Size kQueryLanes = 64, kItemTile = 96, kHalfLanes = kQueryLanes / 2;

// Each part's own sums from addToQueries.
struct PartialSums {
  const float* first;
  int parts;
  Size stride;
};

class FloatProducts {
 public:
  struct ThreadSetup {};

  FloatProducts(const float* table, Size items, Size width) : table_(table), items_(items), width_(width) {}

  Size scratchFloats() const { return (items_ + 2 * width_) * kQueryLanes; }
  void prepare(Call&, float* scratch) {
    queries_ = scratch;
    weighted_ = queries_ + width_ * kQueryLanes;
    powers_ = weighted_ + width_ * kQueryLanes;
  }

  void setQueries(const float* rows, Size height) { transposePadded(height_ = height, width_, rows, width_, queries_, kQueryLanes); }
  void setWeightedQueries(const float* rows, Size height) { copy(weighted_, rows, (weightedHeight_ = height) * width_); }

  Lookahead lookAt(Range tile, int products) const {
    Lookahead ahead(products * kItemTile * height_ * width_);
    ahead.add(table_, tile.begin * width_, tile.size() * width_);
    ahead.add(powers_, tile.begin * kQueryLanes, tile.size() * kQueryLanes);
    return ahead;
  }

  float* roomForPowers(Range tile, float*) const { return powers_ + tile.begin * kQueryLanes; }

  void score(Range tile, float* scores, Lookahead* ahead) const {
    gemm(tile.size(), roundUp(height_, kLanes), width_, rowsOf(table_ + tile.begin * width_, width_), queries_, kQueryLanes,
         scores, kQueryLanes, kOverwrite, ahead);
  }
  void addToQueries(Range tile, const float* powers, float* sums, Lookahead* ahead) const {
    gemm(height_, width_, tile.size(), columnsOf(powers, kQueryLanes), table_ + tile.begin * width_, width_, sums, width_,
         kAccumulate, ahead);
  }
  void collectQueries(Call& call, float* to, PartialSums sums) const { call.sumParts(to, sums.first, height_ * width_, sums.parts, sums.stride); }
  void addToTable(Range tile, float* dTable, Write write, Lookahead* ahead) const {
    gemm(tile.size(), width_, weightedHeight_, rowsOf(powers_ + tile.begin * kQueryLanes, kQueryLanes), weighted_, width_,
         dTable, width_, write, ahead);
  }

 private:
  const float* table_;
  const Size items_, width_;
  Size height_ = 0, weightedHeight_ = 0;
  float *queries_ = nullptr, *weighted_ = nullptr, *powers_ = nullptr;
};

// to [half the width, kQueryLanes]: the queries, paired along their width, with zeros in the lanes beyond `height`.
inline void pairQueries(float* to, float* staging, const float* rows, Size height, Size width) {
  Size half = divideUp(width, 2);
  pairColumns(staging, rows, height, width);
  fillZero(to, half * kQueryLanes);
  transpose(height, half, staging, half, to, kQueryLanes);
}

// A product pairs its operands along the axis that it sums over: each element of the first half with one of the second.
// So the table is kept twice, and the powers are paired in two ways.
template <class Product> class PairProducts {
 public:
  struct ThreadSetup {};

  PairProducts(const float* table, Size items, Size width) : table_(table), items_(items), width_(width), half_(divideUp(width, 2)) {}

  Size scratchFloats() const { return (2 * half_ + width_) * kQueryLanes + allItems() * (kHalfLanes + half_ + half_); }
  void prepare(Call& call, float* scratch) {
    staging_ = scratch;
    queries_ = staging_ + half_ * kQueryLanes;
    weighted_ = queries_ + half_ * kQueryLanes;
    powers_ = weighted_ + width_ * kQueryLanes;
    byWidth_ = powers_ + allItems() * kHalfLanes;
    byItems_ = byWidth_ + allItems() * half_;
    call.parallelRanges(items_, width_, [&](Range mine) {
      pairColumns(byWidth_ + mine.begin * half_, table_ + mine.begin * width_, mine.size(), width_);
      for (Size first = mine.begin; first < mine.end; first += kItemTile) {
        Size count = min(kItemTile, mine.end - first);
        pairHalves(byItems_ + first * half_, table_ + first * width_, count, divideUp(count, 2), width_);
      }
    }, kItemTile);
  }

  void setQueries(const float* rows, Size height) {
    height_ = height;
    pairQueries(queries_, staging_, rows, height, width_);
  }
  void setWeightedQueries(const float* rows, Size height) { pairHalves(weighted_, rows, height, kHalfLanes, width_); }

  Lookahead lookAt(Range tile, int products) const {
    Lookahead ahead(products * kItemTile * kQueryLanes * half_);
    ahead.add(byWidth_, tile.begin * half_, tile.size() * half_);
    ahead.add(byItems_, tile.begin * half_, tile.size() * half_);
    ahead.add(powers_, tile.begin * kHalfLanes, tile.size() * kHalfLanes);
    return ahead;
  }

  float* roomForPowers(Range, float* local) const { return local; }

  // Of every lane, so that those beyond the block's height hold zeros.
  void score(Range tile, float* scores, Lookahead* ahead) const {
    gemm<Product>(tile.size(), kQueryLanes, half_, rowsOf(byWidth_ + tile.begin * half_, half_), queries_, kQueryLanes, scores,
                  kQueryLanes, kOverwrite, ahead);
  }
  void addToQueries(Range tile, float* powers, float* sums, Lookahead* ahead) const {
    pairColumns(powers_ + tile.begin * kHalfLanes, powers, tile.size(), kQueryLanes);
    pairHalves(powers, powers, tile.size(), divideUp(tile.size(), 2), kQueryLanes);
    gemm<Product>(height_, width_, divideUp(tile.size(), 2), columnsOf(powers, kQueryLanes), byItems_ + tile.begin * half_, width_,
                  sums, width_, kAccumulate, ahead);
  }
  void collectQueries(Call& call, float* to, PartialSums sums) const { call.sumParts(to, sums.first, height_ * width_, sums.parts, sums.stride); }
  void addToTable(Range tile, float* dTable, Write write, Lookahead* ahead) const {
    gemm<Product>(tile.size(), width_, kHalfLanes, rowsOf(powers_ + tile.begin * kHalfLanes, kHalfLanes), weighted_, width_, dTable,
                  width_, write, ahead);
  }

 private:
  Size allItems() const { return roundUp(items_, kItemTile); }

  const float* table_;
  const Size items_, width_, half_;
  Size height_ = 0;
  float *staging_ = nullptr, *queries_ = nullptr, *weighted_ = nullptr, *powers_ = nullptr, *byWidth_ = nullptr, *byItems_ = nullptr;
};

}  // namespace
