// The WebAssembly binding, which needs no library. src/native/wasm.ts owns the memory and the workers, and pushes the arguments.
#define REC_KERNELS baselineKernels
#include "kernels.cc"
#include "wasm/threads.h"

#define EXPORT(name) extern "C" [[clang::export_name(name)]]

// Null if the memory cannot grow that far.
extern "C" [[clang::import_name("scratch")]] float* hostScratch(double floats);
// Starts workers until there are this many, where it can.
extern "C" [[clang::import_name("hire")]] void hostHire(int workers);

namespace {

constexpr int kMostArguments = 32;
rec::Argument arguments[kMostArguments];
rec::Invocation invocation;
SharedParts sharedParts;

float* provideScratch(void*, int64_t floats) { return hostScratch(double(floats)); }

void runParts(void*, int parts, rec::Task task, void* closure) {
  if (invocation.threads == 1 || parts == 1) {
    for (int part = 0; part < parts; part++) task(closure, part);
    return;
  }
  hostHire(invocation.threads - 1);
  if (sharedParts.run(invocation.threads, parts, task, closure)) return;
  invocation.badArgument = "a worker";
  invocation.problem = "has failed. Pass threads: 1";
}

}  // namespace

// Null after the last kernel.
EXPORT("kernelName") const char* kernelName(int kernel) { return rec::baselineKernels[kernel].name; }

EXPORT("begin") void begin(int threads) {
  invocation = {arguments, 0, max(1, min(threads, rec::kMostThreads)), nullptr, provideScratch, runParts, nullptr, nullptr};
}

// `number` is an array's length.
EXPORT("push") void push(rec::Kind kind, double number, void* data) {
  if (invocation.argumentCount < kMostArguments)
    arguments[invocation.argumentCount++] = {kind, number, data, data ? int64_t(number) : 0};
}

// Returns what is wrong with the call, or null once the kernel has run.
EXPORT("run") const char* run(int kernel) {
  rec::baselineKernels[kernel].run(invocation);
  return invocation.problem;
}

EXPORT("badArgument") const char* badArgument() { return invocation.badArgument; }

EXPORT("serve") void serve(int thread) { sharedParts.serve(thread); }

EXPORT("abandonPart") void abandonPart() { sharedParts.abandonPart(); }
