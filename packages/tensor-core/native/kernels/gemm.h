// Single-threaded matrix products, the inner loop of every heavy kernel.
// Each element of a result is summed in the same order whatever rows lie beside it.
#pragma once
#include "simd.h"

namespace {

// A register tile is kTileRows x kTileVectors accumulators: 24 of 32 registers, or 12 of 16. WebAssembly engines keep
// some of the 16 for themselves.
#if defined(__wasm__)
constexpr int kTileRows = 4;
#else
constexpr int kTileRows = 6;
#endif
#if defined(__AVX512F__) || defined(__aarch64__)
constexpr int kTileVectors = 4;
#else
constexpr int kTileVectors = 2;
#endif
constexpr Size kPanelWidth = kTileVectors * kLanes;
constexpr Size kPanelDepth = 128;
constexpr Size kRowBlock = 96;  // rows that a kernel takes through several steps while they are in cache

// The left operand, which may be read in either direction at no cost.
struct Left {
  const float* data;
  Size rowStride, depthStride;
};
inline Left rowsOf(const float* data, Size stride) { return {data, stride, 1}; }
inline Left columnsOf(const float* data, Size stride) { return {data, 1, stride}; }

enum Write { kOverwrite, kAccumulate };

template <int Rows, int Vectors>
void multiplyTile(Size depth, Left a, const float* b, Size bStride, float* c, Size cStride, Write write) {
  Vec sums[Rows][Vectors];
#pragma GCC unroll 6
  for (int i = 0; i < Rows; i++)
#pragma GCC unroll 4
    for (int j = 0; j < Vectors; j++) sums[i][j] = write == kAccumulate ? load(c + i * cStride + j * kLanes) : Vec{};
  const float* column = a.data;
  for (Size k = 0; k < depth; k++, column += a.depthStride, b += bStride) {
#pragma GCC unroll 6
    for (int i = 0; i < Rows; i++)
#pragma GCC unroll 4
      for (int j = 0; j < Vectors; j++) sums[i][j] += column[i * a.rowStride] * load(b + j * kLanes);
  }
#pragma GCC unroll 6
  for (int i = 0; i < Rows; i++)
#pragma GCC unroll 4
    for (int j = 0; j < Vectors; j++) store(c + i * cStride + j * kLanes, sums[i][j]);
}

// Picks the instance for a tile at the edge of a matrix.
template <int Rows = kTileRows, int Vectors = kTileVectors, class... Arguments>
inline void multiplyAnyTile(Size rows, Size vectors, Arguments... arguments) {
  if constexpr (Rows > 1)
    if (rows < Rows) return multiplyAnyTile<Rows - 1, Vectors>(rows, vectors, arguments...);
  if constexpr (Vectors > 1)
    if (vectors < Vectors) return multiplyAnyTile<Rows, Vectors - 1>(rows, vectors, arguments...);
  multiplyTile<Rows, Vectors>(arguments...);
}

// c [rows, width] (+)= a b, for one panel of b that can be read in whole vectors.
inline void multiplyPanel(Size rows, Size width, Size depth, Left a, const float* b, Size bStride, float* c,
                          Size cStride, Write write) {
  Size vectors = divideUp(width, kLanes);
  for (Size i = 0; i < rows; i += kTileRows) {
    Size height = min<Size>(kTileRows, rows - i);
    Left strip{a.data + i * a.rowStride, a.rowStride, a.depthStride};
    float* out = c + i * cStride;
    if (width % kLanes == 0) {
      multiplyAnyTile(height, vectors, depth, strip, b, bStride, out, cStride, write);
      continue;
    }
    alignas(64) float padded[kTileRows * kPanelWidth] = {};
    for (Size r = 0; write == kAccumulate && r < height; r++) copy(padded + r * kPanelWidth, out + r * cStride, width);
    multiplyAnyTile(height, vectors, depth, strip, b, bStride, padded, kPanelWidth, write);
    for (Size r = 0; r < height; r++) copy(out + r * cStride, padded + r * kPanelWidth, width);
  }
}

// c [rows, columns] (+)= a [rows, depth] b [depth, columns], with depth >= 1.
[[gnu::noinline]] void gemm(Size rows, Size columns, Size depth, Left a, const float* b, Size bStride, float* c,
                            Size cStride, Write write = kOverwrite) {
  constexpr Size kWidestUnpacked = 96;  // a panel with rows further apart evicts itself from the first-level cache
  alignas(64) float packed[kPanelDepth * kPanelWidth];
  for (Size k = 0; k < depth; k += kPanelDepth, write = kAccumulate) {
    Size deep = min(kPanelDepth, depth - k);
    Left slice{a.data + k * a.depthStride, a.rowStride, a.depthStride};
    for (Size j = 0; j < columns; j += kPanelWidth) {
      Size width = min(kPanelWidth, columns - j);
      const float* panel = b + k * bStride + j;
      bool pack = width % kLanes != 0 || (rows > 2 * kTileRows && bStride > kWidestUnpacked);
      for (Size r = 0; pack && r < deep; r++)
        forVectors(width, [&](auto at) { store(packed + r * kPanelWidth + at.start, at.get(panel + r * bStride)); });
      multiplyPanel(rows, width, deep, slice, pack ? packed : panel, pack ? kPanelWidth : bStride, c + j, cStride, write);
    }
  }
}

// to [columns, rows] = from [rows, columns], in blocks of 4 x 4.
inline void transpose(Size rows, Size columns, const float* from, Size fromStride, float* to, Size toStride) {
  using Quad [[gnu::vector_size(16)]] = float;
  Size blockRows = rows / 4 * 4, blockColumns = columns / 4 * 4;
  for (Size i = 0; i < blockRows; i += 4)
    for (Size j = 0; j < blockColumns; j += 4) {
      Quad in[4];
      for (int r = 0; r < 4; r++) __builtin_memcpy(&in[r], from + (i + r) * fromStride + j, sizeof(Quad));
      for (int r = 0; r < 4; r++) {
        Quad out = {in[0][r], in[1][r], in[2][r], in[3][r]};
        __builtin_memcpy(to + (j + r) * toStride + i, &out, sizeof out);
      }
    }
  for (Size i = 0; i < rows; i++)
    for (Size j = i < blockRows ? blockColumns : 0; j < columns; j++) to[j * toStride + i] = from[i * fromStride + j];
}

// The same, with zeros after each row of the result up to a whole vector.
inline void transposePadded(Size rows, Size columns, const float* from, Size fromStride, float* to, Size toStride) {
  for (Size j = 0; rows % kLanes != 0 && j < columns; j++) store(to + j * toStride + rows / kLanes * kLanes, Vec{});
  transpose(rows, columns, from, fromStride, to, toStride);
}

}  // namespace
