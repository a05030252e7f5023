// Circular convolution along sequences of one length, with a filter for each channel. It stands in for an FFT, which at
// these lengths would be slower. The result and both gradients are the same sum over different operands.
#pragma once
#include "call.h"

namespace {

constexpr int kOutputsAtOnce = 8;

struct Convolution {
  Size sequences, length, kept, width, cells;  // only the last `kept` rows of each sequence are computed
  const float *x, *taps;

  explicit Convolution(Call& call)
      : sequences(call.count("sequences")),
        length(call.width("length")),
        kept(call.integer("kept", 1, length)),
        width(call.width("width")),
        cells(call.product(length, width)),
        x(call.floats("x", sequences * cells)),
        taps(call.floats("taps", cells)) {}

  int parts(const Call& call) const { return call.partsFor(double(sequences) * kept * cells); }
  Size lineFloats() const { return wholeLines((2 * length + kOutputsAtOnce) * kLanes); }
  Range all() const { return {0, length}; }
  Range last() const { return {length - kept, length}; }

  // line[i] = rows[(direction * i) mod length], for one vector of channels.
  template <class At> void layOut(const float* rows, int direction, At at, float* line) const {
    for (Size i = 0, row = 0; i < 2 * length + kOutputsAtOnce; i++) {
      store(line + i * kLanes, at.get(rows + row * width));
      row += direction;
      row = row < 0 ? length - 1 : row == length ? 0 : row;
    }
  }

  // out[i] (+)= the sum over j of line[i - j] in[j]. Both matrices start at the first row of their range.
  template <class At>
  void convolve(const float* line, const float* in, Range inputs, float* out, Range outputs, At at, bool accumulate) const {
    for (Size i = outputs.begin; i < outputs.end; i += kOutputsAtOnce) {
      Vec sums[kOutputsAtOnce] = {};
      for (Size j = inputs.begin; j < inputs.end; j++) {
        Vec value = at.get(in + (j - inputs.begin) * width);
#pragma GCC unroll 8
        for (int o = 0; o < kOutputsAtOnce; o++) sums[o] += value * load(line + (length + i + o - j) * kLanes);
      }
#pragma GCC unroll 8
      for (int o = 0; o < kOutputsAtOnce; o++) {
        if (i + o >= outputs.end) continue;
        float* row = out + (i + o - outputs.begin) * width;
        at.put(row, accumulate ? at.get(row) + sums[o] : sums[o]);
      }
    }
  }
};

// y[t] = the sum over s of taps[(t - s) mod length] x[s]
void circularConvolution(Call& call) {
  Convolution c(call);
  float* y = call.floats("y", c.sequences * c.kept * c.width);
  if (!call.ready()) return;
  int parts = c.parts(call);
  float* scratch = call.scratch(c.lineFloats(), parts);
  if (!scratch) return;
  call.parallel(parts, [&](int part) {
    float* line = scratch + part * c.lineFloats();
    Range mine = share(c.sequences, part, parts);
    forVectors(c.width, [&](auto at) {
      c.layOut(c.taps, 1, at, line);
      for (Size s = mine.begin; s < mine.end; s++)
        c.convolve(line, c.x + s * c.cells, c.all(), y + s * c.kept * c.width, c.last(), at, false);
    });
  });
}

void circularConvolutionBackward(Call& call) {
  Convolution c(call);
  const float* dy = call.floats("dy", c.sequences * c.kept * c.width);
  float* dx = call.floats("dx", c.sequences * c.cells);
  float* dTaps = call.floats("dTaps", c.cells);
  if (!call.ready()) return;
  int parts = c.parts(call);
  Size perPart = wholeLines(c.cells) + c.lineFloats();
  float* scratch = call.scratch(perPart, parts);
  if (!scratch) return;
  call.parallel(parts, [&](int part) {
    float *myDTaps = scratch + part * perPart, *line = myDTaps + wholeLines(c.cells);
    Range mine = share(c.sequences, part, parts);
    fillZero(myDTaps, c.cells);
    for (Size s = mine.begin; s < mine.end; s++)
      forVectors(c.width, [&](auto at) {
        const float* upstream = dy + s * c.kept * c.width;
        c.layOut(c.taps, -1, at, line);
        c.convolve(line, upstream, c.last(), dx + s * c.cells, c.all(), at, false);
        c.layOut(c.x + s * c.cells, -1, at, line);
        c.convolve(line, upstream, c.last(), myDTaps, c.all(), at, true);
      });
  });
  call.sumParts(dTaps, scratch, c.cells, parts, perPart);
}

}  // namespace
