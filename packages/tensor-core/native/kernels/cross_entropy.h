// Scores against a whole table, softmax cross-entropy and both gradients, without ever holding rows x items.
//
// Queries go through a block at a time. The threads share out the items, so the table's gradient needs no merging.
// Scores are kept as [item, query]: the table is then read as it lies, and each query's softmax runs down one lane.
// Powers are taken relative to the target's score, which is known beforehand, so no pass has to look for the largest.
#pragma once
#include "call.h"
#include "gemm.h"
#include "math.h"

namespace {

constexpr Size kQueryLanes = 64, kItemTile = 96;
constexpr float kLargestExponent = 60, kLargestSum = 1e20f;  // a capped power exceeds the sum, so it is noticed

// The products jump about in their operands, which defeats the processor's own prefetching.
inline void prefetch(const float* from, Size n) {
  constexpr int kForReading = 0, kIntoSecondLevel = 2;
  for (Size i = 0; i < n; i += kLineFloats) __builtin_prefetch(from + i, kForReading, kIntoSecondLevel);
}

class CrossEntropy {
 public:
  explicit CrossEntropy(Call& call)
      : call_(call),
        rows_(call.count("rows")),
        items_(call.width("items")),
        width_(call.width("width")),
        queries_(call.floats("queries", rows_ * width_)),
        table_(call.floats("table", items_ * width_)),
        targets_(call.indices("targets", rows_, items_)),
        losses_(call.floats("losses", rows_)),
        weights_(call.floats("weights", rows_, kOptional)),
        dQueries_(call.floats("dQueries", rows_ * width_, weights_ ? kRequired : kOptional)),
        dTable_(call.floats("dTable", items_ * width_, weights_ ? kRequired : kOptional)) {}

  void run() {
    if (weights_ && rows_ == 0) fillZero(dTable_, items_ * width_);
    parts_ = int(min<Size>(divideUp(items_, kItemTile), call_.partsFor(double(min(rows_, kQueryLanes)) * items_ * width_)));
    Size block = kQueryLanes * width_;
    perPart_ = kQueryLanes + block;
    powers_ = call_.scratch(items_ * kQueryLanes + block + parts_ * perPart_);
    if (!powers_) return;
    operand_ = powers_ + items_ * kQueryLanes;
    partials_ = operand_ + block;
    for (row_ = 0; row_ < rows_; row_ += kQueryLanes) {
      height_ = min(kQueryLanes, rows_ - row_);
      span_ = roundUp(height_, kLanes);
      takeBlock();
    }
  }

 private:
  const float* query(Size r) const { return queries_ + (row_ + r) * width_; }
  Size targetStart(Size r) const { return targets_[row_ + r] * width_; }

  template <class Body> void forTiles(int part, Body body) const {
    Range mine = share(items_, part, parts_, kItemTile);
    for (Size first = mine.begin; first < mine.end; first += kItemTile) body(first, min(kItemTile, mine.end - first));
  }

  void scoreTile(Size first, Size count, float* tile) const {
    gemm(count, span_, width_, rowsOf(table_ + first * width_, width_), operand_, kQueryLanes, tile, kQueryLanes);
  }

  void takeBlock() {
    alignas(64) float targetScores[kQueryLanes] = {}, shifts[kQueryLanes], sums[kQueryLanes];
    for (Size r = 0; r < height_; r++) targetScores[r] = dot(query(r), table_ + targetStart(r), width_);
    transposePadded(height_, width_, query(0), width_, operand_, kQueryLanes);
    copy(shifts, targetScores, kQueryLanes);
    exponentiate(shifts, sums);
    bool inRange = true;
    for (Size r = 0; r < height_; r++) inRange &= sums[r] > 0.5f && sums[r] < kLargestSum;
    if (!inRange) {
      findLargest(shifts);
      exponentiate(shifts, sums);
    }
    for (Size r = 0; r < height_; r++) losses_[row_ + r] = max(0.f, shifts[r] - targetScores[r] + __builtin_logf(sums[r]));
    if (weights_) differentiate(sums);
  }

  // powers = e^(score - shift). Each part sums them for each query, and with them the table's rows.
  void exponentiate(const float* shifts, float* sums) {
    call_.parallel(parts_, [&](int part) {
      alignas(64) float tile[kItemTile * kQueryLanes];
      float *mySums = partials_ + part * perPart_, *myRows = mySums + kQueryLanes;
      const Size span = span_;
      fillZero(mySums, perPart_);
      forTiles(part, [&](Size first, Size count) {
        float* powers = powers_ + first * kQueryLanes;
        scoreTile(first, count, tile);
        for (Size i = 0; i < count; i++) {
          prefetch(table_ + min(items_ - 1, first + count + i) * width_, width_);
          for (Size r = 0; r < span; r += kLanes) {
            Vec e = expBelow88(min(splat(kLargestExponent), load(tile + i * kQueryLanes + r) - load(shifts + r)));
            store(powers + i * kQueryLanes + r, e);
            store(mySums + r, load(mySums + r) + e);
          }
        }
        if (weights_)
          gemm(height_, width_, count, columnsOf(powers, kQueryLanes), table_ + first * width_, width_, myRows, width_, kAccumulate);
      });
    });
    call_.sumParts(sums, partials_, span_, parts_, perPart_);
  }

  // For the rare block in which some item outscores a target so far that the powers would overflow.
  void findLargest(float* largest) {
    call_.parallel(parts_, [&](int part) {
      alignas(64) float tile[kItemTile * kQueryLanes];
      float* mine = partials_ + part * perPart_;
      for (Size r = 0; r < span_; r += kLanes) store(mine + r, splat(-__FLT_MAX__));
      forTiles(part, [&](Size first, Size count) {
        scoreTile(first, count, tile);
        for (Size i = 0; i < count; i++)
          for (Size r = 0; r < span_; r += kLanes) store(mine + r, max(load(mine + r), load(tile + i * kQueryLanes + r)));
      });
    });
    copy(largest, partials_, span_);
    for (int part = 1; part < parts_; part++)
      for (Size r = 0; r < span_; r++) largest[r] = max(largest[r], partials_[part * perPart_ + r]);
  }

  // The queries, not the powers, are divided by the sums: there are far fewer of them.
  void differentiate(const float* sums) {
    float* dq = dQueries_ + row_ * width_;
    call_.sumParts(dq, partials_ + kQueryLanes, height_ * width_, parts_, perPart_);
    for (Size r = 0; r < height_; r++) {
      float weight = weights_[row_ + r], factor = weight / sums[r];
      forVectors(width_, [&](auto at) {
        at.put(dq + r * width_, factor * at.get(dq + r * width_) - weight * at.get(table_ + targetStart(r)));
        at.put(operand_ + r * width_, factor * at.get(query(r)));
      });
    }
    call_.parallel(parts_, [&](int part) {
      forTiles(part, [&](Size first, Size count) {
        gemm(count, width_, height_, rowsOf(powers_ + first * kQueryLanes, kQueryLanes), operand_, width_,
             dTable_ + first * width_, width_, row_ == 0 ? kOverwrite : kAccumulate);
      });
    });
    for (Size r = 0; r < height_; r++) addScaled(dTable_ + targetStart(r), query(r), width_, -weights_[row_ + r]);
  }

  Call& call_;
  const Size rows_, items_, width_;
  const float *queries_, *table_;
  const int32_t* targets_;
  float* losses_;
  const float* weights_;
  float *dQueries_, *dTable_;

  int parts_ = 1;
  Size perPart_ = 0, row_ = 0, height_ = 0, span_ = 0;  // the last three describe the block under way
  float *powers_ = nullptr, *operand_ = nullptr, *partials_ = nullptr;
};

// losses[r] = logsumexp(q_r . table) - q_r . table[targets[r]]. Given weights, also the gradients of weights . losses.
void softmaxCrossEntropy(Call& call) {
  CrossEntropy kernel(call);
  if (call.ready()) kernel.run();
}

}  // namespace
