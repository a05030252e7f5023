// The Node-API binding. It exports { instructionSets: { avx2: { linear(threads, ...arguments), ... }, ... }, misalignment }
// and knows nothing about any one kernel: each checks its own lengths and indices (kernels/call.h).
#include <node_api.h>

#include <memory>
#include <new>
#include <string>

#include "processor.h"
#include "thread_pool.h"

namespace {

constexpr size_t kMostArguments = 32;
constexpr int kMostThreads = 256;
constexpr size_t kCacheLine = 64;

#if defined(__SANITIZE_ADDRESS__)
constexpr bool kReuseScratch = false;  // an exact size lets the sanitizer see an overrun
#else
constexpr bool kReuseScratch = true;
#endif

struct DeleteAligned {
  void operator()(void* memory) const { ::operator delete(memory, std::align_val_t(kCacheLine)); }
};

// The state of one JavaScript thread.
struct Host {
  ThreadPool pool;
  int threads = 1;
  std::unique_ptr<void, DeleteAligned> scratch;
  int64_t scratchFloats = -1;
  // Kernels get private copies of index arrays. The caller's could change after they are checked, by sharing memory
  // with an output or with another thread.
  std::vector<int32_t> indices[kMostArguments];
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

// Runs no JavaScript, so no buffer can be detached or resized between here and the kernel's end.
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

// Returns what is wrong with the call, or nothing once the kernel has run.
std::string invoke(napi_env env, const rec::Kernel& kernel, const napi_value* values, size_t count) {
  Host* host = nullptr;
  napi_get_instance_data(env, reinterpret_cast<void**>(&host));
  if (count == 0 || count > kMostArguments) return "the number of arguments is wrong";
  rec::Argument arguments[kMostArguments];
  for (size_t i = 0; i < count; i++)
    if (!convert(env, values[i], host->indices[i], arguments[i]))
      return "argument " + std::to_string(i) + " must be a number, a Float32Array or an Int32Array";
  if (!(arguments[0].number >= 1 && arguments[0].number <= kMostThreads)) return "threads is out of range";

  host->threads = int(arguments[0].number);
  rec::Invocation invocation{arguments + 1, int(count) - 1, host->threads, host, provideScratch, runParts, nullptr, nullptr};
  FlushDenormals flush;
  kernel.run(invocation);
  return invocation.problem ? std::string(invocation.badArgument) + " " + invocation.problem : "";
}

napi_value callKernel(napi_env env, napi_callback_info info) {
  napi_value values[kMostArguments];
  size_t count = kMostArguments;
  void* data = nullptr;
  if (napi_get_cb_info(env, info, &count, values, nullptr, &data) != napi_ok) return nullptr;
  const auto& kernel = *static_cast<const rec::Kernel*>(data);
  try {
    std::string problem = invoke(env, kernel, values, count);
    if (!problem.empty()) napi_throw_range_error(env, nullptr, (kernel.name + (": " + problem)).c_str());
  } catch (const std::exception&) {
    napi_throw_range_error(env, nullptr, "out of memory");
  }
  return nullptr;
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

}  // namespace

NAPI_MODULE_INIT() {
  napi_set_instance_data(env, new Host, [](napi_env, void* host, void*) { delete static_cast<Host*>(host); }, nullptr);
  napi_value sets = addObject(env, exports, "instructionSets");
  for (const InstructionSet& set : instructionSets()) {
    napi_value kernels = addObject(env, sets, set.name);
    for (const rec::Kernel* kernel = set.kernels; kernel->name; kernel++) addFunction(env, kernels, kernel->name, callKernel, kernel);
  }
  addFunction(env, exports, "misalignment", misalignment, nullptr);
  return exports;
}
