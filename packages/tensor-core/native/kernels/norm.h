// Row normalisations. The backward passes recompute each row's statistics, which costs less than storing them.
#pragma once
#include "call.h"

namespace {

struct Moments {
  float mean, inverseDeviation;
};

inline Moments momentsOf(const float* x, Size width, float epsilon, bool centre) {
  float mean = centre ? total(x, width) / width : 0;
  Vec squares{};
  forVectors(width, [&](auto at) {
    Vec centred = at.pad(at.get(x) - mean, 0);
    squares += centred * centred;
  });
  return {mean, 1 / __builtin_sqrtf(sumLanes(squares) / width + epsilon)};
}

// y = gain (x - mean) / sqrt(variance + epsilon) + bias. Without `centre`, the mean is taken to be 0.
void layerNorm(Call& call) {
  Size rows = call.count("rows"), width = call.width("width");
  float epsilon = call.number("epsilon");
  bool centre = call.flag("centre");
  const float* x = call.floats("x", rows * width);
  const float* gain = call.floats("gain", width);
  const float* bias = call.floats("bias", width, kOptional);
  float* y = call.floats("y", rows * width);
  if (!call.ready()) return;
  call.parallelRanges(rows, width, [&](Range mine) {
    for (Size i = mine.begin * width; i < mine.end * width; i += width) {
      Moments m = momentsOf(x + i, width, epsilon, centre);
      forVectors(width, [&](auto at) {
        at.put(y + i, (at.get(x + i) - m.mean) * m.inverseDeviation * at.get(gain) + (bias ? at.get(bias) : Vec{}));
      });
    }
  });
}

void layerNormBackward(Call& call) {
  Size rows = call.count("rows"), width = call.width("width");
  float epsilon = call.number("epsilon");
  bool centre = call.flag("centre");
  const float* x = call.floats("x", rows * width);
  const float* gain = call.floats("gain", width);
  const float* dy = call.floats("dy", rows * width);
  float* dx = call.floats("dx", rows * width);
  float* dGain = call.floats("dGain", width);
  float* dBias = call.floats("dBias", width);
  if (!call.ready()) return;

  int parts = call.partsFor(Call::kCostOfStreaming * rows * width);
  Size line = wholeLines(width);
  float* partials = call.scratch(2 * line, parts);
  if (!partials) return;
  call.parallel(parts, [&](int part) {
    float *myDGain = partials + part * 2 * line, *myDBias = myDGain + line;
    fillZero(myDGain, 2 * line);
    Range mine = share(rows, part, parts);
    for (Size i = mine.begin * width; i < mine.end * width; i += width) {
      Moments m = momentsOf(x + i, width, epsilon, centre);
      auto normal = [&](auto at) { return (at.get(x + i) - m.mean) * m.inverseDeviation; };
      Vec sum{}, alongNormal{};
      forVectors(width, [&](auto at) {
        Vec upstream = at.get(dy + i), g = upstream * at.get(gain);
        sum += g;
        alongNormal += g * normal(at);
        at.put(myDGain, at.get(myDGain) + upstream * normal(at));
        at.put(myDBias, at.get(myDBias) + upstream);
      });
      float mean = centre ? sumLanes(sum) / width : 0, projection = sumLanes(alongNormal) / width;
      forVectors(width, [&](auto at) {
        at.put(dx + i, (at.get(dy + i) * at.get(gain) - mean - normal(at) * projection) * m.inverseDeviation);
      });
    }
  });
  call.sumParts(dGain, partials, width, parts, 2 * line);
  call.sumParts(dBias, partials + line, width, parts, 2 * line);
}

// y = length x / sqrt(|x|^2 + epsilon). Given dy, writes the gradient instead.
void normalizeRows(Call& call) {
  Size rows = call.count("rows"), width = call.width("width");
  float length = call.number("length"), epsilon = call.number("epsilon");
  const float* x = call.floats("x", rows * width);
  const float* dy = call.floats("dy", rows * width, kOptional);
  float* out = call.floats("out", rows * width);
  if (!call.ready()) return;
  call.parallelRanges(rows, width, [&](Range mine) {
    for (Size i = mine.begin * width; i < mine.end * width; i += width) {
      float squared = dot(x + i, x + i, width) + epsilon, scale = length / __builtin_sqrtf(squared);
      float along = dy ? dot(x + i, dy + i, width) / squared : 0;
      forVectors(width, [&](auto at) {
        at.put(out + i, scale * (dy ? at.get(dy + i) - along * at.get(x + i) : at.get(x + i)));
      });
    }
  });
}

}  // namespace
