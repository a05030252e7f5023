// Scores against a whole table, softmax cross-entropy and both gradients, without ever holding rows x items.
//
// Queries go through a block at a time. The threads share out the items, so the table's gradient needs no merging.
// Scores are kept as [item, query]: the table is then read as it lies, and each query's softmax runs down one lane.
// Powers are taken relative to the target's score, which is known beforehand, so no pass has to look for the largest.
// The table's gradient needs a block's sums, so it is added during the next block's sweep, just before each tile of
// powers is overwritten.
#pragma once
#include "call.h"
#include "math.h"
#include "softmax_products.h"
#include "tile_products.h"

namespace {

// Scores are in bits. A capped power exceeds the largest sum, so it is noticed.
constexpr float kLargestExponent = 86, kLargestSum = 1e20f;

// Only tests ask for the last, which runs the kernel for Intel's matrix unit on an emulation of its instructions.
enum Precision { kFloat32, kBfloat16, kEmulatedTiles };

struct CrossEntropyArguments {
  Size rows, items, width;
  Precision precision;
  const float *queries, *table, *biases;
  const int32_t* targets;
  float* losses;
  const float* weights;
  float *dQueries, *dTable;

  explicit CrossEntropyArguments(Call& call)
      : rows(call.count("rows")),
        items(call.width("items")),
        width(call.width("width")),
        precision(Precision(call.integer("precision", kFloat32, kEmulatedTiles))),
        queries(call.floats("queries", rows * width)),
        table(call.floats("table", items * width)),
        biases(call.floats("biases", items, kOptional)),
        targets(call.indices("targets", rows, items)),
        losses(call.floats("losses", rows)),
        weights(call.floats("weights", rows, kOptional)),
        dQueries(call.floats("dQueries", rows * width, weights ? kRequired : kOptional)),
        dTable(call.floats("dTable", items * width, weights ? kRequired : kOptional)) {}
};

template <class Products> class CrossEntropy : CrossEntropyArguments {
 public:
  CrossEntropy(Call& call, const CrossEntropyArguments& arguments)
      : CrossEntropyArguments(arguments), call_(call), products_(table, items, width) {}

  void run() {
    if (weights && rows == 0) fillZero(dTable, items * width);
    // Spare parts let a faster thread do more, where they are long enough to repay merging their sums.
    constexpr Size kItemsToRepay = 1500;
    Size threads = min<Size>(divideUp(items, kItemTile), call_.partsFor(double(min(rows, kQueryLanes)) * items * width));
    parts_ = int(threads == 1 ? 1 : threads * max<Size>(1, min<Size>(rec::kMostPartsPerThread, items / (threads * kItemsToRepay))));
    Size block = kQueryLanes * width;
    perPart_ = kQueryLanes + block;
    scaled_ = call_.scratch(block + parts_ * perPart_ + products_.scratchFloats());
    if (!scaled_) return;
    partials_ = scaled_ + block;
    products_.prepare(call_, partials_ + parts_ * perPart_);
    for (row_ = 0; row_ < rows; row_ += kQueryLanes) {
      height_ = min(kQueryLanes, rows - row_);
      takeBlock();
    }
    if (!blockPending_) return;
    inParts([&](int part) { forTiles(part, [&](Range tile, Range) { addTableGradient(tile, nullptr); }); });
    for (Size r = 0; r < rows; r++) addScaled(dTable + targets[r] * width, queries + r * width, width, -weights[r]);
  }

 private:
  const float* query(Size r) const { return queries + (row_ + r) * width; }
  const float* target(Size r) const { return table + targets[row_ + r] * width; }
  Size span() const { return roundUp(height_, kLanes); }

  float biasInBits(Size item) const { return biases ? kLog2e * biases[item] : 0; }

  template <class Body> void inParts(Body body) const {
    call_.parallel(parts_, [&](int part) {
      [[maybe_unused]] typename Products::ThreadSetup setup;
      body(part);
    });
  }

  // body(a tile of items, the one after it)
  template <class Body> void forTiles(int part, Body body) const {
    Range mine = share(items, part, parts_, kItemTile);
    auto from = [&](Size first) { return Range{min(first, mine.end), min(first + kItemTile, mine.end)}; };
    for (Size first = mine.begin; first < mine.end; first += kItemTile) body(from(first), from(first + kItemTile));
  }

  void scaleQuery(Size r, float factor) {
    forVectors(width, [&](auto at) { at.put(scaled_ + r * width, factor * at.get(query(r))); });
  }

  void takeBlock() {
    alignas(64) float targetScores[kQueryLanes] = {}, shifts[kQueryLanes], sums[kQueryLanes];
    for (Size r = 0; r < height_; r++) {
      scaleQuery(r, kLog2e);
      targetScores[r] = dot(scaled_ + r * width, target(r), width) + biasInBits(targets[row_ + r]);
    }
    products_.setQueries(scaled_, height_);
    copy(shifts, targetScores, kQueryLanes);
    sweep(shifts, sums);
    bool inRange = true;
    for (Size r = 0; r < height_; r++) inRange &= sums[r] > 0.5f && sums[r] < kLargestSum;
    if (!inRange) {
      findLargest(shifts);
      sweep(shifts, sums);
    }
    for (Size r = 0; r < height_; r++)
      losses[row_ + r] = max(0.f, (shifts[r] - targetScores[r]) / kLog2e + __builtin_logf(sums[r]));
    if (weights) differentiate(sums);
  }

  void addTableGradient(Range tile, Lookahead* ahead) const {
    products_.addToTable(tile, dTable + tile.begin * width, tableWritten_ ? kAccumulate : kOverwrite, ahead);
  }

  // powers = 2^(score - shift). Each part sums them for each query, and with them the table's rows.
  void sweep(const float* shifts, float* sums) {
    inParts([&](int part) {
      alignas(64) float scores[kItemTile * kQueryLanes];
      float *mySums = partials_ + part * perPart_, *myRows = mySums + kQueryLanes;
      fillZero(mySums, perPart_);
      forTiles(part, [&](Range tile, Range next) {
        Lookahead ahead = products_.lookAt(next, 1 + blockPending_ + bool(weights));
        if (blockPending_) {
          ahead.add(dTable, next.begin * width, next.size() * width);
          addTableGradient(tile, &ahead);
        }
        float* powers = products_.roomForPowers(tile, scores);
        products_.score(tile, powers, &ahead);
        addBiases(tile, powers);
        exponentiate(powers, tile.size(), shifts, mySums);
        if (weights) products_.addToQueries(tile, powers, myRows, &ahead);
      });
    });
    tableWritten_ |= blockPending_;
    blockPending_ = false;
    call_.sumParts(sums, partials_, span(), parts_, perPart_);
  }

  void addBiases(Range tile, float* scores) const {
    for (Size item = tile.begin; biases && item < tile.end; item++, scores += kQueryLanes) {
      const float bias = biasInBits(item);
      for (Size r = 0, end = bias == 0 ? 0 : span(); r < end; r += kLanes) store(scores + r, load(scores + r) + bias);
    }
  }

  void exponentiate(float* scores, Size count, const float* shifts, float* sums) const {
    for (Size r = 0, end = span(); r < end; r += kLanes) {
      Vec shift = load(shifts + r), sum{};
#pragma GCC unroll 4
      for (Size i = 0; i < count; i++) {
        Vec power = twoToThe(min(splat(kLargestExponent), load(scores + i * kQueryLanes + r) - shift));
        store(scores + i * kQueryLanes + r, power);
        sum += power;
      }
      store(sums + r, load(sums + r) + sum);
    }
  }

  // For the rare block in which some item outscores a target so far that the powers would overflow.
  void findLargest(float* largest) {
    inParts([&](int part) {
      alignas(64) float scores[kItemTile * kQueryLanes];
      float* mine = partials_ + part * perPart_;
      for (Size r = 0; r < span(); r += kLanes) store(mine + r, splat(-__FLT_MAX__));
      forTiles(part, [&](Range tile, Range) {
        products_.score(tile, scores, nullptr);
        addBiases(tile, scores);
        for (Size i = 0; i < tile.size(); i++)
          for (Size r = 0; r < span(); r += kLanes) store(mine + r, max(load(mine + r), load(scores + i * kQueryLanes + r)));
      });
    });
    copy(largest, partials_, span());
    for (int part = 1; part < parts_; part++)
      for (Size r = 0; r < span(); r++) largest[r] = max(largest[r], partials_[part * perPart_ + r]);
  }

  // The queries, not the powers, are divided by the sums: there are far fewer of them.
  void differentiate(const float* sums) {
    float* dq = dQueries + row_ * width;
    products_.collectQueries(call_, dq, {partials_ + kQueryLanes, parts_, perPart_});
    for (Size r = 0; r < height_; r++) {
      float weight = weights[row_ + r], factor = weight / sums[r];
      forVectors(width, [&](auto at) { at.put(dq + r * width, factor * at.get(dq + r * width) - weight * at.get(target(r))); });
      scaleQuery(r, factor);
    }
    products_.setWeightedQueries(scaled_, height_);
    blockPending_ = true;
  }

  Call& call_;
  Products products_;
  int parts_ = 1;
  Size perPart_ = 0, row_ = 0, height_ = 0;  // the last two describe the block under way
  bool blockPending_ = false;                // whether the last block has yet to be added to the table's gradient
  bool tableWritten_ = false;                // whether any block has been added to it
  float *scaled_ = nullptr, *partials_ = nullptr;
};

// losses[r] = logsumexp(s) - s[targets[r]], where s = q_r . table + biases.
// Given weights, also the gradients of weights . losses.
void softmaxCrossEntropy(Call& call) {
  CrossEntropyArguments arguments(call);
  if (!call.ready()) return;
#if defined(__AVX2__)
  if (arguments.precision == kEmulatedTiles && fitsTiles(arguments.width) && tilesMultiplyRight<EmulatedTiles>())
    return CrossEntropy<TileProducts<EmulatedTiles>>(call, arguments).run();
#endif
#if defined(REC_MATRIX_UNIT)
  if (arguments.precision == kBfloat16 && fitsTiles(arguments.width) && hasMatrixUnit())
    return CrossEntropy<TileProducts<MatrixUnit>>(call, arguments).run();
#endif
#if defined(__AVX512F__)
  if (arguments.precision == kBfloat16 && multipliesPairs()) return CrossEntropy<PairProducts<PairProduct>>(call, arguments).run();
#endif
  CrossEntropy<FloatProducts>(call, arguments).run();
}

}  // namespace
