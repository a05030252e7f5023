// Matrix products on tiles, as Intel's matrix unit (AMX) computes them. There are eight tile registers of 16 x 16
// cells. A cell holds a float32 sum, or a pair of bfloat16 factors.
#pragma once
#include "bfloat16.h"
#include "gemm.h"

// Older compilers come with assemblers that lack the instructions. Other systems grant the unit in other ways.
#if defined(__AVX512F__) && defined(__linux__) && (__GNUC__ >= 11 || __clang_major__ >= 12)
#define REC_MATRIX_UNIT
#include <cpuid.h>
#endif

namespace {

constexpr Size kTileSide = 16, kTileBlock = 2 * kTileSide;

// The instructions in plain C++, after the pseudocode in Intel's manual.
class EmulatedTiles {
 public:
  struct Setup {};

  template <int Tile> void zero() { fillZero(cells_[Tile][0], kTileSide * kTileSide); }
  template <int Tile> void load(const float* from, Size stride) {
    for (Size row = 0; row < kTileSide; row++) copy(cells_[Tile][row], from + row * stride, kTileSide);
  }
  template <int Tile> void store(float* to, Size stride) {
    for (Size row = 0; row < kTileSide; row++) copy(to + row * stride, cells_[Tile][row], kTileSide);
  }
  template <int Sums, int A, int B> void multiplyAdd() { multiplyAdd(cells_[Sums], cells_[A], cells_[B]); }

 private:
  using Cells = float[kTileSide][kTileSide];

  static float half(const float& pair, int which) {
    uint32_t bits;
    __builtin_memcpy(&bits, &pair, sizeof bits);
    bits = bits >> (16 * which) << 16;
    float value;
    __builtin_memcpy(&value, &bits, sizeof value);
    return value;
  }

  [[gnu::noinline]] static void multiplyAdd(Cells& sums, const Cells& a, const Cells& b) {
    for (Size m = 0; m < kTileSide; m++)
      for (Size k = 0; k < kTileSide; k++)
        for (Size n = 0; n < kTileSide; n++) sums[m][n] += half(a[m][k], 0) * half(b[k][n], 0) + half(a[m][k], 1) * half(b[k][n], 1);
  }

  Cells cells_[8];
};

// c [rows, columns] (+)= a [rows, pairs] b [pairs, columns], all without gaps between their rows.
// The rows and columns are multiples of kTileBlock, and the pairs of kTileSide.
template <class Tiles> void tileProduct(Size rows, Size columns, Size pairs, const float* a, const float* b, float* c, Write write) {
  enum { kTopLeft, kTopRight, kBottomLeft, kBottomRight, kTop, kBottom, kLeft, kRight };
  Tiles tiles;
  for (Size i = 0; i < rows; i += kTileBlock)
    for (Size j = 0; j < columns; j += kTileBlock) {
      float *top = c + i * columns + j, *bottom = top + kTileSide * columns;
      if (write == kAccumulate) {
        tiles.template load<kTopLeft>(top, columns);
        tiles.template load<kTopRight>(top + kTileSide, columns);
        tiles.template load<kBottomLeft>(bottom, columns);
        tiles.template load<kBottomRight>(bottom + kTileSide, columns);
      } else {
        tiles.template zero<kTopLeft>();
        tiles.template zero<kTopRight>();
        tiles.template zero<kBottomLeft>();
        tiles.template zero<kBottomRight>();
      }
      for (Size k = 0; k < pairs; k += kTileSide) {
        tiles.template load<kTop>(a + i * pairs + k, pairs);
        tiles.template load<kLeft>(b + k * columns + j, columns);
        tiles.template multiplyAdd<kTopLeft, kTop, kLeft>();
        tiles.template load<kRight>(b + k * columns + j + kTileSide, columns);
        tiles.template multiplyAdd<kTopRight, kTop, kRight>();
        tiles.template load<kBottom>(a + (i + kTileSide) * pairs + k, pairs);
        tiles.template multiplyAdd<kBottomLeft, kBottom, kLeft>();
        tiles.template multiplyAdd<kBottomRight, kBottom, kRight>();
      }
      tiles.template store<kTopLeft>(top, columns);
      tiles.template store<kTopRight>(top + kTileSide, columns);
      tiles.template store<kBottomLeft>(bottom, columns);
      tiles.template store<kBottomRight>(bottom + kTileSide, columns);
    }
}

// Compares a product of small whole numbers, which no precision rounds, with plain loops. It uses every instruction.
template <class Tiles> bool tilesMultiplyRight() {
  constexpr Size kSide = kTileBlock, kCells = kSide * kSide;
  // The first and the second halves of the pairs of a, and then those of b.
  float factors[4][kCells];
  for (Size i = 0; i < 4 * kCells; i++) factors[i / kCells][i % kCells] = float(i * i % 37 - 18);
  alignas(64) float a[kCells], b[kCells], c[kCells];
  pairRows(a, factors[0], factors[1], kCells, kCells);
  pairRows(b, factors[2], factors[3], kCells, kCells);
  [[maybe_unused]] typename Tiles::Setup setup;
  tileProduct<Tiles>(kSide, kSide, kSide, a, b, c, kOverwrite);
  tileProduct<Tiles>(kSide, kSide, kSide, a, b, c, kAccumulate);
  for (Size cell = 0; cell < kCells; cell++) {
    float sum = 0;
    for (Size k = 0; k < kSide; k++) {
      Size inA = cell / kSide * kSide + k, inB = k * kSide + cell % kSide;
      sum += factors[0][inA] * factors[2][inB] + factors[1][inA] * factors[3][inB];
    }
    if (c[cell] != 2 * sum) return false;
  }
  return true;
}

#if defined(REC_MATRIX_UNIT)

// As assembly, because the rest of this build must run on processors without the unit.
struct MatrixUnit {
  // Each thread must say how large its tiles are before it uses them.
  struct Setup {
    Setup() {
      struct alignas(64) {
        uint8_t palette = 1, reserved[15] = {};
        uint16_t bytesPerRow[16] = {64, 64, 64, 64, 64, 64, 64, 64};
        uint8_t rows[16] = {16, 16, 16, 16, 16, 16, 16, 16};
      } configuration;
      asm volatile("ldtilecfg %0" : : "m"(configuration));
    }
    ~Setup() { asm volatile("tilerelease"); }
  };

  template <int Tile> void zero() { asm volatile("tilezero %%tmm%c0" : : "i"(Tile)); }
  template <int Tile> void load(const float* from, Size stride) {
    asm volatile("tileloadd (%0,%1,4), %%tmm%c2" : : "r"(from), "r"(stride), "i"(Tile) : "memory");
  }
  template <int Tile> void store(float* to, Size stride) {
    asm volatile("tilestored %%tmm%c2, (%0,%1,4)" : : "r"(to), "r"(stride), "i"(Tile) : "memory");
  }
  template <int Sums, int A, int B> void multiplyAdd() {
    asm volatile("tdpbf16ps %%tmm%c2, %%tmm%c1, %%tmm%c0" : : "i"(Sums), "i"(A), "i"(B));
  }
};

inline bool processorHasTiles() {
  constexpr unsigned kExtendedFeatures = 7, kBfloat16Tiles = 1 << 22 | 1 << 24;
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  __get_cpuid_count(kExtendedFeatures, 0, &eax, &ebx, &ecx, &edx);
  return (edx & kBfloat16Tiles) == kBfloat16Tiles;
}

// arch_prctl(ARCH_REQ_XCOMP_PERM, XFEATURE_XTILEDATA), which holds for all the threads of the process.
inline bool linuxGrantsTiles() {
  constexpr long kArchPrctl = 158, kRequestPermission = 0x1023, kTileData = 18;
  long result = kArchPrctl;
  asm volatile("syscall" : "+a"(result) : "D"(kRequestPermission), "S"(kTileData) : "rcx", "r11", "memory");
  return result == 0;
}

inline bool hasMatrixUnit() {
  static const bool usable = processorHasTiles() && linuxGrantsTiles() && tilesMultiplyRight<MatrixUnit>();
  return usable;
}

#endif

}  // namespace
