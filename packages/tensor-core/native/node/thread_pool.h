// Runs the parts of one kernel at a time. The caller works too, and takes over any part that no worker has started,
// so a busy machine slows a kernel down but never stalls it.
#pragma once
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "abi.h"
#include "processor.h"

class ThreadPool {
 public:
  ~ThreadPool() {
    stopping_ = true;
    wakeWorkers();
    for (std::thread& worker : workers_) worker.join();
  }

  void run(int threads, int parts, rec::Task task, void* closure) {
    if (threads == 1 || parts == 1) {
      for (int part = 0; part < parts; part++) task(closure, part);
      return;
    }
    hire(threads - 1);
    task_ = task;
    closure_ = closure;
    unfinished_ = parts;
    wanted_ = threads - 1;
    unclaimed_ = parts;
    if (sleeping_ > 0) wakeWorkers();
    work();
    for (int spins = 0; unfinished_ > 0; spins++) pause(spins);
  }

 private:
  // Longer than the JavaScript between two kernels of a step, so that workers sleep only when training does.
  static constexpr std::chrono::microseconds kSpinTime{1000};
  static constexpr int kSpinsBeforeYielding = 2000;

  static void pause(int spins) {
    if (spins < kSpinsBeforeYielding) relaxProcessor();
    else std::this_thread::yield();
  }

  void hire(int count) {
    try {
      while (int(workers_.size()) < count) workers_.emplace_back(&ThreadPool::serve, this, int(workers_.size()));
    } catch (const std::exception&) {
      // The system has no more threads to give: those that exist do all the parts.
    }
  }

  void wakeWorkers() {
    std::lock_guard<std::mutex> lock(mutex_);
    wake_.notify_all();
  }

  // The task is read only after a part is claimed, and cannot change until that part is finished.
  void work() {
    for (int left = unclaimed_; left > 0;) {
      if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
      task_(closure_, left - 1);
      unfinished_--;
      left = unclaimed_;
    }
  }

  void serve(int number) {
    FlushDenormals flush;
    auto called = [&] { return stopping_ || (unclaimed_ > 0 && number < wanted_); };
    while (!stopping_) {
      auto bedtime = std::chrono::steady_clock::now() + kSpinTime;
      for (int spins = 0; !called() && std::chrono::steady_clock::now() < bedtime; spins++) pause(spins);
      if (!called()) {
        std::unique_lock<std::mutex> lock(mutex_);
        sleeping_++;
        wake_.wait(lock, called);
        sleeping_--;
      }
      work();
    }
  }

  std::vector<std::thread> workers_;
  rec::Task task_ = nullptr;
  void* closure_ = nullptr;
  std::atomic<int> unclaimed_{0}, unfinished_{0}, wanted_{0}, sleeping_{0};
  std::atomic<bool> stopping_{false};
  std::mutex mutex_;
  std::condition_variable wake_;
};
