// A kernel's view of one invocation. It reads its arguments in order, each checked against the sizes read before it,
// and touches no memory unless `ready` then returns true.
#pragma once
#include "abi.h"
#include "simd.h"

namespace {

enum Presence { kRequired, kOptional };

struct Range {
  Size begin, end;
  Size size() const { return end - begin; }
};

// The part-th of `parts` near-equal shares of 0 .. n-1, cut at multiples of `grain`.
inline Range share(Size n, int part, int parts, Size grain = 1) {
  Size grains = divideUp(n, grain);
  return {min(n, grains * part / parts * grain), min(n, grains * (part + 1) / parts * grain)};
}

class Call {
 public:
  static constexpr Size kLargest = INT32_MAX;

  explicit Call(rec::Invocation& invocation) : invocation_(invocation) {}

  void require(bool condition, const char* name, const char* problem) {
    if (condition || failed()) return;
    invocation_.badArgument = name;
    invocation_.problem = problem;
  }

  float number(const char* name) { return float(next(name, rec::Kind::Number, "must be a number").number); }

  Size integer(const char* name, Size least, Size most) {
    double value = next(name, rec::Kind::Number, "must be a number").number;
    require(value >= least && value <= most && value == double(Size(value)), name, "is out of range");
    return failed() ? least : Size(value);
  }
  Size count(const char* name) { return integer(name, 0, kLargest); }
  Size width(const char* name) { return integer(name, 1, kLargest); }
  bool flag(const char* name) { return integer(name, 0, 1); }

  // A product of sizes that cannot overflow when multiplied by one more.
  Size product(Size a, Size b) {
    require(a * b <= kLargest, "a tensor", "is too large");
    return failed() ? 1 : a * b;
  }

  float* floats(const char* name, Size length, Presence presence = kRequired) {
    return static_cast<float*>(array(name, rec::Kind::Floats, "must be a Float32Array", length, presence));
  }

  // Integers in 0 .. limit-1.
  const int32_t* indices(const char* name, Size length, Size limit, Presence presence = kRequired) {
    auto* values = static_cast<int32_t*>(array(name, rec::Kind::Indices, "must be an Int32Array", length, presence));
    // Read as unsigned, a negative index is larger than any limit. This form of the loop runs on vectors.
    uint32_t largest = 0;
    for (Size i = 0; values && i < length; i++) largest = max(largest, uint32_t(values[i]));
    require(!values || length == 0 || largest < min(limit, kLargest + 1), name, "holds an index out of range");
    return values;
  }

  // The boundaries of `segments` runs that together cover `rows` rows.
  const int32_t* offsets(const char* name, Size segments, Size rows) {
    const int32_t* values = indices(name, segments + 1, rows + 1);
    if (failed()) return nullptr;
    bool rising = values[0] == 0 && values[segments] == rows;
    for (Size i = 0; i < segments; i++) rising &= values[i] <= values[i + 1];
    require(rising, name, "must rise from 0 to the number of rows");
    return values;
  }

  bool ready() {
    require(position_ == invocation_.argumentCount, "the call", "has too many arguments");
    return !failed();
  }

  // Uninitialised room for `copies` times `floats`, or null. A kernel asks once.
  float* scratch(Size floats, Size copies = 1) {
    constexpr double kMostScratch = 1e11;
    bool sane = double(floats) * double(copies) < kMostScratch;
    float* memory = sane ? invocation_.scratch(invocation_.host, floats * copies) : nullptr;
    require(memory, "the call", "needs more memory than there is");
    return memory;
  }

  // How many threads a job of about `operations` multiply-adds repays waking.
  int partsFor(double operations) const {
    constexpr double kOperationsPerPart = 1e5;
    return int(max(1.0, min<double>(invocation_.threads, operations / kOperationsPerPart)));
  }

  // Results depend on the number of parts but never on which thread runs one, so a run can be repeated exactly.
  template <class Body> void parallel(int parts, Body body) {
    auto task = [](void* closure, int part) { (*static_cast<Body*>(closure))(part); };
    invocation_.parallel(invocation_.host, parts, task, &body);
  }

  // Shares out n units of work that stream `floatsEach` numbers through memory.
  template <class Body> void parallelRanges(Size n, Size floatsEach, Body body, Size grain = 1) {
    int parts = partsFor(kCostOfStreaming * n * floatsEach);
    parallel(parts, [&](int part) { body(share(n, part, parts, grain)); });
  }

  // Sums, in a fixed order, the partial results that lie `stride` apart.
  void sumParts(float* to, const float* partials, Size n, int parts, Size stride) {
    parallelRanges(n, parts, [&](Range range) {
      forVectors(range.begin, range.end, [&](auto at) {
        Vec sum = at.get(partials);
        for (int part = 1; part < parts; part++) sum += at.get(partials + part * stride);
        at.put(to, sum);
      });
    }, kLanes);
  }

  static constexpr double kCostOfStreaming = 8;  // multiply-adds that take as long as moving one float

 private:
  bool failed() const { return invocation_.problem; }

  rec::Argument peek() const { return position_ < invocation_.argumentCount ? invocation_.arguments[position_] : rec::Argument{}; }

  rec::Argument next(const char* name, rec::Kind kind, const char* problem) {
    rec::Argument argument = peek();
    position_++;
    require(argument.kind == kind, name, problem);
    return argument;
  }

  void* array(const char* name, rec::Kind kind, const char* problem, Size length, Presence presence) {
    if (presence == kOptional && peek().kind == rec::Kind::None) {
      require(position_++ < invocation_.argumentCount, name, "is missing");
      return nullptr;
    }
    rec::Argument argument = next(name, kind, problem);
    require(argument.length == length, name, "has the wrong length");
    return failed() ? nullptr : argument.data;
  }

  rec::Invocation& invocation_;
  int position_ = 0;
};

// Keeps the scratch areas of different threads on different cache lines.
inline Size wholeLines(Size floats) { return roundUp(floats, kLineFloats); }

}  // namespace
