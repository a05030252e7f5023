// Passes over one query's scores, for ranking. Results that are whole numbers are stored as the bits of floats.
#pragma once
#include "call.h"

namespace {

inline void storeInteger(float* to, Size value) {
  int32_t bits = int32_t(value);
  __builtin_memcpy(to, &bits, sizeof bits);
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
  for (Size g = 0; g < groups; g++)
    if (maxima[g] > bar && groups - countBelow(maxima, groups, maxima[g]) >= wanted) bar = maxima[g];
  return bar;
}

// result [1 + room]: how many items reach a bar that about `wanted` do, and then those items in order.
// The count is -1 if there are more than `room`, as when many scores are equal.
void highScores(Call& call) {
  constexpr Size kGroupsPerWanted = 2, kChunk = 4 * kLanes;
  Size n = call.count("n"), wanted = call.integer("wanted", 1, max<Size>(1, n)), room = call.count("room");
  const float* scores = call.floats("scores", n);
  float* result = call.floats("result", 1 + room);
  if (!call.ready()) return;
  Size groups = roundUp(kGroupsPerWanted * wanted, kLanes);
  float* maxima = call.scratch(groups);
  if (!maxima) return;
  float bar = barReachedBy(wanted, scores, n, maxima, groups);
  Size found = 0;
  for (Size first = 0; first < n; first += kChunk) {
    Size end = min(n, first + kChunk);
    Vec top = splat(-kInfinity);
    forVectors(first, end, [&](auto at) { top = max(at.pad(at.get(scores), -kInfinity), top); });
    if (maxLanes(top) < bar) continue;
    for (Size item = first; item < end; item++) {
      if (!(scores[item] >= bar)) continue;
      if (found == room) return storeInteger(result, -1);
      storeInteger(result + ++found, item);
    }
  }
  storeInteger(result, found);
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

}  // namespace
