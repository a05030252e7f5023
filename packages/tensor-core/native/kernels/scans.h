// Passes over one query's scores, to make and rank them. Results that are whole numbers are stored as the bits of floats.
#pragma once
#include "call.h"

namespace {

inline void storeInteger(float* to, Size value) {
  int32_t bits = int32_t(value);
  __builtin_memcpy(to, &bits, sizeof bits);
}

inline uint32_t loadUnsigned(const float* from) {
  uint32_t bits;
  __builtin_memcpy(&bits, from, sizeof bits);
  return bits;
}

// `holds` gives -1 in the lanes that count. It must not hold for +infinity.
template <class Test> inline Size countLanes(const float* scores, Size n, Test holds) {
  IntVec counts{};
  forVectors(n, [&](auto at) { counts -= holds(at.pad(at.get(scores), kInfinity)); });
  Size count = 0;
  for (int lane = 0; lane < kLanes; lane++) count += counts[lane];
  return count;
}

inline Size countBelow(const float* scores, Size n, float bar) {
  return countLanes(scores, n, [&](Vec v) { return v < bar; });
}

// Compares bits, since a comparison of floats would take a negative denormal for zero.
inline Size countNegative(const float* scores, Size n) {
  constexpr int32_t kMinusZero = INT32_MIN, kMinusInfinity = int32_t(0xff800000);
  return countLanes(scores, n, [](Vec v) { return (IntVec(v) > kMinusZero) & (IntVec(v) <= kMinusInfinity); });
}

// result [1]: how many scores are below the bar. A NaN is not.
void countScoresBelow(Call& call) {
  Size n = call.count("n");
  float bar = call.number("bar");
  const float* scores = call.floats("scores", n);
  float* result = call.floats("result", 1);
  if (call.ready()) storeInteger(result, bar == 0 ? countNegative(scores, n) : countBelow(scores, n, bar));
}

// Deals the scores out to groups. At least `wanted` scores reach the wanted-th highest of the groups' maxima.
inline float barReachedBy(Size wanted, const float* scores, Size n, float* maxima, Size groups) {
  for (Size g = 0; g < groups; g += kLanes) store(maxima + g, splat(-kInfinity));
  for (Size first = 0; first + groups <= n; first += groups)
    for (Size g = 0; g < groups; g += kLanes) store(maxima + g, max(load(scores + first + g), load(maxima + g)));
  float bar = -kInfinity;
  for (Size g = 0; g < groups; g += kLanes) {
    Vec candidates = load(maxima + g);
    IntVec reaching{};
    for (Size other = 0; other < groups; other++) reaching -= splat(maxima[other]) >= candidates;
    bar = max(bar, maxLanes(reaching >= int32_t(wanted) ? candidates : splat(-kInfinity)));
  }
  return bar;
}

// result [1 + room]: how many items reach a bar that about `wanted` do, and then those items in order.
// The count is -1 if there are more than `room`, as when many scores are equal.
void highScores(Call& call) {
  constexpr Size kGroupsPerWanted = 2, kChunk = 4 * kLanes;
  constexpr float kNaN = __builtin_nanf("");
  Size n = call.count("n"), wanted = call.integer("wanted", 1, max<Size>(1, n)), room = call.count("room");
  const float* scores = call.floats("scores", n);
  float* result = call.floats("result", 1 + room);
  if (!call.ready()) return;
  Size groups = roundUp(kGroupsPerWanted * wanted, kLanes);
  float* maxima = call.scratch(groups);
  if (!maxima) return;
  float bar = barReachedBy(wanted, scores, n, maxima, groups);
  Size found = 0;
  auto listFrom = [&](auto at) {
    for (uint32_t lanes = laneBits(at.pad(at.get(scores), kNaN) >= bar); lanes; lanes &= lanes - 1)
      if (++found <= room) storeInteger(result + found, at.start + __builtin_ctz(lanes));
  };
  Size first = 0;
  for (; first + kChunk <= n && found <= room; first += kChunk) {
    IntVec reaches{};
    for (Size i = 0; i < kChunk; i += kLanes) reaches |= load(scores + first + i) >= bar;
    if (laneBits(reaches)) forVectors(first, first + kChunk, listFrom);
  }
  if (found <= room) forVectors(first, n, listFrom);
  storeInteger(result, found <= room ? found : -1);
}

// result [n]: each score that is above 0, and in the place of any other its fallback.
void positiveOr(Call& call) {
  Size n = call.count("n");
  const float *scores = call.floats("scores", n), *fallbacks = call.floats("fallbacks", n);
  float* result = call.floats("result", n);
  if (!call.ready()) return;
  forVectors(n, [&](auto at) {
    Vec score = at.get(scores), fallback = at.get(fallbacks);
    at.put(result, score > 0 ? score : fallback);
  });
}

// scores [columns] += weights[i] times row listed[i] of a sparse matrix, for each i below count. Whole numbers come as the
// bits of floats, and each is checked as it is read. Sums are rounded as JavaScript rounds them.
void addSparseRows(Call& call) {
  Size rows = call.count("rows"), columns = call.count("columns"), entries = call.count("entries");
  Size room = call.count("room"), count = call.integer("count", 0, room);
  const float *offsets = call.floats("offsets", rows + 1), *indices = call.floats("indices", entries);
  const float *values = call.floats("values", entries), *listed = call.floats("listed", room);
  const float* weights = call.floats("weights", room);
  float* scores = call.floats("scores", columns);
  if (!call.ready()) return;
  for (Size i = 0; i < count; i++) {
    Size row = loadUnsigned(listed + i);
    if (row >= rows) return call.require(false, "listed", "holds an index out of range");
    Size begin = loadUnsigned(offsets + row), end = loadUnsigned(offsets + row + 1);
    if (end > entries) return call.require(false, "offsets", "holds an index out of range");
    double weight = weights[i];
    for (Size e = begin; e < end; e++) {
      Size column = loadUnsigned(indices + e);
      if (column >= columns) return call.require(false, "indices", "holds an index out of range");
      scores[column] = float(scores[column] + weight * values[e]);
    }
  }
}

}  // namespace
