// Upper bounds on the scores of one query, from an 8-bit copy of a packed table. Scoring a large table is limited by
// the speed of memory, and the copy is a quarter of the size.
//
// An item's row x is kept as scale * code, with each code in -127 .. 127 and so within half a step of x / scale. Hence
//   q . x <= scale * (q . code + |q|_1 / 2)
// The codes lie as [panels, words, kPanelItems]. A word holds four codes of one item, the first in its lowest byte.
#pragma once
#include "packed_table.h"

namespace {

constexpr int kCodesPerWord = 4;
constexpr float kLargestCode = 127;

inline Size wordsPerItem(Size width) { return divideUp(width, kCodesPerWord); }

inline IntVec loadWords(const float* from) { return IntVec(load(from)); }

// Quantizes kLanes items, whose columns start at `panel`.
inline void quantizeItems(const float* panel, Size width, float* codes, float* scales) {
  // This floor keeps the scale of a row of zeros, and its inverse, ordinary numbers.
  Vec largest = splat(1e-20f);
  for (Size k = 0; k < width; k++) {
    Vec x = load(panel + k * kPanelItems);
    largest = max(max(x, -x), largest);
  }
  Vec scale = largest / kLargestCode;
  store(scales, scale);
  for (Size word = 0; word < wordsPerItem(width); word++) {
    UintVec bytes{};
    for (Size k = word * kCodesPerWord; k < min(width, (word + 1) * kCodesPerWord); k++) {
      Vec steps = load(panel + k * kPanelItems) / scale;
      steps = steps == steps ? steps : Vec{};  // a NaN has no code
      IntVec code = __builtin_convertvector(steps + (steps < 0 ? splat(-0.5f) : splat(0.5f)), IntVec);
      bytes |= (UintVec(code) & 255) << int(8 * (k % kCodesPerWord));
    }
    store(codes + word * kPanelItems, Vec(bytes));
  }
}

void quantizeTable(Call& call) {
  Size items = roundUp(call.width("items"), kPanelItems), width = call.width("width");
  const float* packed = call.floats("packed", items * width);
  float* codes = call.floats("codes", items * wordsPerItem(width));
  float* scales = call.floats("scales", items);
  if (!call.ready()) return;
  call.parallelRanges(items, width, [&](Range mine) {
    for (Size first = mine.begin; first < mine.end; first += kPanelItems)
      for (Size j = 0; j < kPanelItems; j += kLanes)
        quantizeItems(packed + first * width + j, width, codes + first * wordsPerItem(width) + j, scales + first + j);
  }, kPanelItems);
}

// How far below its bound a score may lie, in steps of the item's scale.
inline float boundMargin(const float* query, Size width) {
  // Each of the two sums, of codes and of floats, may round by 2^-24 of 127 |q|_1 for every term.
  constexpr float kRoundingPerTerm = 2e-5f;
  constexpr float kRoundingOfCodes = 1e-3f;
  float length = 0;
  for (Size k = 0; k < width; k++) length += max(query[k], -query[k]);
  return length * (0.5f + kRoundingOfCodes + kRoundingPerTerm * width);
}

// bounds [kPanelItems]. The query is padded with zeros to whole words.
inline void boundPanel(const float* query, float margin, const float* codes, const float* scales, Size words, float* bounds) {
  constexpr int kVectors = kLanes == 16 ? 4 : 8;
  constexpr Size kFloatsAhead = 1024;
  for (Size first = 0; first < kPanelItems; first += kVectors * kLanes) {
    Vec sums[kVectors] = {};
    for (Size word = 0; word < words; word++) {
      const float* row = codes + word * kPanelItems + first;
#pragma GCC unroll 8
      for (int j = 0; j < kVectors; j++) {
        if (j * kLanes % kLineFloats == 0) __builtin_prefetch(row + j * kLanes + kFloatsAhead);
        UintVec bytes = UintVec(loadWords(row + j * kLanes));
#pragma GCC unroll 4
        for (int byte = 0; byte < kCodesPerWord; byte++) {
          IntVec code = IntVec(bytes << (24 - 8 * byte)) >> 24;
          sums[j] += query[word * kCodesPerWord + byte] * __builtin_convertvector(code, Vec);
        }
      }
    }
    for (int j = 0; j < kVectors; j++) store(bounds + first + j * kLanes, load(scales + first + j * kLanes) * (sums[j] + margin));
  }
}

// bounds [items]: none is below the score that packedScores gives.
void scoreBounds(Call& call) {
  Size items = call.width("items"), width = call.width("width"), words = wordsPerItem(width);
  const float* query = call.floats("query", width);
  const float* codes = call.floats("codes", roundUp(items, kPanelItems) * words);
  const float* scales = call.floats("scales", roundUp(items, kPanelItems));
  float* bounds = call.floats("bounds", items);
  if (!call.ready()) return;
  float* padded = call.scratch(words * kCodesPerWord);
  if (!padded) return;
  fillZero(padded, words * kCodesPerWord);
  copy(padded, query, width);
  float margin = boundMargin(query, width);
  int parts = call.partsFor(double(items) * width / kReluctanceToWake);
  call.parallel(parts, [&](int part) {
    Range mine = share(items, part, parts, kPanelItems);
    for (Size first = mine.begin; first < mine.end; first += kPanelItems) {
      float panel[kPanelItems];
      boundPanel(padded, margin, codes + first * words, scales + first, words, panel);
      copy(bounds + first, panel, min(kPanelItems, items - first));
    }
  });
}

}  // namespace
