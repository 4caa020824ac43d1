// The queue engine. A thread runs one replica at one point, and shares only the histogram.
#include "../queue.h"

using namespace sis;

extern "C" __global__ void queue_advance(const Plan* __restrict__ plan,
                                         const QueueRules* __restrict__ rules,
                                         const i64* __restrict__ indptr,
                                         const u32* __restrict__ indices, const u64* hazards,
                                         const u64* scales, const u64* recovery_scales,
                                         const u32* __restrict__ logs, const u32* listed,
                                         QueueCounts* counts, u32* susceptible_from, Event* heaps,
                                         Record* records, u64* histogram, u32 step, u32 until) {
  const QueueBatch batch = {*plan,           *rules, indptr, indices, hazards,          scales,
                            recovery_scales, logs,   listed, counts,  susceptible_from, heaps,
                            records};
  const u32 lane = blockIdx.x * blockDim.x + threadIdx.x;
  if (lane >= batch.lanes()) return;
  batch.advance(lane, step, until,
                [&](u64 place, u64 samples) { atomicAdd(histogram + place, samples); });
}
