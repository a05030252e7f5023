// Fetches the memory of the next piece of work while the present one is computed. The products jump about in their
// operands, which defeats the processor's own prefetching, and a burst of requests would stall it.
#pragma once
#include "simd.h"

namespace {

constexpr int kForReading = 0, kIntoSecondLevel = 2;

// For a loop over scattered rows of a table: fetches the row that comes a few turns after turn i.
inline void fetchComingRow(const float* table, Size width, const int32_t* ids, Size i, Size end) {
  constexpr Size kTurnsAhead = 6;
  for (Size j = 0; ids && i + kTurnsAhead < end && j < width; j += kLineFloats)
    __builtin_prefetch(table + ids[i + kTurnsAhead] * width + j, kForReading, kIntoSecondLevel);
}

class Lookahead {
 public:
  // The fetching is spread over this many multiply-adds.
  explicit Lookahead(Size work) : perWork_(1.f / float(max<Size>(1, work))) {}

  // A null array is passed over.
  void add(const float* array, Size start, Size floats) {
    if (array && floats > 0) streams_[count_++] = {array + start, 0, floats};
  }

  void advance(Size work) {
    done_ = min(1.f, done_ + work * perWork_);
    for (int s = 0; s < count_; s++) {
      Stream& stream = streams_[s];
      Size next = stream.next, until = min(stream.floats, Size(done_ * stream.floats));
      for (; next < until; next += kLineFloats) __builtin_prefetch(stream.data + next, kForReading, kIntoSecondLevel);
      stream.next = next;
    }
  }

 private:
  static constexpr int kMostStreams = 8;
  struct Stream {
    const float* data;
    Size next, floats;
  };

  Stream streams_[kMostStreams];
  int count_ = 0;
  float perWork_, done_ = 0;
};

}  // namespace
