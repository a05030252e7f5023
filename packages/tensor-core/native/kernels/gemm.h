// Single-threaded matrix products, the inner loop of every heavy kernel.
// Each element of a result is summed in the same order whatever rows lie beside it.
#pragma once
#include "lookahead.h"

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
// An AVX-512 tile does so much that its share of the lines to fetch would stall the processor if asked for at once. So it
// fetches them as it goes. That would only slow the smaller tiles down.
constexpr bool kFetchesWithinTile = kLanes == 16;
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

struct FloatProduct {
  static Vec add(Vec sum, const float* a, Vec b) { return sum + *a * b; }
};

// One panel of a product: c [rows, a few vectors] (+)= a b.
struct Panel {
  Size depth;
  Left a;
  const float* b;
  Size bStride;
  float* c;
  Size cStride;
  Write write;
  Lines coming = {};  // to fetch meanwhile, at most one at every other turn
};

template <class Product, int Rows, int Vectors> [[gnu::noinline]] void multiplyTile(const Panel& panel) {
  Vec sums[Rows][Vectors] = {};
  // WebAssembly would have to narrow a Size at every turn.
  const intptr_t rowStride = panel.a.rowStride, depthStride = panel.a.depthStride, bStride = panel.bStride;
  const float *column = panel.a.data, *b = panel.b;
  auto turn = [&]() __attribute__((always_inline)) {
#pragma GCC unroll 6
    for (int i = 0; i < Rows; i++)
#pragma GCC unroll 8
      for (int j = 0; j < Vectors; j++) sums[i][j] = Product::add(sums[i][j], column + i * rowStride, load(b + j * kLanes));
    column += depthStride;
    b += bStride;
  };
  const float* line = panel.coming.first;
  const intptr_t lines = kFetchesWithinTile ? panel.coming.count : 0;
  for (intptr_t k = lines; k > 0; k--, line += kLineFloats) {
    fetchLine(line);
    turn();
    turn();
  }
  for (intptr_t k = panel.depth - 2 * lines; k > 0; k--) turn();
  const bool accumulate = panel.write == kAccumulate;
  const Size stride = panel.cStride;
  float* row = panel.c;
#pragma GCC unroll 6
  for (int i = 0; i < Rows; i++, row += stride)
#pragma GCC unroll 8
    for (int j = 0; j < Vectors; j++) store(row + j * kLanes, accumulate ? load(row + j * kLanes) + sums[i][j] : sums[i][j]);
}

// Picks the instance for a tile at the edge of a matrix.
template <class Product, int Rows = kTileRows, int Vectors = kTileVectors>
inline void multiplyAnyTile(Size rows, Size vectors, const Panel& panel) {
  if constexpr (Rows > 1)
    if (rows < Rows) return multiplyAnyTile<Product, Rows - 1, Vectors>(rows, vectors, panel);
  if constexpr (Vectors > 1)
    if (vectors < Vectors) return multiplyAnyTile<Product, Rows, Vectors - 1>(rows, vectors, panel);
  multiplyTile<Product, Rows, Vectors>(panel);
}

// For a result that ends within a vector.
template <class Product> [[gnu::noinline]] void multiplyRaggedTile(Size rows, Size width, const Panel& panel) {
  alignas(64) float padded[kTileRows * kPanelWidth];
  multiplyAnyTile<Product>(rows, divideUp(width, kLanes), {panel.depth, panel.a, panel.b, panel.bStride, padded, kPanelWidth, kOverwrite, panel.coming});
  for (Size r = 0; r < rows; r++) {
    if (panel.write == kAccumulate) addScaled(panel.c + r * panel.cStride, padded + r * kPanelWidth, width);
    else copy(panel.c + r * panel.cStride, padded + r * kPanelWidth, width);
  }
}

// The rows of b must be readable in whole vectors.
template <class Product> inline void multiplyPanel(Size rows, Size width, Panel panel, Lookahead* ahead) {
  for (; rows > 0; rows -= kTileRows) {
    Size height = min<Size>(kTileRows, rows);
    Size work = height * width * panel.depth;
    if (ahead && kFetchesWithinTile) panel.coming = ahead->take(work, panel.depth / 2);
    else if (ahead) ahead->advance(work);
    if (width % kLanes == 0) multiplyAnyTile<Product>(height, width / kLanes, panel);
    else multiplyRaggedTile<Product>(height, width, panel);
    if (rows == height) return;
    panel.a.data += kTileRows * panel.a.rowStride;
    panel.c += kTileRows * panel.cStride;
  }
}

// Whether rows this far apart fall on so few sets of the first-level cache that a panel would evict itself.
inline bool crowdsCache(Size stride) {
  constexpr Size kWidestSafe = 96, kPageFloats = 1024;
  return stride > kWidestSafe && (stride % (2 * kLineFloats) != kLineFloats || stride > kPageFloats);
}

// c [rows, columns] (+)= a [rows, depth] b [depth, columns], with depth >= 1.
template <class Product = FloatProduct>
[[gnu::noinline]] void gemm(Size rows, Size columns, Size depth, Left a, const float* b, Size bStride, float* c,
                            Size cStride, Write write = kOverwrite, Lookahead* ahead = nullptr) {
  alignas(64) float packed[kPanelDepth * kPanelWidth];
  for (Size k = 0; k < depth; k += kPanelDepth, write = kAccumulate) {
    Size deep = min(kPanelDepth, depth - k);
    Left slice{a.data + k * a.depthStride, a.rowStride, a.depthStride};
    for (Size j = 0; j < columns; j += kPanelWidth) {
      Size width = min(kPanelWidth, columns - j);
      const float* panel = b + k * bStride + j;
      bool pack = width % kLanes != 0 || (rows > 2 * kTileRows && crowdsCache(bStride));
      for (Size r = 0; pack && r < deep; r++)
        forVectors(width, [&](auto at) { store(packed + r * kPanelWidth + at.start, at.get(panel + r * bStride)); });
      multiplyPanel<Product>(rows, width, {deep, slice, pack ? packed : panel, pack ? kPanelWidth : bStride, c + j, cStride, write}, ahead);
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
