// The calls of CUDA's runtime and driver that CuPy makes for sis-gpu, on the host's memory.
//
// It is stricter than CUDA: work on the default stream, or on another device's stream, is an error.
// The machine is read from the environment at each call; __init__.py lists the variables.
#include <dlfcn.h>
#include <sys/mman.h>

#include <map>
#include <mutex>

#include "grid.h"

namespace {

enum Status {
  SUCCESS = 0,
  INVALID_VALUE = 1,
  NO_MEMORY = 2,
  UNAVAILABLE = 46,
  NO_DEVICE = 100,
  INVALID_DEVICE = 101,
  INVALID_PTX = 218,
  UNSUPPORTED_PTX = 222,
  INVALID_HANDLE = 400,
  NOT_FOUND = 500,
  CAPTURING = 900,
};

using Graph = std::vector<Launch>;
struct Stream {
  int device;
  Graph* captured;
};
struct Module {
  void* library;
  int device;
};
struct Function {
  const Kernel* kernel;
  std::string name;
  int device;
};

// Never destroyed: Python frees its arrays after static objects have gone.
auto& guard = *new std::recursive_mutex;
auto& counts = *new std::map<std::string, int64_t>;
auto& allocations = *new std::map<void*, std::pair<int, size_t>>;
auto& profiles = *new std::string;
size_t used[16];
thread_local int current = 0;
thread_local bool has_context = false;
// Python's function from PTX to the library of its translation.
void* (*load_ptx)(const char*);

#define LOCKED const std::lock_guard<std::recursive_mutex> lock(guard)
#define REQUIRE(call) \
  if (const Status status = call) return status

int64_t setting(const std::string& name, int64_t usual) {
  const char* value = getenv(("SIMULATED_" + name).c_str());
  return value ? atoll(value) : usual;
}

size_t memory() { return setting("MEMORY", int64_t(1) << 28); }

void count(const std::string& what, int64_t by = 1) {
  LOCKED;
  counts[what] += by;
}

// Like CUDA, almost every call opens a context on the thread's current device.
Status enter() {
  if (!setting("GPUS", 0)) return NO_DEVICE;
  if (setting("BUSY", 0) >> current & 1) return UNAVAILABLE;
  count("calls on " + std::to_string(current));
  has_context = true;
  return SUCCESS;
}

Status use(const Stream* stream, bool may_capture = false) {
  REQUIRE(enter());
  if (!stream || stream->device != current) return INVALID_HANDLE;
  return stream->captured && !may_capture ? CAPTURING : SUCCESS;
}

void execute(const Launch& launch) {
  LOCKED;
  count(launch.name);
  count("kernels on " + std::to_string(current));
  if (const int64_t blocks = setting("PROFILE", 0); blocks > 0)
    profiles += profile::measure(launch, blocks);
  else if (!setting("IDLE", 0))
    run_grid(launch);
}

}  // namespace

extern "C" {

void set_loader(void* (*loader)(const char*)) { load_ptx = loader; }
int64_t counted(const char* what) {
  LOCKED;
  return counts[what];
}
int64_t memory_used(int device) { return used[device]; }
const char* profiled() { return profiles.c_str(); }
void forget() {
  LOCKED;
  counts.clear();
  profiles.clear();
}

const char* cudaGetErrorName(int status) {
  switch (status) {
    case NO_MEMORY:
      return "cudaErrorMemoryAllocation";
    case UNAVAILABLE:
      return "cudaErrorDevicesUnavailable";
    case NO_DEVICE:
      return "cudaErrorNoDevice";
    case UNSUPPORTED_PTX:
      return "CUDA_ERROR_UNSUPPORTED_PTX_VERSION";
    case INVALID_HANDLE:
      return "cudaErrorInvalidResourceHandle";
    case CAPTURING:
      return "cudaErrorStreamCaptureUnsupported";
    default:
      return "cudaErrorInvalidValue";
  }
}
const char* cudaGetErrorString(int) { return "simulated"; }
Status cuGetErrorName(int status, const char** text) {
  return *text = cudaGetErrorName(status), SUCCESS;
}
Status cuGetErrorString(int, const char** text) { return *text = "simulated", SUCCESS; }
Status cudaGetLastError() { return SUCCESS; }
Status cudaDriverGetVersion(int* version) { return *version = 12090, SUCCESS; }
Status cudaRuntimeGetVersion(int* version) { return *version = 12090, SUCCESS; }

Status cudaGetDeviceCount(int* number) {
  *number = int(setting("GPUS", 0));
  return *number ? SUCCESS : NO_DEVICE;
}
Status cudaGetDevice(int* device) { return *device = current, SUCCESS; }
Status cudaSetDevice(int device) {
  if (device < 0 || device >= setting("GPUS", 0)) return INVALID_DEVICE;
  const int before = std::exchange(current, device);
  const Status status = enter();
  if (status) current = before;
  return status;
}
Status cuCtxGetCurrent(void** context) { return *context = has_context ? used : nullptr, SUCCESS; }

Status cudaDeviceGetAttribute(int* value, int attribute, int device) {
  const int capability = setting("OLD", 0) >> device & 1 ? 35 : int(setting("CAPABILITY", 80));
  const std::map<int, int> known = {{16, int(setting("MULTIPROCESSORS", 1))},
                                    {39, 2048},
                                    {75, capability / 10},
                                    {76, capability % 10}};
  *value = known.count(attribute) ? known.at(attribute) : 0;
  return SUCCESS;
}
// The name stands first, and the struct of every CUDA version is longer than this.
Status cudaGetDeviceProperties(char* properties, int) {
  memset(properties, 0, 700);
  strcpy(properties, "simulated GPU");
  return SUCCESS;
}

Status cudaMemGetInfo(size_t* free, size_t* total) {
  REQUIRE(enter());
  *total = setting("REPORTED", memory());
  *free = *total - used[current];
  return SUCCESS;
}
Status cudaMalloc(void** pointer, size_t size) {
  REQUIRE(enter());
  LOCKED;
  if (used[current] + size > memory()) return count("out of memory"), NO_MEMORY;
  *pointer =
      mmap(0, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (*pointer == MAP_FAILED) return NO_MEMORY;
  // New memory is not zero on a GPU.
  memset(*pointer, 0xA5, std::min<size_t>(size, 1 << 22));
  used[current] += size;
  allocations[*pointer] = {current, size};
  return SUCCESS;
}
Status cudaFree(void* pointer) {
  enter();
  LOCKED;
  const auto [device, size] = allocations[pointer];
  used[device] -= size;
  munmap(pointer, size);
  allocations.erase(pointer);
  return SUCCESS;
}
Status cudaHostAlloc(void** pointer, size_t size, unsigned) {
  return *pointer = malloc(size), enter();
}
Status cudaFreeHost(void* pointer) { return free(pointer), SUCCESS; }
// Host memory that CUDA does not know has the type 0.
Status cudaPointerGetAttributes(void* attributes, const void*) {
  return memset(attributes, 0, 24), SUCCESS;
}
Status cudaMemcpyAsync(void* to, const void* from, size_t size, int, Stream* stream) {
  REQUIRE(use(stream));
  count("bytes copied", size);
  memcpy(to, from, size);
  return SUCCESS;
}
Status cudaMemsetAsync(void* to, int value, size_t size, Stream* stream) {
  REQUIRE(use(stream));
  count("bytes set", size);
  if (!setting("IDLE", 0)) memset(to, value, size);
  return SUCCESS;
}

Status cudaStreamCreateWithPriority(Stream** stream, unsigned, int) {
  *stream = new Stream{current, nullptr};
  return enter();
}
Status cudaStreamDestroy(Stream*) { return enter(), SUCCESS; }
Status cudaStreamSynchronize(Stream* stream) { return count("waits"), use(stream); }
Status cudaStreamIsCapturing(Stream* stream, int* is) {
  return *is = stream && stream->captured, SUCCESS;
}
Status cudaEventCreateWithFlags(void** event, unsigned) { return *event = used, enter(); }
Status cudaEventRecord(void*, Stream* stream) { return use(stream); }
Status cudaEventQuery(void*) { return SUCCESS; }
Status cudaEventDestroy(void*) { return SUCCESS; }

Status cudaStreamBeginCapture(Stream* stream, int) {
  REQUIRE(use(stream));
  stream->captured = new Graph;
  return SUCCESS;
}
Status cudaStreamEndCapture(Stream* stream, Graph** graph) {
  *graph = std::exchange(stream->captured, nullptr);
  return *graph ? SUCCESS : INVALID_VALUE;
}
Status cudaGraphInstantiate(Graph** ready, Graph* graph, uint64_t) {
  return *ready = new Graph(*graph), SUCCESS;
}
Status cudaGraphDestroy(Graph* graph) { return delete graph, enter(), SUCCESS; }
Status cudaGraphExecDestroy(Graph* graph) { return cudaGraphDestroy(graph); }
Status cudaGraphLaunch(Graph* graph, Stream* stream) {
  REQUIRE(use(stream));
  count("graph launches");
  for (const Launch& launch : *graph) execute(launch);
  return SUCCESS;
}

Status cuModuleLoadData(Module** module, const char* ptx) {
  if (!has_context) return INVALID_HANDLE;
  if (setting("OLD_DRIVER", 0)) return UNSUPPORTED_PTX;
  *module = new Module{load_ptx(ptx), current};
  return (*module)->library ? SUCCESS : INVALID_PTX;
}
Status cuModuleUnload(Module*) { return SUCCESS; }
Status cuModuleGetFunction(Function** function, Module* module, const char* name) {
  const auto* kernel = static_cast<const Kernel*>(dlsym(module->library, name));
  *function = new Function{kernel, name, module->device};
  return kernel ? SUCCESS : NOT_FOUND;
}
Status cuLaunchKernel(Function* function, unsigned grid_x, unsigned grid_y, unsigned grid_z,
                      unsigned block_x, unsigned block_y, unsigned block_z, unsigned,
                      Stream* stream, void** parameters, void**) {
  REQUIRE(use(stream, true));
  if (function->device != current) return INVALID_HANDLE;
  Launch launch = {function->kernel, function->name, grid_x, grid_y, block_x, block_y, {}};
  const bool fits = grid_x < 1u << 31 && grid_y < 1u << 16 && launch.block_size() <= 1024;
  if (!fits || !launch.blocks() || grid_z * block_z != 1) return INVALID_VALUE;
  for (unsigned i = 0; i < launch.kernel->parameters; ++i)
    memcpy(&launch.parameters.emplace_back(), parameters[i], launch.kernel->sizes[i]);
  if (stream->captured) return stream->captured->push_back(launch), SUCCESS;
  count("direct launches");
  execute(launch);
  return SUCCESS;
}

}  // extern "C"
