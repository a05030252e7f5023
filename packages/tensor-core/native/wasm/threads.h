// Shares a kernel's parts among WebAssembly instances that have one memory, each on a thread of its own.
// The caller works too, and takes over any part that no worker has started, so it needs none of them to be there.
#pragma once
#include "abi.h"

namespace {

class SharedParts {
 public:
  // Returns false if a worker failed in its part.
  bool run(int threads, int parts, rec::Task task, void* closure) {
    task_ = task;
    closure_ = closure;
    write(failed_, 0);
    write(threads_, threads);
    write(unfinished_, parts);
    write(unclaimed_, parts);
    __builtin_wasm_memory_atomic_notify(&unclaimed_, rec::kMostThreads);
    work();
    // A page's own thread is not allowed to sleep.
    while (read(unfinished_) > 0) {
    }
    return !read(failed_);
  }

  // The life of worker number `thread`, counted from 1.
  [[noreturn]] void serve(int thread) {
    constexpr int kSpins = 1 << 20;  // about as long as the JavaScript between two kernels of a step can take
    constexpr int64_t kForever = -1;
    for (;;) {
      for (int spins = 0; spins < kSpins && read(unclaimed_) == 0 && thread < read(threads_); spins++) {
      }
      int left = read(unclaimed_);
      if (left > 0 && thread < read(threads_)) work();
      else __builtin_wasm_memory_atomic_wait32(&unclaimed_, left, kForever);
    }
  }

  // For a worker that has trapped within a part, which the caller would otherwise wait for.
  void abandonPart() {
    write(failed_, 1);
    __atomic_fetch_sub(&unfinished_, 1, __ATOMIC_SEQ_CST);
  }

 private:
  static int read(const int& value) { return __atomic_load_n(&value, __ATOMIC_SEQ_CST); }
  static void write(int& to, int value) { __atomic_store_n(&to, value, __ATOMIC_SEQ_CST); }

  // The task is read only after a part is claimed, and cannot change until that part is finished.
  void work() {
    for (int left = read(unclaimed_); left > 0; left = read(unclaimed_)) {
      if (!__atomic_compare_exchange_n(&unclaimed_, &left, left - 1, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) continue;
      task_(closure_, left - 1);
      __atomic_fetch_sub(&unfinished_, 1, __ATOMIC_SEQ_CST);
    }
  }

  rec::Task task_ = nullptr;
  void* closure_ = nullptr;
  int threads_ = 0, unclaimed_ = 0, unfinished_ = 0, failed_ = 0;
};

}  // namespace
