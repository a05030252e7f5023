// The three products of softmax_products.h, on tiles. A tile's left factor must lie in rows, so the queries' sums are
// kept transposed, as [width, query]. The last tile of items is filled up with zeros.
#pragma once
#include "softmax_products.h"
#include "tiles.h"

namespace {

inline bool fitsTiles(Size width) { return width % kTileBlock == 0; }

template <class Tiles> class TileProducts {
 public:
  using ThreadSetup = typename Tiles::Setup;

  TileProducts(const float* table, Size items, Size width) : table_(table), items_(items), width_(width), half_(width / 2) {}

  Size scratchFloats() const { return 2 * width_ * kQueryLanes + kItemTile * width_ + allItems() * (kHalfLanes + width_); }
  void prepare(Call& call, float* scratch) {
    staging_ = scratch;
    queries_ = staging_ + width_ * kQueryLanes;
    weighted_ = queries_ + half_ * kQueryLanes;
    lastTile_ = weighted_ + kHalfLanes * width_;
    powers_ = lastTile_ + kItemTile * width_;
    byWidth_ = powers_ + allItems() * kHalfLanes;
    byItems_ = byWidth_ + allItems() * half_;
    call.parallelRanges(items_, width_, [&](Range mine) {
      for (Size first = mine.begin; first < mine.end; first += kItemTile) layOut({first, min(first + kItemTile, mine.end)});
    }, kItemTile);
  }

  void setQueries(const float* rows, Size height) {
    height_ = height;
    pairQueries(queries_, staging_, rows, height, width_);
  }
  void setWeightedQueries(const float* rows, Size height) { pairHalves(weighted_, rows, height, kHalfLanes, width_); }

  // A product is over before a fetch from memory could end.
  Lookahead lookAt(Range, int) const { return Lookahead(0); }

  float* roomForPowers(Range, float* local) const { return local; }

  void score(Range tile, float* scores, Lookahead*) const {
    tileProduct<Tiles>(kItemTile, kQueryLanes, half_, byWidth_ + tile.begin * half_, queries_, scores, kOverwrite);
  }
  // The rows of `powers` beyond the tile's items are the zeros that `score` left.
  void addToQueries(Range tile, float* powers, float* sums, Lookahead*) const {
    pairColumns(powers_ + tile.begin * kHalfLanes, powers, kItemTile, kQueryLanes);
    pairHalves(powers, powers, kItemTile, kHalfTile, kQueryLanes);
    tileProduct<Tiles>(width_, kQueryLanes, kHalfTile, byItems_ + tile.begin * half_, powers, sums, kAccumulate);
  }
  void collectQueries(Call& call, float* to, PartialSums sums) const {
    call.sumParts(staging_, sums.first, width_ * kQueryLanes, sums.parts, sums.stride);
    transpose(width_, height_, staging_, kQueryLanes, to, width_);
  }
  void addToTable(Range tile, float* dTable, Write write, Lookahead*) const {
    const float* powers = powers_ + tile.begin * kHalfLanes;
    if (tile.size() == kItemTile) return tileProduct<Tiles>(kItemTile, width_, kHalfLanes, powers, weighted_, dTable, write);
    tileProduct<Tiles>(kItemTile, width_, kHalfLanes, powers, weighted_, lastTile_, kOverwrite);
    if (write == kAccumulate) addScaled(dTable, lastTile_, tile.size() * width_);
    else copy(dTable, lastTile_, tile.size() * width_);
  }

 private:
  static constexpr Size kHalfTile = kItemTile / 2;

  Size allItems() const { return roundUp(items_, kItemTile); }

  // byWidth [item, half] and byItems [width, kHalfTile], of one tile. The first serves as room to make the second.
  void layOut(Range tile) const {
    const float* rows = table_ + tile.begin * width_;
    float* byWidth = byWidth_ + tile.begin * half_;
    pairHalves(byWidth, rows, tile.size(), kHalfTile, width_);
    transpose(kHalfTile, width_, byWidth, width_, byItems_ + tile.begin * half_, kHalfTile);
    pairColumns(byWidth, rows, tile.size(), width_);
    fillZero(byWidth + tile.size() * half_, (kItemTile - tile.size()) * half_);
  }

  const float* table_;
  const Size items_, width_, half_;
  Size height_ = 0;
  float *staging_ = nullptr, *queries_ = nullptr, *weighted_ = nullptr, *lastTile_ = nullptr;
  float *powers_ = nullptr, *byWidth_ = nullptr, *byItems_ = nullptr;
};

}  // namespace
