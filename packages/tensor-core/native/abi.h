// The boundary between the kernels, which are compiled once per instruction set, and the host that calls them.
// Plain data only: an inline function here could be linked in from a build that the processor cannot run.
#pragma once
#include <stdint.h>

namespace rec {

constexpr int kMostThreads = 256, kMostPartsPerThread = 4;

enum class Kind { None, Number, Floats, Indices };

struct Argument {
  Kind kind;
  double number;
  void* data;
  int64_t length;
};

using Task = void (*)(void* closure, int part);

struct Invocation {
  const Argument* arguments;
  int argumentCount;
  int threads;
  void* host;
  // Uninitialised memory, aligned to a cache line and valid until the kernel returns; null if there is none to be had.
  float* (*scratch)(void* host, int64_t floats);
  // Runs parts 0 .. parts-1, in any order and on any thread, and returns when all are done.
  // There are at most kMostPartsPerThread for each of `threads`.
  void (*parallel)(void* host, int parts, Task task, void* closure);
  // Set by a kernel that refuses its arguments.
  const char* badArgument;
  const char* problem;
};

struct Kernel {
  const char* name;
  void (*run)(Invocation&);
};

// Each list ends with a null name. Only the first exists on every architecture.
extern const Kernel baselineKernels[], avx2Kernels[], avx512Kernels[];

}  // namespace rec
