// The recurrent half of a GRU over packed sequences. A group of sequences advances side by side, so that each time step
// is one matrix product.
#pragma once
#include "gates.h"
#include "gemm.h"

namespace {

constexpr Size kSideBySide = 96;

// A row of `inputs` or of the state's product holds the reset, update and candidate parts in turn.
struct Recurrence {
  Size sequences, rows, size, triple;
  const int32_t* offsets;
  const float *inputs, *weight;

  explicit Recurrence(Call& call)
      : sequences(call.count("sequences")),
        rows(call.count("rows")),
        size(call.width("size")),
        triple(call.product(3, size)),
        offsets(call.offsets("offsets", sequences, rows)),
        inputs(call.floats("inputs", rows * triple)),
        weight(call.floats("weight", size * triple)) {}

  int parts(const Call& call) const { return call.partsFor(double(rows) * size * triple); }

  // The sequences that start in a part's share of the rows.
  Range sequencesOf(int part, int parts) const {
    auto firstFrom = [&](Size row) {
      Size s = 0;
      while (s < sequences && offsets[s] < row) s++;
      return s;
    };
    Range mine = share(rows, part, parts);
    return {firstFrom(mine.begin), firstFrom(mine.end)};
  }

  // Calls step(rows, count, time) with the rows of each time step of each group, forwards or backwards.
  template <class Step> void forSteps(Range mine, bool backwards, Step step) const {
    for (Size first = mine.begin; first < mine.end; first += kSideBySide) {
      Size end = min(mine.end, first + kSideBySide), longest = 0, active[kSideBySide];
      for (Size s = first; s < end; s++) longest = max<Size>(longest, offsets[s + 1] - offsets[s]);
      for (Size i = 0; i < longest; i++) {
        Size time = backwards ? longest - 1 - i : i, count = 0;
        for (Size s = first; s < end; s++)
          if (offsets[s] + time < offsets[s + 1]) active[count++] = offsets[s] + time;
        step(active, count, time);
      }
    }
  }

  template <class At> Gates gatesOf(Size row, const float* product, At at) const {
    return gatesAt(inputs + row * triple, product, size, at);
  }
};

// h' = (1 - z) n + z h from h = 0. `products` gets h weight + bias for each row, which the backward pass needs.
void gatedRecurrence(Call& call) {
  Recurrence g(call);
  const float* bias = call.floats("bias", g.triple);
  float* y = call.floats("y", g.rows * g.size);
  float* products = call.floats("products", g.rows * g.triple);
  if (!call.ready()) return;
  int parts = g.parts(call);
  Size perPart = kSideBySide * (g.size + g.triple);
  float* scratch = call.scratch(perPart, parts);
  if (!scratch) return;
  call.parallel(parts, [&](int part) {
    float *states = scratch + part * perPart, *mixed = states + kSideBySide * g.size;
    g.forSteps(g.sequencesOf(part, parts), false, [&](const Size* rows, Size count, Size time) {
      if (time == 0) {
        fillZero(states, count * g.size);
        fillZero(mixed, count * g.triple);
      }
      for (Size i = 0; time > 0 && i < count; i++) copy(states + i * g.size, y + (rows[i] - 1) * g.size, g.size);
      if (time > 0) gemm(count, g.triple, g.size, rowsOf(states, g.size), g.weight, g.triple, mixed, g.triple);
      for (Size i = 0; i < count; i++) {
        float* product = products + rows[i] * g.triple;
        forVectors(g.triple, [&](auto at) { at.put(product, at.get(mixed + i * g.triple) + at.get(bias)); });
        forVectors(g.size, [&](auto at) {
          Gates gates = g.gatesOf(rows[i], product, at);
          Vec fresh = gates.candidate.value;
          at.put(y + rows[i] * g.size, fresh + gates.update.value * (at.get(states + i * g.size) - fresh));
        });
      }
    });
  });
}

void gatedRecurrenceBackward(Call& call) {
  Recurrence g(call);
  const float* y = call.floats("y", g.rows * g.size);
  const float* products = call.floats("products", g.rows * g.triple);
  const float* dy = call.floats("dy", g.rows * g.size);
  float* dInputs = call.floats("dInputs", g.rows * g.triple);
  float* dWeight = call.floats("dWeight", g.size * g.triple);
  float* dBias = call.floats("dBias", g.triple);
  if (!call.ready()) return;
  int parts = g.parts(call);
  Size weights = wholeLines(g.size * g.triple), sums = weights + wholeLines(g.triple);
  Size perPart = sums + kSideBySide * (g.size + g.triple);
  float* weightT = call.scratch(weights + parts * perPart + g.rows * (g.size + g.triple));
  if (!weightT) return;
  float *partials = weightT + weights, *dStates = partials + parts * perPart, *dProducts = dStates + g.rows * g.size;
  transpose(g.size, g.triple, g.weight, g.triple, weightT, g.size);

  call.parallel(parts, [&](int part) {
    float *myDWeight = partials + part * perPart, *myDBias = myDWeight + weights;
    float *dBefore = myDWeight + sums, *dMixed = dBefore + kSideBySide * g.size;
    Range mine = g.sequencesOf(part, parts), own{g.offsets[mine.begin], g.offsets[mine.end]};
    fillZero(myDWeight, sums);
    copy(dStates + own.begin * g.size, dy + own.begin * g.size, own.size() * g.size);
    g.forSteps(mine, true, [&](const Size* rows, Size count, Size time) {
      for (Size i = 0; i < count; i++) {
        float *dIn = dInputs + rows[i] * g.triple, *dProduct = dMixed + i * g.triple;
        forVectors(g.size, [&](auto at) {
          Gates gates = g.gatesOf(rows[i], products + rows[i] * g.triple, at);
          Vec dState = at.get(dStates + rows[i] * g.size), before = time > 0 ? at.get(y + (rows[i] - 1) * g.size) : Vec{};
          Vec dCandidate = dState * (1 - gates.update.value) * gates.candidate.slope;
          Vec dUpdate = dState * (before - gates.candidate.value) * gates.update.slope;
          Vec dReset = dCandidate * gates.recalled * gates.reset.slope;
          at.put(dIn, dReset);
          at.put(dIn + g.size, dUpdate);
          at.put(dIn + 2 * g.size, dCandidate);
          at.put(dProduct, dReset);
          at.put(dProduct + g.size, dUpdate);
          at.put(dProduct + 2 * g.size, dCandidate * gates.reset.value);
          at.put(dBefore + i * g.size, dState * gates.update.value);
        });
        addScaled(myDBias, dProduct, g.triple);
        if (time > 0) copy(dProducts + rows[i] * g.triple, dProduct, g.triple);
        else fillZero(dProducts + rows[i] * g.triple, g.triple);  // the row above belongs to another sequence
      }
      if (time == 0) return;
      gemm(count, g.size, g.triple, rowsOf(dMixed, g.triple), weightT, g.size, dBefore, g.size, kAccumulate);
      for (Size i = 0; i < count; i++) addScaled(dStates + (rows[i] - 1) * g.size, dBefore + i * g.size, g.size);
    });
    if (own.size() > 1)
      gemm(g.size, g.triple, own.size() - 1, columnsOf(y + own.begin * g.size, g.size), dProducts + (own.begin + 1) * g.triple,
           g.triple, myDWeight, g.triple);
  });
  call.sumParts(dWeight, partials, g.size * g.triple, parts, perPart);
  call.sumParts(dBias, partials + weights, g.triple, parts, perPart);
}

}  // namespace
