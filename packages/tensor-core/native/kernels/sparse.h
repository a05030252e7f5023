// The product of a sparse matrix, stored by rows, and a dense one.
#pragma once
#include "call.h"
#include "dropout.h"

namespace {

// Row `to` of y gains `weight` times row `from` of x.
struct SparseTerm {
  int32_t to, from;
  float weight;
};

// Adds the terms in order. One side's rows are scattered through memory, so each is asked for well before its turn.
void addTerms(const SparseTerm* terms, Size count, const float* x, float* y, Size width, bool transpose) {
  constexpr Size kTermsAhead = 16, kMostFloatsAhead = 8 * kLineFloats;
  Size floatsAhead = min(width, kMostFloatsAhead);
  for (Size t = -kTermsAhead; t < count; t++) {
    if (t + kTermsAhead < count) {
      const SparseTerm& coming = terms[t + kTermsAhead];
      const float* scattered = transpose ? y + coming.to * width : x + coming.from * width;
      for (Size j = 0; j < floatsAhead; j += kLineFloats) __builtin_prefetch(scattered + j);
    }
    if (t >= 0) addScaled(y + terms[t].to * width, x + terms[t].from * width, width, terms[t].weight);
  }
}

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
    // The terms of many rows are listed before any is added. The list is made without a branch on what dropout keeps,
    // because a mispredicted one would throw away the loads that are under way.
    constexpr Size kRowsAhead = 4, kEntriesAtOnce = 64, kMostTerms = 1024;
    SparseTerm terms[kMostTerms];
    Size listed = 0;
    for (Size i = read.begin; i < read.end; i++) {
      Size row = chosen ? chosen[i] : i;
      if (chosen && i + 2 * kRowsAhead < count) __builtin_prefetch(offsets + chosen[i + 2 * kRowsAhead]);
      Size coming = chosen && i + kRowsAhead < count ? chosen[i + kRowsAhead] : row;
      for (Size e = offsets[coming]; e < offsets[coming + 1]; e += kLineFloats) {
        __builtin_prefetch(indices + e);
        __builtin_prefetch(values + e);
      }
      for (Size first = offsets[row]; first < offsets[row + 1]; first += kEntriesAtOnce) {
        Size length = min(kEntriesAtOnce, offsets[row + 1] - first);
        if (listed + length > kMostTerms) {
          addTerms(terms, listed, x, y, width, transpose);
          listed = 0;
        }
        float weights[kEntriesAtOnce];
        forVectors(length, [&](auto at) { at.put(weights, at.get(values + first) * drop.mask(first + at.start)); });
        for (Size j = 0; j < length; j++) {
          int32_t column = indices[first + j];
          int32_t to = transpose ? column : int32_t(i), from = transpose ? int32_t(i) : column;
          terms[listed] = {to, from, weights[j]};
          listed += (weights[j] != 0) & (to >= mine.begin) & (to < mine.end);
        }
      }
    }
    addTerms(terms, listed, x, y, width, transpose);
  });
}

}  // namespace
