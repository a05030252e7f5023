// The gates of a GRU, and the gated graph cell (Li et al., 2016), in which the update gate weighs the candidate instead.
#pragma once
#include "activations.h"

namespace {

struct Gates {
  ValueAndSlope reset, update, candidate;
  Vec recalled;
};

// `input` and the state's `product` each hold the reset, update and candidate parts in turn.
template <class At> inline Gates gatesAt(const float* input, const float* product, Size size, At at) {
  ValueAndSlope reset = sigmoid(at.get(input) + at.get(product));
  Vec recalled = at.get(product + 2 * size);
  return {reset, sigmoid(at.get(input + size) + at.get(product + size)),
          hyperbolicTangent(at.get(input + 2 * size) + reset.value * recalled), recalled};
}

struct GateOperands {
  Size rows, size, triple;
  const float *inputs, *products, *states;

  explicit GateOperands(Call& call)
      : rows(call.count("rows")),
        size(call.width("size")),
        triple(call.product(3, size)),
        inputs(call.floats("inputs", rows * triple)),
        products(call.floats("products", rows * triple)),
        states(call.floats("states", rows * size)) {}

  // Calls body(row, at, gates) for every vector of every row.
  template <class Body> void forEach(Call& call, Body body) const {
    call.parallelRanges(rows, 3 * triple, [&](Range mine) {
      for (Size row = mine.begin; row < mine.end; row++)
        forVectors(size, [&](auto at) { body(row, at, gatesAt(inputs + row * triple, products + row * triple, size, at)); });
    });
  }
};

// y = (1 - z) h + z n
void gatedUpdate(Call& call) {
  GateOperands g(call);
  float* y = call.floats("y", g.rows * g.size);
  if (!call.ready()) return;
  g.forEach(call, [&](Size row, auto at, Gates gates) {
    Vec state = at.get(g.states + row * g.size);
    at.put(y + row * g.size, state + gates.update.value * (gates.candidate.value - state));
  });
}

void gatedUpdateBackward(Call& call) {
  GateOperands g(call);
  const float* dy = call.floats("dy", g.rows * g.size);
  float* dInputs = call.floats("dInputs", g.rows * g.triple);
  float* dProducts = call.floats("dProducts", g.rows * g.triple);
  float* dStates = call.floats("dStates", g.rows * g.size);
  if (!call.ready()) return;
  g.forEach(call, [&](Size row, auto at, Gates gates) {
    Vec d = at.get(dy + row * g.size), state = at.get(g.states + row * g.size);
    Vec dCandidate = d * gates.update.value * gates.candidate.slope;
    Vec dReset = dCandidate * gates.recalled * gates.reset.slope;
    Vec dUpdate = d * (gates.candidate.value - state) * gates.update.slope;
    float *toInput = dInputs + row * g.triple, *toProduct = dProducts + row * g.triple;
    at.put(toInput, dReset);
    at.put(toProduct, dReset);
    at.put(toInput + g.size, dUpdate);
    at.put(toProduct + g.size, dUpdate);
    at.put(toInput + 2 * g.size, dCandidate);
    at.put(toProduct + 2 * g.size, dCandidate * gates.reset.value);
    at.put(dStates + row * g.size, d * (1 - gates.update.value));
  });
}

}  // namespace
