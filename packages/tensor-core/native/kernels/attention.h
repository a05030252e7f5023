// Multi-head attention over packed sequences, with softmax or pointwise (SiLU) weights.
// No weights are stored: the backward pass recomputes them, a block of queries at a time.
#pragma once
#include "activations.h"
#include "dropout.h"
#include "gemm.h"

namespace {

constexpr Size kQueryBlock = 24;  // small, so that a causal block computes little above the diagonal

// One head of one sequence.
struct Head {
  Size number, firstQuery, queries, keys, padding;
  Size queryStart, keyStart;  // of its first float in the query and the key or value matrix
  Range nextQueries, nextKeys;  // its share of the next sequence's floats, which it fetches
};

// The arguments that both passes take, and the steps that they share.
struct Attention {
  Size sequences, queryRows, keyRows, heads, headSize, buckets, pairBuckets, longest, width;
  bool causal;
  float scale, pointwise;  // the factor of q.k, and that of the SiLU weights or 0 for a softmax
  Dropout drop;
  const int32_t *queryOffsets, *keyOffsets, *places, *padding, *pairs;
  const float *q, *k, *v, *bias, *pairBias;
  Size stride, lineLength;

  explicit Attention(Call& call)
      : sequences(call.count("sequences")),
        queryRows(call.count("queryRows")),
        keyRows(call.count("keyRows")),
        heads(call.width("heads")),
        headSize(call.width("headSize")),
        buckets(call.width("buckets")),
        pairBuckets(call.width("pairBuckets")),
        longest(call.integer("longest", 0, keyRows)),
        width(call.product(heads, headSize)),
        causal(call.flag("causal")),
        scale(call.number("scale")),
        pointwise(call.number("pointwise")),
        drop(call),
        queryOffsets(call.offsets("queryOffsets", sequences, queryRows)),
        keyOffsets(call.offsets("keyOffsets", sequences, keyRows)),
        places(call.indices("places", queryRows, longest)),
        padding(call.indices("padding", sequences, longest + 1, kOptional)),
        pairs(call.indices("pairs", queryRows * longest, pairBuckets, kOptional)),
        q(call.floats("q", queryRows * width)),
        k(call.floats("k", keyRows * width)),
        v(call.floats("v", keyRows * width)),
        bias(call.floats("bias", heads * buckets, kOptional)),
        pairBias(call.floats("pairBias", pairBuckets, pairs ? kRequired : kOptional)),
        stride(wholeLines(longest) | kLineFloats),  // an odd number of cache lines spreads the rows over the cache
        lineLength(2 * stride) {}

  // To be called once every argument is read.
  bool ready(Call& call) const {
    if (!call.ready()) return false;
    for (Size s = 0; s < sequences; s++) {
      Size keys = keyOffsets[s + 1] - keyOffsets[s];
      call.require(keys <= longest, "longest", "is shorter than a sequence");
      for (Size i = queryOffsets[s]; i < queryOffsets[s + 1]; i++) call.require(places[i] < keys, "places", "lies beyond a sequence");
    }
    return call.ready();
  }

  // Sequences differ in cost, so there are several parts for each thread.
  int parts(const Call& call) const {
    int threads = call.partsFor(2.0 * keyRows * longest * width);
    return threads == 1 ? 1 : rec::kMostPartsPerThread * threads;
  }

  template <class Body> void forHeads(int part, int parts, Body body) const {
    Range mine = share(keyRows == 0 ? 0 : sequences * heads, part, parts);
    for (Size i = mine.begin; i < mine.end; i++) {
      Size s = i / heads, h = i % heads, firstQuery = queryOffsets[s], firstKey = keyOffsets[s];
      auto next = [&](const int32_t* offsets) {
        Size start = offsets[s + 1] * width, floats = (offsets[min(s + 2, sequences)] - offsets[s + 1]) * headSize;
        return Range{start + h * floats, start + (h + 1) * floats};
      };
      body(Head{h, firstQuery, queryOffsets[s + 1] - firstQuery, keyOffsets[s + 1] - firstKey, padding ? padding[s] : 0,
                firstQuery * width + h * headSize, firstKey * width + h * headSize, next(queryOffsets), next(keyOffsets)});
    }
  }

  // For a pass that runs `products` products, and has these further matrices of the queries' and of the keys' shape.
  Lookahead lookAfter(const Head& head, int products, const float* const (&likeQueries)[2], const float* const (&likeKeys)[2]) const {
    Lookahead ahead(products * head.queries * head.keys * headSize / (causal ? 2 : 1));
    const float* matrices[] = {q, likeQueries[0], likeQueries[1], k, v, likeKeys[0], likeKeys[1]};
    for (int m = 0; m < 7; m++) {
      Range next = m < 3 ? head.nextQueries : head.nextKeys;
      ahead.add(matrices[m], next.begin, next.size());
    }
    return ahead;
  }

  // A head's biases are laid out as a line, so that those of one query lie side by side from `lineStart` on.
  Size bucketAt(Size spot) const {
    Size distance = longest - 1 - spot;
    return max<Size>(0, min(buckets - 1, distance + (causal ? 0 : buckets / 2)));
  }
  Size lineStart(const Head& head, Size query) const { return head.number * lineLength + longest - 1 - place(head, query); }
  void layOutBias(float* lines) const {
    for (Size h = 0; bias && h < heads; h++)
      for (Size spot = 0; spot < lineLength; spot++) lines[h * lineLength + spot] = bias[h * buckets + bucketAt(spot)];
  }

  Size place(const Head& head, Size query) const { return places[head.firstQuery + query]; }
  const int32_t* pairsOf(const Head& head, Size query) const { return pairs + (head.firstQuery + query) * longest; }
  Size maskStart(const Head& head, Size query) const { return (head.firstQuery + query) * heads * longest + head.number * longest; }

  // A padding row sees the whole sequence. No other row sees padding.
  Range visible(const Head& head, Size query) const {
    if (place(head, query) < head.padding) return {0, head.keys};
    return {head.padding, causal ? place(head, query) + 1 : head.keys};
  }

  // Scores `count` queries from `first` on, with -infinity for what each may not see. Returns how far any sees.
  // For a softmax they become e^(score - the row's largest), and `inverses` get 1 / their sums. Each step is a loop over
  // all the rows, so that the rows' long chains of dependent instructions overlap.
  Size score(const Head& head, Size first, Size count, const float* keysT, const float* lines, float* scores, float* inverses,
             Lookahead& ahead) const {
    Size reach = 0;
    for (Size i = 0; i < count; i++) reach = max(reach, visible(head, first + i).end);
    const Size span = roundUp(reach, kLanes), step = stride;
    const float factor = scale, unscale = 1 / scale;
    const bool biased = bias;
    gemm(count, span, headSize, rowsOf(q + head.queryStart + first * width, width), keysT, step, scores, step, kOverwrite, &ahead);
    float tops[kQueryBlock];
    for (Size i = 0; i < count; i++) {
      float* row = scores + i * step;
      const float* line = lines + lineStart(head, first + i);
      Range seen = visible(head, first + i);
      for (Size j = seen.begin; pairs && j < seen.end; j++) row[j] += pairBias[pairsOf(head, first + i)[j]] * unscale;
      Vec top = splat(-__FLT_MAX__);
      for (Size j = 0; j < span; j += kLanes) {
        Vec sum = load(row + j) * factor + (biased ? load(line + j) : Vec{});
        sum = UintVec(laneNumbers()) + uint32_t(j - seen.begin) < uint32_t(seen.size()) ? sum : splat(-kInfinity);
        store(row + j, sum);
        top = max(top, sum);
      }
      tops[i] = maxLanes(top);
    }
    for (Size i = 0; pointwise == 0 && i < count; i++) {
      float* row = scores + i * step;
      Vec sums{};
      for (Size j = 0; j < span; j += kLanes) {
        Vec power = twoToThe((load(row + j) - tops[i]) * kLog2e);
        store(row + j, power);
        sums += power;
      }
      float sum = sumLanes(sums);
      inverses[i] = sum == 0 ? 0 : 1 / sum;
    }
    return reach;
  }

  ValueAndSlope pointwiseWeights(Vec scores) const {
    ValueAndSlope weight = silu(scores);
    IntVec hidden = scores == -kInfinity;
    return {hidden ? Vec{} : weight.value * pointwise, hidden ? Vec{} : weight.slope * pointwise};
  }
};

// Turns one query's row from `score` into weights after dropout.
inline void attentionWeights(const Attention& a, Size maskStart, Size span, float inverse, float* row) {
  const Dropout drop = a.drop;
  const bool pointwise = a.pointwise != 0;
  for (Size j = 0; j < span; j += kLanes) {
    Vec weight = pointwise ? a.pointwiseWeights(load(row + j)).value : load(row + j) * inverse;
    store(row + j, weight * drop.mask(maskStart + j));
  }
}

// Does the same, and turns the gradient of those weights into that of the scores, but for a softmax's second term.
// Returns the factor of that term: the scores' gradient is gradient - factor * row, while row is as `score` left it.
inline float attentionWeightsBackward(const Attention& a, Size maskStart, Size span, float inverse, const float* row, float* weights,
                                      float* gradient) {
  const Dropout drop = a.drop;
  const bool pointwise = a.pointwise != 0;
  Vec expected{};
  for (Size j = 0; j < span; j += kLanes) {
    Vec share = load(row + j) * inverse, mask = drop.mask(maskStart + j);
    ValueAndSlope weight = pointwise ? a.pointwiseWeights(load(row + j)) : ValueAndSlope{share, share};
    Vec weighted = load(gradient + j) * weight.slope * mask;
    store(weights + j, weight.value * mask);
    store(gradient + j, weighted);
    expected += weighted;
  }
  return pointwise ? 0 : sumLanes(expected) * inverse;
}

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
      Lookahead ahead = a.lookAfter(head, 2, {y, nullptr}, {nullptr, nullptr});
      float inverses[kQueryBlock] = {};
      for (Size first = 0; first < head.queries; first += kQueryBlock) {
        Size count = min(kQueryBlock, head.queries - first), reach = a.score(head, first, count, keysT, lines, weights, inverses, ahead);
        for (Size i = 0; i < count; i++)
          attentionWeights(a, a.maskStart(head, first + i), roundUp(reach, kLanes), inverses[i], weights + i * a.stride);
        gemm(count, a.headSize, reach, rowsOf(weights, a.stride), a.v + head.keyStart, a.width,
             y + head.queryStart + first * a.width, a.width, kOverwrite, &ahead);
        ahead.catchUp();
      }
    });
  });
}

void attentionBackward(Call& call) {
  Attention a(call);
  const float* dy = call.floats("dy", a.queryRows * a.width);
  float* dq = call.floats("dq", a.queryRows * a.width);
  float* dk = call.floats("dk", a.keyRows * a.width);
  float* dv = call.floats("dv", a.keyRows * a.width);
  float* dBias = call.floats("dBias", a.heads * a.buckets, kOptional);
  float* dPairBias = call.floats("dPairBias", a.pairBuckets, kOptional);
  if (!a.ready(call)) return;
  if (dBias) fillZero(dBias, a.heads * a.buckets);
  if (dPairBias) fillZero(dPairBias, a.pairBuckets);
  if (a.keyRows == 0) return;

  int parts = a.parts(call);
  Size allLines = a.heads * a.lineLength, sums = allLines + (a.pairs ? wholeLines(a.pairBuckets) : 0);
  Size perPart = sums + (2 * a.headSize + 3 * kQueryBlock) * a.stride;
  float* lines = call.scratch(allLines + parts * perPart);
  if (!lines) return;
  a.layOutBias(lines);
  call.parallel(parts, [&](int part) {
    float *dLines = lines + allLines + part * perPart, *dPairs = dLines + allLines;
    float *keysT = dLines + sums, *valuesT = keysT + a.headSize * a.stride;
    float *weights = valuesT + a.headSize * a.stride, *gradient = weights + kQueryBlock * a.stride;
    float* scores = gradient + kQueryBlock * a.stride;
    fillZero(dLines, sums);
    a.forHeads(part, parts, [&](const Head& head) {
      transposePadded(head.keys, a.headSize, a.k + head.keyStart, a.width, keysT, a.stride);
      transposePadded(head.keys, a.headSize, a.v + head.keyStart, a.width, valuesT, a.stride);
      for (Size row = head.keyStart; row < head.keyStart + head.keys * a.width; row += a.width)
        forVectors(a.headSize, [&](auto at) {
          at.put(dk + row, Vec{});
          at.put(dv + row, Vec{});
        });
      Lookahead ahead = a.lookAfter(head, 2, {dy, dq}, {dk, dv});
      float inverses[kQueryBlock] = {}, factors[kQueryBlock];
      for (Size first = 0; first < head.queries; first += kQueryBlock) {
        Size count = min(kQueryBlock, head.queries - first), start = head.queryStart + first * a.width;
        Size reach = a.score(head, first, count, keysT, lines, scores, inverses, ahead), span = roundUp(reach, kLanes);
        gemm(count, span, a.headSize, rowsOf(dy + start, a.width), valuesT, a.stride, gradient, a.stride, kOverwrite, &ahead);
        ahead.catchUp();
        for (Size i = 0, at = 0; i < count; i++, at += a.stride)
          factors[i] = attentionWeightsBackward(a, a.maskStart(head, first + i), span, inverses[i], scores + at, weights + at, gradient + at);
        for (Size i = 0; i < count; i++) {
          float *dScores = gradient + i * a.stride, *dLine = a.bias ? dLines + a.lineStart(head, first + i) : nullptr;
          const float *row = scores + i * a.stride, factor = factors[i], scale = a.scale, unscale = 1 / scale;
          for (Size j = 0; j < span; j += kLanes) {
            Vec whole = factor == 0 ? load(dScores + j) : load(dScores + j) - factor * load(row + j);
            if (dLine) store(dLine + j, load(dLine + j) + whole);
            store(dScores + j, whole * scale);
          }
          for (Size j = 0; a.pairs && j < reach; j++) dPairs[a.pairsOf(head, first + i)[j]] += dScores[j] * unscale;
        }
        gemm(count, a.headSize, reach, rowsOf(gradient, a.stride), a.k + head.keyStart, a.width, dq + start, a.width);
        gemm(reach, a.headSize, count, columnsOf(gradient, a.stride), a.q + start, a.width, dk + head.keyStart, a.width, kAccumulate);
        gemm(reach, a.headSize, count, columnsOf(weights, a.stride), dy + start, a.width, dv + head.keyStart, a.width, kAccumulate);
      }
    });
  });
  for (int part = 0; dBias && part < parts; part++)
    for (Size i = 0; i < allLines; i++)
      dBias[i / a.lineLength * a.buckets + a.bucketAt(i % a.lineLength)] += lines[allLines + part * perPart + i];
  if (dPairBias && a.pairs) call.sumParts(dPairBias, lines + 2 * allLines, a.pairBuckets, parts, perPart);
}

}  // namespace
