// Fetches the memory of the next piece of work while the present one is computed. The products jump about in their
// operands, which defeats the processor's own prefetching, and a burst of requests would stall it.
#pragma once
#include "simd.h"

namespace {

constexpr int kForReading = 0, kIntoSecondLevel = 2;

inline void fetchLine(const float* address) { __builtin_prefetch(address, kForReading, kIntoSecondLevel); }

// Consecutive cache lines.
struct Lines {
  const float* first;
  Size count;
};

// For a loop over scattered rows of a table: fetches the row that comes a few turns after turn i.
inline void fetchComingRow(const float* table, Size width, const int32_t* ids, Size i, Size end) {
  constexpr Size kTurnsAhead = 6;
  for (Size j = 0; ids && i + kTurnsAhead < end && j < width; j += kLineFloats)
    fetchLine(table + ids[i + kTurnsAhead] * width + j);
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

  // Fetches the lines that are due after this many more multiply-adds.
  void advance(Size work) {
    due_ += work * linesPerWork_;
    Size left = due_ >> kFractionBits;
    due_ -= left << kFractionBits;
    while (left > 0 && current_ < count_) {
      Lines lines = nextLines(left);
      for (Size i = 0; i < lines.count; i++) fetchLine(lines.first + i * kLineFloats);
      left -= lines.count;
    }
  }

  // The same, but the caller fetches them. Those beyond `most`, or beyond the end of an array, stay due.
  Lines take(Size work, Size most) {
    if (current_ == count_) return {};
    due_ += work * linesPerWork_;
    Lines lines = nextLines(min(due_ >> kFractionBits, most));
    due_ -= lines.count << kFractionBits;
    return lines;
  }

  // Fetches the lines that `take` has left due. A small product has too few tiles to take them all.
  void catchUp() { advance(0); }

 private:
  Lines nextLines(Size most) {
    Lines& stream = streams_[current_];
    Lines lines{stream.first, min(most, stream.count)};
    stream = {stream.first + lines.count * kLineFloats, stream.count - lines.count};
    current_ += stream.count == 0;
    return lines;
  }

  static constexpr int kMostStreams = 8, kFractionBits = 20;

  Lines streams_[kMostStreams];
  int count_ = 0, current_ = 0;
  const Size work_;
  Size linesPerWork_ = 0, due_ = 0;  // in fixed point
};

}  // namespace
