// The yardstick for benchmarks: independent multiply-adds that never leave the registers.
#pragma once
#include "call.h"
#include "gemm.h"

namespace {

// Runs `rounds` rounds on every thread. out = [floating-point operations done, a sum that keeps the loop alive].
void multiplyAddPeak(Call& call) {
  constexpr int kChains = kTileRows * kTileVectors;
  Size rounds = call.integer("rounds", 1, 1 << 28);
  float factor = call.number("factor");
  float* out = call.floats("out", 2);
  if (!call.ready()) return;
  int parts = call.partsFor(double(rounds) * kChains * kLanes);
  float* sums = call.scratch(parts);
  if (!sums) return;
  call.parallel(parts, [&](int part) {
    Vec chains[kChains], step = factor * __builtin_convertvector(laneNumbers(), Vec);
    for (int i = 0; i < kChains; i++) chains[i] = step + float(i);
    for (Size round = 0; round < rounds; round++)
#pragma GCC unroll 24
      for (int i = 0; i < kChains; i++) chains[i] = chains[i] * factor + step;
    for (int i = 1; i < kChains; i++) chains[0] += chains[i];
    sums[part] = sumLanes(chains[0]);
  });
  out[0] = 2.f * parts * rounds * kChains * kLanes;
  out[1] = total(sums, parts);
}

}  // namespace
