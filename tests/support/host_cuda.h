// Runs CUDA kernels on the host, as a server on standard input and output.
//
// Only what is defined here exists: a kernel that used barriers, shared memory or warp intrinsics
// would not compile. Every array gets an allocation of its exact size, for AddressSanitizer.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <random>
#include <string>
#include <thread>
#include <type_traits>
#include <utility>
#include <vector>

#define __global__

struct Dimensions {
  unsigned x, y;
};
static thread_local Dimensions threadIdx, blockIdx;
static Dimensions blockDim, gridDim;

template <class T>
T atomicAdd(T* place, T value) {
  return __atomic_fetch_add(place, value, __ATOMIC_RELAXED);
}
template <class T>
T atomicOr(T* place, T value) {
  return __atomic_fetch_or(place, value, __ATOMIC_RELAXED);
}
template <class T>
T atomicAnd(T* place, T value) {
  return __atomic_fetch_and(place, value, __ATOMIC_RELAXED);
}
template <class T>
T atomicMax(T* place, T value) {
  T old = __atomic_load_n(place, __ATOMIC_RELAXED);
  while (old < value && !__atomic_compare_exchange_n(place, &old, value, true, __ATOMIC_RELAXED,
                                                     __ATOMIC_RELAXED)) {
  }
  return old;
}

namespace host {

// "value", "in" or "out"; then u, i, f or s (a struct); then the size.
template <class Parameter>
std::string describe() {
  using Pointee = std::remove_pointer_t<Parameter>;
  using T = std::remove_cv_t<Pointee>;
  const char* role = !std::is_pointer_v<Parameter> ? "value"
                     : std::is_const_v<Pointee>    ? "in"
                                                   : "out";
  const char* kind = std::is_class_v<T>            ? "s"
                     : std::is_floating_point_v<T> ? "f"
                     : std::is_signed_v<T>         ? "i"
                                                   : "u";
  return std::string(" ") + role + ":" + kind + ":" + std::to_string(sizeof(T));
}

struct Buffer {
  void* data;
  size_t size;
};

template <class T>
T argument(const Buffer& buffer) {
  if constexpr (std::is_pointer_v<T>)
    return static_cast<T>(buffer.data);
  else
    return *static_cast<T*>(buffer.data);
}

inline void receive(void* data, size_t size) {
  if (size && fread(data, size, 1, stdin) != 1) exit(0);
}

// Runs the grid in a shuffled order, on `workers` real threads.
template <class Body>
void run_grid(unsigned workers, const Body& body) {
  static std::mt19937 random(1);
  std::vector<unsigned> order(size_t(gridDim.x) * gridDim.y * blockDim.x * blockDim.y);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), random);
  const auto share = [&](unsigned worker) {
    for (size_t i = worker; i < order.size(); i += workers) {
      const unsigned thread = order[i] % (blockDim.x * blockDim.y);
      const unsigned block = order[i] / (blockDim.x * blockDim.y);
      threadIdx = {thread % blockDim.x, thread / blockDim.x};
      blockIdx = {block % gridDim.x, block / gridDim.x};
      body();
    }
  };
  std::vector<std::thread> threads;
  for (unsigned worker = 1; worker < workers; ++worker) threads.emplace_back(share, worker);
  share(0);
  for (std::thread& thread : threads) thread.join();
}

template <class... Parameters, size_t... I>
void launch(void (*kernel)(Parameters...), unsigned workers, std::index_sequence<I...>) {
  Buffer buffers[sizeof...(I)];
  for (Buffer& buffer : buffers) {
    receive(&buffer.size, sizeof buffer.size);
    buffer.data = buffer.size ? malloc(buffer.size) : nullptr;
    receive(buffer.data, buffer.size);
  }
  run_grid(workers, [&] { kernel(argument<Parameters>(buffers[I])...); });
  const bool written[] = {std::is_pointer_v<Parameters> &&
                          !std::is_const_v<std::remove_pointer_t<Parameters>>...};
  for (size_t i = 0; i < sizeof...(I); ++i) {
    if (written[i] && buffers[i].size) fwrite(buffers[i].data, buffers[i].size, 1, stdout);
    free(buffers[i].data);
  }
}

template <class... Parameters>
void launch(void (*kernel)(Parameters...), unsigned workers) {
  launch(kernel, workers, std::index_sequence_for<Parameters...>{});
}

template <class... Parameters>
std::string signature(void (*)(Parameters...)) {
  return (describe<Parameters>() + ...);
}

// Prints a line for each kernel's signature, then serves launches.
template <class... Kernels>
int serve(Kernels... kernels) {
  (puts(signature(kernels).c_str()), ...);
  for (;;) {
    fflush(stdout);
    unsigned request[6];
    receive(request, sizeof request);
    gridDim = {request[2], request[3]};
    blockDim = {request[4], request[5]};
    unsigned index = 0;
    ((index++ == request[0] ? launch(kernels, request[1]) : void()), ...);
    putchar('.');
  }
}

}  // namespace host
