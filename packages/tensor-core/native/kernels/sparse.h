// The product of a sparse matrix, stored by rows, and a dense one.
#pragma once
#include "call.h"
#include "dropout.h"
#include "lookahead.h"

namespace {

// Terms of a product that wait to be added: row to[t] of y gains weights[t] times row from[t] of x. Those of many rows
// are listed before any is added, so that the rows which are scattered through memory can be fetched before their turn.
class SparseTerms {
 public:
  SparseTerms(const float* x, float* y, Size width, bool transpose, Range mine)
      : x_(x), y_(y), width_(width), transpose_(transpose), mine_(mine) {}

  // Lists some entries of the matrix's `row`, less those that are dropped or that belong to another thread's rows of y.
  // It does not branch on them, because a mispredicted branch would throw away the loads that are under way.
  void list(int32_t row, Range entries, const int32_t* indices, const float* values, const Dropout& drop) {
    for (Size first = entries.begin; first < entries.end; first += kEntriesAtOnce) {
      Size length = min(kEntriesAtOnce, entries.end - first);
      if (count_ + length > kMostTerms) addListed();
      float weights[kEntriesAtOnce];
      forVectors(length, [&](auto at) { at.put(weights, at.get(values + first) * drop.mask(first + at.start)); });
      for (Size j = 0; j < length; j++) {
        int32_t to = transpose_ ? indices[first + j] : row;
        from_[count_] = transpose_ ? row : indices[first + j];
        to_[count_] = to;
        weights_[count_] = weights[j];
        count_ += (weights[j] != 0) & (to >= mine_.begin) & (to < mine_.end);
      }
    }
  }

  void addListed() {
    const float* scattered = transpose_ ? y_ : x_;
    const int32_t* scatteredRows = transpose_ ? to_ : from_;
    for (Size t = 0, count = count_, width = width_; t < count; t++) {
      fetchComingRow(scattered, width, scatteredRows, t, count);
      addScaled(y_ + to_[t] * width, x_ + from_[t] * width, width, weights_[t]);
    }
    count_ = 0;
  }

 private:
  static constexpr Size kEntriesAtOnce = 64, kMostTerms = 1024;
  const float* const x_;
  float* const y_;
  const Size width_;
  const bool transpose_;
  const Range mine_;
  Size count_ = 0;
  int32_t to_[kMostTerms], from_[kMostTerms];
  float weights_[kMostTerms];
};

// y = S x, or with `transpose` y = S' x. Each thread owns a range of y's rows.
// Only the `count` rows that `chosen` lists take part, or all of them if it is absent.
void sparseProduct(Call& call) {
  Size count = call.count("count"), rows = call.count("rows"), columns = call.count("columns");
  Size entries = call.count("entries"), width = call.width("width");
  bool transpose = call.flag("transpose");
  Dropout drop(call);
  const int32_t* chosen = call.indices("chosen", count, rows, kOptional);
  call.require(chosen || count == rows, "count", "must be the number of rows");
  const int32_t* offsets = call.offsets("offsets", rows, entries);
  const int32_t* indices = call.indices("indices", entries, columns);
  const float* values = call.floats("values", entries);
  Size outputs = transpose ? columns : count;
  const float* x = call.floats("x", (transpose ? count : columns) * width);
  float* y = call.floats("y", outputs * width);
  if (!call.ready()) return;

  double entriesRead = double(entries) * count / max<Size>(1, rows);
  int parts = call.partsFor(Call::kCostOfStreaming * (entriesRead + outputs) * width);
  call.parallel(parts, [&](int part) {
    Range mine = share(outputs, part, parts), read = transpose ? Range{0, count} : mine;
    fillZero(y + mine.begin * width, mine.size() * width);
    constexpr Size kRowsAhead = 4;
    SparseTerms terms(x, y, width, transpose, mine);
    for (Size i = read.begin; i < read.end; i++) {
      Size row = chosen ? chosen[i] : i;
      if (chosen && i + 2 * kRowsAhead < count) __builtin_prefetch(offsets + chosen[i + 2 * kRowsAhead]);
      Size coming = chosen && i + kRowsAhead < count ? chosen[i + kRowsAhead] : row;
      for (Size e = offsets[coming]; e < offsets[coming + 1]; e += kLineFloats) {
        __builtin_prefetch(indices + e);
        __builtin_prefetch(values + e);
      }
      terms.list(int32_t(i), {offsets[row], offsets[row + 1]}, indices, values, drop);
    }
    terms.addListed();
  });
}

}  // namespace
