// Multi-head softmax attention over packed sequences. The queries of a sequence stand for its last rows.
// No weights are stored: the backward pass recomputes them, a block of queries at a time.
#pragma once
#include "dropout.h"
#include "gemm.h"
#include "math.h"

namespace {

constexpr Size kQueryBlock = 24;  // small, so that a causal block computes little above the diagonal

// One head of one sequence.
struct Head {
  Size number, firstQuery, queries, keys;
  Size queryStart, keyStart;  // of its first float in the query and the key or value matrix
};

// The arguments that both passes take, and the steps that they share.
struct Attention {
  Size sequences, queryRows, keyRows, heads, headSize, buckets, width;
  bool causal;
  Dropout drop;
  const int32_t *queryOffsets, *keyOffsets;
  const float *q, *k, *v, *bias;
  Size longest = 0, stride = 0, lineLength = 0;
  float scale = 0;

  explicit Attention(Call& call)
      : sequences(call.count("sequences")),
        queryRows(call.count("queryRows")),
        keyRows(call.count("keyRows")),
        heads(call.width("heads")),
        headSize(call.width("headSize")),
        buckets(call.width("buckets")),
        width(call.product(heads, headSize)),
        causal(call.flag("causal")),
        drop(call),
        queryOffsets(call.offsets("queryOffsets", sequences, queryRows)),
        keyOffsets(call.offsets("keyOffsets", sequences, keyRows)),
        q(call.floats("q", queryRows * width)),
        k(call.floats("k", keyRows * width)),
        v(call.floats("v", keyRows * width)),
        bias(call.floats("bias", heads * buckets, kOptional)) {}

  // To be called once every argument is read.
  bool ready(Call& call) {
    if (!call.ready()) return false;
    for (Size s = 0; s < sequences; s++) {
      Size keys = keyOffsets[s + 1] - keyOffsets[s];
      call.require(queryOffsets[s + 1] - queryOffsets[s] <= keys, "queryOffsets", "gives more queries than keys");
      longest = max(longest, keys);
    }
    stride = wholeLines(longest) | kLineFloats;  // an odd number of cache lines spreads the rows over the cache
    lineLength = 2 * stride;
    scale = 1 / __builtin_sqrtf(headSize);
    return call.ready();
  }

  // Sequences differ in cost, so there are several parts for each thread.
  int parts(const Call& call) const {
    int threads = call.partsFor(2.0 * keyRows * longest * width);
    return threads == 1 ? 1 : 4 * threads;
  }

  template <class Body> void forHeads(int part, int parts, Body body) const {
    Range mine = share(keyRows == 0 ? 0 : sequences * heads, part, parts);
    for (Size i = mine.begin; i < mine.end; i++) {
      Size s = i / heads, h = i % heads, firstQuery = queryOffsets[s], firstKey = keyOffsets[s];
      body(Head{h, firstQuery, queryOffsets[s + 1] - firstQuery, keyOffsets[s + 1] - firstKey,
                firstQuery * width + h * headSize, firstKey * width + h * headSize});
    }
  }

  // A head's biases are laid out as a line, so that those of one query lie side by side from `lineStart` on.
  Size bucketAt(Size place) const {
    Size distance = longest - 1 - place;
    return max<Size>(0, min(buckets - 1, distance + (causal ? 0 : buckets / 2)));
  }
  Size lineStart(const Head& head, Size query) const { return head.number * lineLength + longest - 1 - position(head, query); }
  void layOutBias(float* lines) const {
    for (Size h = 0; bias && h < heads; h++)
      for (Size place = 0; place < lineLength; place++) lines[h * lineLength + place] = bias[h * buckets + bucketAt(place)];
  }

  Size position(const Head& head, Size query) const { return head.keys - head.queries + query; }
  Size visible(const Head& head, Size query) const { return causal ? position(head, query) + 1 : head.keys; }
  Size maskStart(const Head& head, Size query) const { return (head.firstQuery + query) * heads * longest + head.number * longest; }

  // Attention weights before dropout for `count` queries from `first` on, zero beyond what each may see.
  void weigh(const Head& head, Size first, Size count, const float* keysT, const float* lines, float* weights) const {
    Size span = roundUp(visible(head, first + count - 1), kLanes);
    gemm(count, span, headSize, rowsOf(q + head.queryStart + first * width, width), keysT, stride, weights, stride);
    for (Size i = 0; i < count; i++) {
      float* row = weights + i * stride;
      const float* line = lines + lineStart(head, first + i);
      Size seen = visible(head, first + i);
      for (Size j = 0; j < span; j += kLanes) {
        Vec score = load(row + j) * scale + (bias ? load(line + j) : Vec{});
        store(row + j, laneNumbers() < int32_t(seen - j) ? score : splat(-kInfinity));
      }
      softmaxRow(row, row, span);
    }
  }
};

void attention(Call& call) {
  Attention a(call);
  float* y = call.floats("y", a.queryRows * a.width);
  if (!a.ready(call) || a.keyRows == 0) return;

  int parts = a.parts(call);
  Size perPart = (a.headSize + kQueryBlock) * a.stride;
  float* lines = call.scratch(a.heads * a.lineLength + parts * perPart);
  if (!lines) return;
  a.layOutBias(lines);
  call.parallel(parts, [&](int part) {
    float *keysT = lines + a.heads * a.lineLength + part * perPart, *weights = keysT + a.headSize * a.stride;
    a.forHeads(part, parts, [&](const Head& head) {
      transposePadded(head.keys, a.headSize, a.k + head.keyStart, a.width, keysT, a.stride);
      for (Size first = 0; first < head.queries; first += kQueryBlock) {
        Size count = min(kQueryBlock, head.queries - first), seen = a.visible(head, first + count - 1);
        a.weigh(head, first, count, keysT, lines, weights);
        for (Size i = 0; a.drop.active() && i < count; i++) {
          float* row = weights + i * a.stride;
          Size maskStart = a.maskStart(head, first + i);
          for (Size j = 0; j < seen; j += kLanes) store(row + j, load(row + j) * a.drop.mask(maskStart + j));
        }
        gemm(count, a.headSize, seen, rowsOf(weights, a.stride), a.v + head.keyStart, a.width,
             y + head.queryStart + first * a.width, a.width);
      }
    });
  });
}

// Turns one query's weights into those after dropout, and their gradient into that of q.k.
inline void softmaxBackward(const Attention& a, Size maskStart, Size span, float* weights, float* gradient, float* dLine) {
  auto mask = [&](Size j) { return a.drop.active() ? a.drop.mask(maskStart + j) : splat(1); };
  Vec expected{};
  for (Size j = 0; j < span; j += kLanes) {
    Vec weighted = load(gradient + j) * load(weights + j) * mask(j);
    store(gradient + j, weighted);
    expected += weighted;
  }
  float mean = sumLanes(expected);
  for (Size j = 0; j < span; j += kLanes) {
    Vec dScore = load(gradient + j) - mean * load(weights + j);
    if (a.bias) store(dLine + j, load(dLine + j) + dScore);
    store(gradient + j, dScore * a.scale);
    store(weights + j, load(weights + j) * mask(j));
  }
}

void attentionBackward(Call& call) {
  Attention a(call);
  const float* dy = call.floats("dy", a.queryRows * a.width);
  float* dq = call.floats("dq", a.queryRows * a.width);
  float* dk = call.floats("dk", a.keyRows * a.width);
  float* dv = call.floats("dv", a.keyRows * a.width);
  float* dBias = call.floats("dBias", a.heads * a.buckets, kOptional);
  if (!a.ready(call)) return;
  if (dBias) fillZero(dBias, a.heads * a.buckets);
  if (a.keyRows == 0) return;

  int parts = a.parts(call);
  Size allLines = a.heads * a.lineLength, perPart = allLines + 2 * (a.headSize + kQueryBlock) * a.stride;
  float* lines = call.scratch(allLines + parts * perPart);
  if (!lines) return;
  a.layOutBias(lines);
  call.parallel(parts, [&](int part) {
    float *dLines = lines + allLines + part * perPart, *keysT = dLines + allLines, *valuesT = keysT + a.headSize * a.stride;
    float *weights = valuesT + a.headSize * a.stride, *gradient = weights + kQueryBlock * a.stride;
    fillZero(dLines, allLines);
    a.forHeads(part, parts, [&](const Head& head) {
      transposePadded(head.keys, a.headSize, a.k + head.keyStart, a.width, keysT, a.stride);
      transposePadded(head.keys, a.headSize, a.v + head.keyStart, a.width, valuesT, a.stride);
      for (Size j = 0; j < head.keys; j++) {
        fillZero(dk + head.keyStart + j * a.width, a.headSize);
        fillZero(dv + head.keyStart + j * a.width, a.headSize);
      }
      for (Size first = 0; first < head.queries; first += kQueryBlock) {
        Size count = min(kQueryBlock, head.queries - first), start = head.queryStart + first * a.width;
        Size seen = a.visible(head, first + count - 1), span = roundUp(seen, kLanes);
        a.weigh(head, first, count, keysT, lines, weights);
        gemm(count, span, a.headSize, rowsOf(dy + start, a.width), valuesT, a.stride, gradient, a.stride);
        for (Size i = 0; i < count; i++)
          softmaxBackward(a, a.maskStart(head, first + i), span, weights + i * a.stride, gradient + i * a.stride,
                          dLines + a.lineStart(head, first + i));
        gemm(count, a.headSize, seen, rowsOf(gradient, a.stride), a.k + head.keyStart, a.width, dq + start, a.width);
        gemm(seen, a.headSize, count, columnsOf(gradient, a.stride), a.q + start, a.width, dk + head.keyStart, a.width, kAccumulate);
        gemm(seen, a.headSize, count, columnsOf(weights, a.stride), dy + start, a.width, dv + head.keyStart, a.width, kAccumulate);
      }
    });
  });
  for (int part = 0; dBias && part < parts; part++)
    for (Size i = 0; i < allLines; i++)
      dBias[i / a.lineLength * a.buckets + a.bucketAt(i % a.lineLength)] += lines[allLines + part * perPart + i];
}

}  // namespace
