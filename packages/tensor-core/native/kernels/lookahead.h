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

// It is asked between any two register tiles, so it does only a few integer operations each time.
class Lookahead {
 public:
  // The fetching is spread over this many multiply-adds.
  explicit Lookahead(Size work) : work_(max<Size>(1, work)) {}

  // A null array is passed over. The arrays are fetched one after another.
  void add(const float* array, Size start, Size floats) {
    if (!array || floats <= 0) return;
    Size lines = divideUp(floats, kLineFloats);
    streams_[count_++] = {array + start, lines};
    linesPerWork_ += divideUp(lines << kFractionBits, work_);
  }

  void advance(Size work) {
    due_ += work * linesPerWork_;
    Size lines = due_ >> kFractionBits;
    due_ -= lines << kFractionBits;
    while (lines > 0 && current_ < count_) {
      Stream& stream = streams_[current_];
      Size taken = min(lines, stream.lines);
      for (Size i = 0; i < taken; i++) __builtin_prefetch(stream.next + i * kLineFloats, kForReading, kIntoSecondLevel);
      stream = {stream.next + taken * kLineFloats, stream.lines - taken};
      lines -= taken;
      current_ += stream.lines == 0;
    }
  }

 private:
  static constexpr int kMostStreams = 8, kFractionBits = 20;
  struct Stream {
    const float* next;
    Size lines;
  };

  Stream streams_[kMostStreams];
  int count_ = 0, current_ = 0;
  const Size work_;
  Size linesPerWork_ = 0, due_ = 0;  // in fixed point
};

}  // namespace
