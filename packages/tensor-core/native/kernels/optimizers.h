// Parameter updates, in place, of a whole tensor or of some of its rows.
#pragma once
#include "call.h"
#include "lookahead.h"
#include "math.h"

namespace {

// `count` distinct rows of a [rows, width] parameter; all of them, in order, when there are no ids.
struct Selection {
  Size count, rows, width;
  const int32_t* ids;

  explicit Selection(Call& call)
      : count(call.count("count")), rows(call.count("rows")), width(call.width("width")), ids(call.indices("ids", count, rows, kOptional)) {
    call.require(ids || count == rows, "count", "must equal rows when there are no ids");
  }

  // body(index among the selected, start in the parameter, start among the selected, position in the row)
  template <int Count, class Body> void forEach(Call& call, const float* const (&tables)[Count], Body body) const {
    call.parallelRanges(count, 4 * width, [&](Range mine) {
      for (Size i = mine.begin; i < mine.end; i++) {
        for (const float* table : tables) fetchComingRow(table, width, ids, i, mine.end);
        forVectors(width, [&](auto at) { body(i, (ids ? ids[i] : i) * width, i * width, at); });
      }
    });
  }
};

// m = b1 m + (1 - b1) g;  v = b2 v + (1 - b2) g^2;  w = shrink w - stepSize m / (sqrt(v) + epsilon)
void adamStep(Call& call) {
  Selection s(call);
  float shrink = call.number("shrink"), stepSize = call.number("stepSize");
  float rest1 = call.number("1 - beta1"), rest2 = call.number("1 - beta2"), epsilon = call.number("epsilon");
  const float* gradient = call.floats("gradient", s.count * s.width);
  float* w = call.floats("weights", s.rows * s.width);
  float* first = call.floats("first moment", s.rows * s.width);
  float* second = call.floats("second moment", s.rows * s.width);
  if (!call.ready()) return;
  s.forEach(call, {w, first, second}, [=](Size, Size row, Size selected, auto at) {
    Vec g = at.get(gradient + selected), m = at.get(first + row), v = at.get(second + row);
    m += rest1 * (g - m);
    v += rest2 * (g * g - v);
    at.put(first + row, m);
    at.put(second + row, v);
    at.put(w + row, shrink * at.get(w + row) - stepSize * m / (squareRoot(v) + epsilon));
  });
}

// velocity = momentum velocity + g;  w = shrink w - rate velocity
void momentumStep(Call& call) {
  Selection s(call);
  float shrink = call.number("shrink");
  float rate = call.number("rate"), momentum = call.number("momentum");
  const float* gradient = call.floats("gradient", s.count * s.width);
  float* w = call.floats("weights", s.rows * s.width);
  float* velocity = call.floats("velocity", s.rows * s.width);
  if (!call.ready()) return;
  s.forEach(call, {w, velocity}, [=](Size, Size row, Size selected, auto at) {
    Vec u = momentum * at.get(velocity + row) + at.get(gradient + selected);
    at.put(velocity + row, u);
    at.put(w + row, shrink * at.get(w + row) - rate * u);
  });
}

// sum += g^2;  velocity = momentum velocity + g / sqrt(sum + epsilon);  w = shrink w - rate velocity
void adagradStep(Call& call) {
  Selection s(call);
  float shrink = call.number("shrink"), rate = call.number("rate");
  float momentum = call.number("momentum"), epsilon = call.number("epsilon");
  const float* gradient = call.floats("gradient", s.count * s.width);
  float* w = call.floats("weights", s.rows * s.width);
  float* sum = call.floats("sum", s.rows * s.width);
  float* velocity = call.floats("velocity", s.rows * s.width);
  if (!call.ready()) return;
  s.forEach(call, {w, sum, velocity}, [=](Size, Size row, Size selected, auto at) {
    Vec g = at.get(gradient + selected), squares = at.get(sum + row) + g * g;
    Vec u = momentum * at.get(velocity + row) + g / squareRoot(squares + epsilon);
    at.put(sum + row, squares);
    at.put(velocity + row, u);
    at.put(w + row, shrink * at.get(w + row) - rate * u);
  });
}

// average = w + kept (average - w), with one value of `kept` for each selected row.
void averageStep(Call& call) {
  Selection s(call);
  const float* kept = call.floats("kept", s.count);
  const float* w = call.floats("weights", s.rows * s.width);
  float* average = call.floats("average", s.rows * s.width);
  if (!call.ready()) return;
  s.forEach(call, {w, average}, [=](Size i, Size row, Size, auto at) {
    at.put(average + row, at.get(w + row) + kept[i] * (at.get(average + row) - at.get(w + row)));
  });
}

}  // namespace
