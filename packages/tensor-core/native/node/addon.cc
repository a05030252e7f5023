// The Node-API binding, whose exports are described in src/native/addon.ts. It knows nothing about any one kernel:
// each checks its own lengths and indices (kernels/call.h).
#include <node_api.h>

#include <memory>
#include <new>
#include <string>
#include <utility>

#include "processor.h"
#include "thread_pool.h"

namespace {

constexpr size_t kMostArguments = 32;
constexpr size_t kCacheLine = 64;

#if defined(__SANITIZE_ADDRESS__)
constexpr bool kReuseScratch = false;  // an exact size lets the sanitizer see an overrun
#else
constexpr bool kReuseScratch = true;
#endif

struct DeleteAligned {
  void operator()(void* memory) const { ::operator delete(memory, std::align_val_t(kCacheLine)); }
};

// One call of a kernel. Its first argument is the number of threads.
struct KernelCall {
  const rec::Kernel* kernel = nullptr;
  size_t count = 0;
  rec::Argument arguments[kMostArguments];
  // Kernels get private copies of index arrays. The caller's could change after they are checked, by sharing memory
  // with an output or with another thread.
  std::vector<int32_t> indices[kMostArguments];

  int threads() const { return int(arguments[0].number); }
};

// Why a kernel refused its arguments.
struct Refusal {
  const char *kernel = nullptr, *argument = nullptr, *problem = nullptr;
};

// The state of one JavaScript thread.
struct Host {
  int threads = 1;
  std::unique_ptr<void, DeleteAligned> scratch;
  int64_t scratchFloats = -1;
  KernelCall direct;
  Refusal refusal;
  ThreadPool pool;  // last, so that its workers have ended before the rest is freed
};

float* provideScratch(void* opaque, int64_t floats) {
  Host& host = *static_cast<Host*>(opaque);
  if (floats > host.scratchFloats || !kReuseScratch) {
    host.scratch.reset();
    host.scratch.reset(::operator new(floats * sizeof(float) + 1, std::align_val_t(kCacheLine), std::nothrow));
    host.scratchFloats = host.scratch ? floats : -1;
  }
  return static_cast<float*>(host.scratch.get());
}

void runParts(void* opaque, int parts, rec::Task task, void* closure) {
  Host& host = *static_cast<Host*>(opaque);
  host.pool.run(host.threads, parts, task, closure);
}

// Runs no JavaScript, so no buffer can be detached or resized between here and the end of a direct call.
// Whoever queues a call must leave its arrays alone, and keep them alive, until the queue is finished.
bool convert(napi_env env, napi_value value, std::vector<int32_t>& indices, rec::Argument& argument) {
  static float nothing;  // null stands for an absent array, so an empty one needs an address
  argument = {};
  napi_valuetype type;
  if (napi_typeof(env, value, &type) != napi_ok) return false;
  if (type == napi_undefined || type == napi_null) return true;
  if (type == napi_number) {
    argument.kind = rec::Kind::Number;
    return napi_get_value_double(env, value, &argument.number) == napi_ok;
  }
  napi_typedarray_type element = napi_uint8_array;
  size_t length = 0;
  if (napi_get_typedarray_info(env, value, &element, &length, &argument.data, nullptr, nullptr) != napi_ok) return false;
  argument.length = int64_t(length);
  argument.kind = element == napi_int32_array ? rec::Kind::Indices : rec::Kind::Floats;
  if (element == napi_int32_array) {
    auto* values = static_cast<const int32_t*>(argument.data);
    indices.assign(values, values + length);
    argument.data = indices.data();
  }
  if (length == 0) argument.data = &nothing;
  return element == napi_int32_array || element == napi_float32_array;
}

Host& hostOf(napi_env env) {
  void* host = nullptr;
  napi_get_instance_data(env, &host);
  return *static_cast<Host*>(host);
}

// Returns what is wrong with JavaScript's arguments, if anything.
std::string readCall(napi_env env, napi_callback_info info, KernelCall& call) {
  napi_value values[kMostArguments];
  void* kernel = nullptr;
  call.count = kMostArguments;
  if (napi_get_cb_info(env, info, &call.count, values, nullptr, &kernel) != napi_ok) return "the call cannot be read";
  call.kernel = static_cast<const rec::Kernel*>(kernel);
  auto named = [&](const std::string& problem) { return call.kernel->name + (": " + problem); };
  if (call.count == 0 || call.count > kMostArguments) return named("the number of arguments is wrong");
  for (size_t i = 0; i < call.count; i++)
    if (!convert(env, values[i], call.indices[i], call.arguments[i]))
      return named("argument " + std::to_string(i) + " must be a number, a Float32Array or an Int32Array");
  double threads = call.arguments[0].number;
  return threads >= 1 && threads <= rec::kMostThreads ? "" : named("threads is out of range");
}

// After a refusal, the calls that were queued behind it would read what was never written, so they are dropped.
void runCall(Host& host, const KernelCall& call) {
  if (host.refusal.problem) return;
  host.threads = call.threads();
  rec::Invocation invocation{call.arguments + 1, int(call.count) - 1, host.threads, &host, provideScratch, runParts, nullptr, nullptr};
  call.kernel->run(invocation);
  host.refusal = {call.kernel->name, invocation.badArgument, invocation.problem};
}

// Finishes the queued calls, and then runs `last` if there is one. Returns the first refusal.
std::string finishCalls(Host& host, const KernelCall* last = nullptr) {
  FlushDenormals flush;
  host.pool.finish();
  if (last) runCall(host, *last);
  Refusal refusal = std::exchange(host.refusal, {});
  return refusal.problem ? std::string(refusal.kernel) + ": " + refusal.argument + " " + refusal.problem : "";
}

// `body` returns what went wrong, which JavaScript gets as a RangeError.
template <class Body> napi_value throwingProblems(napi_env env, Body body) {
  try {
    std::string problem = body(hostOf(env));
    if (!problem.empty()) napi_throw_range_error(env, nullptr, problem.c_str());
  } catch (const std::exception&) {
    napi_throw_range_error(env, nullptr, "out of memory");
  }
  return nullptr;
}

napi_value callKernel(napi_env env, napi_callback_info info) {
  return throwingProblems(env, [&](Host& host) {
    std::string problem = readCall(env, info, host.direct);
    return problem.empty() ? finishCalls(host, &host.direct) : problem;
  });
}

napi_value queueKernel(napi_env env, napi_callback_info info) {
  return throwingProblems(env, [&](Host& host) {
    auto call = std::make_shared<KernelCall>();
    std::string problem = readCall(env, info, *call);
    if (problem.empty()) host.pool.post(call->threads(), [&host, call] { runCall(host, *call); });
    return problem;
  });
}

napi_value finishQueue(napi_env env, napi_callback_info) {
  return throwingProblems(env, [](Host& host) { return finishCalls(host); });
}

// The bytes from the start of an ArrayBuffer to its first cache line.
napi_value misalignment(napi_env env, napi_callback_info info) {
  napi_value buffer, result = nullptr;
  size_t count = 1;
  void* data = nullptr;
  napi_get_cb_info(env, info, &count, &buffer, nullptr, nullptr);
  if (napi_get_arraybuffer_info(env, buffer, &data, nullptr) == napi_ok)
    napi_create_uint32(env, uint32_t(-reinterpret_cast<uintptr_t>(data) % kCacheLine), &result);
  else
    napi_throw_type_error(env, nullptr, "misalignment: the argument must be an ArrayBuffer");
  return result;
}

napi_value addObject(napi_env env, napi_value parent, const char* name) {
  napi_value object = nullptr;
  napi_create_object(env, &object);
  napi_set_named_property(env, parent, name, object);
  return object;
}

void addFunction(napi_env env, napi_value parent, const char* name, napi_callback callback, const void* data) {
  napi_value function = nullptr;
  napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, const_cast<void*>(data), &function);
  napi_set_named_property(env, parent, name, function);
}

void addKernels(napi_env env, napi_value parent, napi_callback callback) {
  napi_value sets = addObject(env, parent, "instructionSets");
  for (const InstructionSet& set : instructionSets()) {
    napi_value kernels = addObject(env, sets, set.name);
    for (const rec::Kernel* kernel = set.kernels; kernel->name; kernel++) addFunction(env, kernels, kernel->name, callback, kernel);
  }
}

}  // namespace

NAPI_MODULE_INIT() {
  napi_set_instance_data(env, new Host, [](napi_env, void* host, void*) { delete static_cast<Host*>(host); }, nullptr);
  addKernels(env, exports, callKernel);
  napi_value queue = addObject(env, exports, "queue");
  addKernels(env, queue, queueKernel);
  addFunction(env, queue, "finish", finishQueue, nullptr);
  addFunction(env, exports, "misalignment", misalignment, nullptr);
  return exports;
}
