// The queue engine. A thread runs one replica at a time, and shares only the histogram.
#include "../queue_batch.h"

using namespace sis;

// The kernels have the same arguments. Steps or lanes run from `from` up to `until`.
#define QUEUE_KERNEL(NAME, WORK)                                                            \
  extern "C" __global__ void NAME(                                                          \
      const Plan* __restrict__ plan, const QueueRules* __restrict__ rules,                  \
      const i64* __restrict__ indptr, const u32* __restrict__ targets, const u32* steps,    \
      const u32* sources, const u64* hazards, const float* scales, const u32* segment_ends, \
      const float* recovery_scales, const u32* laws, const u32* listed, const u32* phases,  \
      u32* counts, u32* susceptible_from, u32* scratch, u32* by_node, Record* records,      \
      u64* phase_sums, u32* output, u64* histogram, u32 threads, u32 from, u32 until) {     \
    const QueueTables tables = {*plan,   *rules,  indptr, targets,      steps,              \
                                sources, hazards, scales, segment_ends, recovery_scales,    \
                                laws,    listed,  phases};                                  \
    const QueueBatch batch = {tables,  counts,  susceptible_from, scratch,                  \
                              by_node, records, phase_sums,       output};                  \
    const u32 thread = blockIdx.x * blockDim.x + threadIdx.x;                               \
    [[maybe_unused]] const auto sample = [&](u64 place, u64 samples) {                      \
      atomicAdd(histogram + place, samples);                                                \
    };                                                                                      \
    if (thread < threads) WORK;                                                             \
  }

QUEUE_KERNEL(queue_advance, batch.advance(thread, from, until, sample))
QUEUE_KERNEL(queue_timeline, batch.advance_timeline<Draws>(thread, from, until, sample))
QUEUE_KERNEL(queue_sizes, (batch.find_sizes<Draws, 1>(thread, u64(from) + thread, threads, until)))
