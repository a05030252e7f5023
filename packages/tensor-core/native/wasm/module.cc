// The WebAssembly binding: one thread, and no library. src/native/wasm.ts owns the memory and pushes the arguments.
#define REC_KERNELS baselineKernels
#include "kernels.cc"

#define EXPORT(name) extern "C" [[clang::export_name(name)]]

// Null if the memory cannot grow that far.
extern "C" [[clang::import_name("scratch")]] float* hostScratch(double floats);

namespace {

constexpr int kMostArguments = 32;
rec::Argument arguments[kMostArguments];
rec::Invocation invocation;

float* provideScratch(void*, int64_t floats) { return hostScratch(double(floats)); }

void runParts(void*, int parts, rec::Task task, void* closure) {
  for (int part = 0; part < parts; part++) task(closure, part);
}

}  // namespace

// Null after the last kernel.
EXPORT("kernelName") const char* kernelName(int kernel) { return rec::baselineKernels[kernel].name; }

EXPORT("begin") void begin() { invocation = {arguments, 0, 1, nullptr, provideScratch, runParts, nullptr, nullptr}; }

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
