// Keeps a pool's workers off the processor of the thread that owns it. Linux may wake a worker there, above all in a
// virtual machine, and then leave the two to take turns while another processor idles.
#pragma once
#include <thread>
#include <vector>

#if defined(__linux__)
#include <pthread.h>
#include <sched.h>

class Placement {
 public:
  // To be called by the owner. The workers get all the other processors that it may use, if there is one for each.
  void keepApart(std::vector<std::thread>& workers) {
    int processor = sched_getcpu();
    if (processor == processor_ && workers.size() == workers_) return;
    processor_ = processor;
    workers_ = workers.size();
    cpu_set_t allowed;
    if (processor < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    if (size_t(CPU_COUNT(&allowed)) > workers.size()) CPU_CLR(processor, &allowed);
    for (std::thread& worker : workers) pthread_setaffinity_np(worker.native_handle(), sizeof allowed, &allowed);
  }

 private:
  int processor_ = -1;
  size_t workers_ = 0;
};

#else

struct Placement {
  void keepApart(std::vector<std::thread>&) {}
};

#endif
