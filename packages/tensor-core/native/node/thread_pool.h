// Runs the parts of one kernel at a time. The owner, which is JavaScript's thread, works too. It takes over any part
// that no worker has started, so a busy machine slows a kernel down but never stalls it.
//
// The owner may also post whole jobs and carry on with its own work. Any idle thread then leads: it runs the jobs in
// order, and shares out their parts as the owner would.
#pragma once
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "abi.h"
#include "placement.h"
#include "processor.h"

class ThreadPool {
 public:
  using Job = std::function<void()>;

  ~ThreadPool() {
    stopping_ = true;
    wakeWorkers();
    for (std::thread& worker : workers_) worker.join();
  }

  // To be called by a posted job, or by the owner when none is left.
  void run(int threads, int parts, rec::Task task, void* closure) {
    if (threads == 1 || parts == 1) {
      for (int part = 0; part < parts; part++) task(closure, part);
      return;
    }
    if (leader_ == kOwner) hire(threads - 1);
    task_ = task;
    closure_ = closure;
    parts_ = parts;
    for (int part = 0; part < parts; part++) claimed_[part].store(false, std::memory_order_relaxed);
    unfinished_ = parts;
    unclaimed_ = parts;
    if (sleeping_ > 0) wakeWorkers();
    work(leader_);
    for (int spins = 0; unfinished_ > 0; spins++) pause(spins);
  }

  // A job must not throw.
  void post(int threads, Job job) {
    hire(threads - 1);
    {
      std::lock_guard<std::mutex> lock(jobsMutex_);
      jobs_.push_back(std::move(job));
      unfinishedJobs_++;
    }
    if (sleeping_ > 0) wakeWorkers();
  }

  // The owner helps until every posted job is done.
  void finish() {
    for (int spins = 0; unfinishedJobs_ > 0; spins++) {
      if (unclaimed_ > 0) spins = 0;
      work(kOwner);
      lead(kOwner);
      pause(spins);
    }
  }

 private:
  static constexpr int kOwner = 0;  // the workers are numbered from 1
  // Longer than the JavaScript between two kernels of a step, so that workers sleep only when training does.
  static constexpr std::chrono::microseconds kSpinTime{1000};
  static constexpr int kSpinsBeforeYielding = 2000;

  static void pause(int spins) {
    if (spins < kSpinsBeforeYielding) relaxProcessor();
    else std::this_thread::yield();
  }

  void hire(int count) {
    try {
      while (int(workers_.size()) < count) workers_.emplace_back(&ThreadPool::serve, this, int(workers_.size()) + 1);
    } catch (const std::exception&) {
      // The system has no more threads to give: those that exist do all the parts.
    }
    if (wanted_ != count) wanted_ = count;
    placement_.keepApart(workers_);
  }

  void wakeWorkers() {
    std::lock_guard<std::mutex> lock(mutex_);
    wake_.notify_all();
  }

  // A thread starts at the same share of the parts in every kernel, where its cache still holds the rows.
  // After that share it takes what the others would reach last.
  int claimPart(int thread) {
    int threads = wanted_ + 1;
    int first = thread % threads * parts_ / threads, end = (thread % threads + 1) * parts_ / threads;
    auto claim = [&](int part) { return !claimed_[part] && !claimed_[part].exchange(true); };
    for (int part = first; part < end; part++)
      if (claim(part)) return part;
    int part = first;
    do part = (part + parts_ - 1) % parts_;
    while (!claim(part));
    return part;
  }

  // Lowering `unclaimed_` gives a right to one part. The task cannot change until that part is finished.
  void work(int thread) {
    for (int left = unclaimed_; left > 0;) {
      if (!unclaimed_.compare_exchange_weak(left, left - 1)) continue;
      task_(closure_, claimPart(thread));
      unfinished_--;
      left = unclaimed_;
    }
  }

  bool needsLeader() const { return unfinishedJobs_ > 0 && !leading_; }

  Job nextJob() {
    std::lock_guard<std::mutex> lock(jobsMutex_);
    if (jobs_.empty() || stopping_) return nullptr;
    Job job = std::move(jobs_.front());
    jobs_.pop_front();
    return job;
  }

  void lead(int thread) {
    if (!needsLeader() || leading_.exchange(true)) return;
    while (Job job = nextJob()) {
      leader_ = thread;
      job();
      leader_ = kOwner;
      unfinishedJobs_--;
    }
    leading_ = false;
  }

  void serve(int thread) {
    FlushDenormals flush;
    auto called = [&] { return stopping_ || (thread <= wanted_ && (unclaimed_ > 0 || needsLeader())); };
    while (!stopping_) {
      auto bedtime = std::chrono::steady_clock::now() + kSpinTime;
      for (int spins = 0; !called() && std::chrono::steady_clock::now() < bedtime; spins++) pause(spins);
      if (!called()) {
        std::unique_lock<std::mutex> lock(mutex_);
        sleeping_++;
        wake_.wait(lock, called);
        sleeping_--;
      }
      work(thread);
      lead(thread);
    }
  }

  std::vector<std::thread> workers_;
  Placement placement_;
  std::atomic<int> wanted_{0}, sleeping_{0};
  std::atomic<bool> stopping_{false};
  std::mutex mutex_;
  std::condition_variable wake_;

  // The kernel under way.
  rec::Task task_ = nullptr;
  void* closure_ = nullptr;
  int parts_ = 0, leader_ = kOwner;
  std::atomic<int> unclaimed_{0}, unfinished_{0};
  std::atomic<bool> claimed_[rec::kMostPartsPerThread * rec::kMostThreads];

  std::deque<Job> jobs_;
  std::mutex jobsMutex_;
  std::atomic<int> unfinishedJobs_{0};
  std::atomic<bool> leading_{false};
};
