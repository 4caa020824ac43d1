// How threads find their work, and the kernels that both Monte Carlo engines share.
// State is a bit matrix [node][column], where a column is one word of one point.
#pragma once
#include "../record.h"
#include "../start.h"

using namespace sis;

// Kernels over (row, column): a warp takes consecutive columns of one row.
SIS_INLINE u32 thread_row() { return blockIdx.x * blockDim.y + threadIdx.y; }
SIS_INLINE u32 thread_column() { return blockIdx.y * blockDim.x + threadIdx.x; }
// Kernels over a list.
SIS_INLINE u64 thread_index() { return u64(blockIdx.x) * blockDim.x + threadIdx.x; }
SIS_INLINE u64 thread_count() { return u64(gridDim.x) * blockDim.x; }

SIS_INLINE u32 columns_of(const Plan& plan) { return plan.points * plan.words; }
SIS_INLINE u32 lanes_of(const Plan& plan) { return 32 * columns_of(plan); }
SIS_INLINE u32 point_of(const Plan& plan, u32 lane) { return lane / (32 * plan.words); }
SIS_INLINE u32 replica_of(const Plan& plan, u32 lane) {
  return plan.origin + lane % (32 * plan.words);
}

SIS_INLINE bool is_simulated(const Plan& plan, u64 lane) {
  if (lane >= lanes_of(plan)) return false;
  const u32 replica = replica_of(plan, u32(lane));
  return replica >= plan.first && replica < plan.end;
}

SIS_INLINE u32* word_of(const Plan& plan, u32* state, u32 node, u32 lane) {
  return state + u64(node) * columns_of(plan) + lane / 32;
}
SIS_INLINE u32 bit_of(u32 lane) { return 1u << (lane % 32); }

// Sets one bit, and returns whether it was clear.
SIS_INLINE bool mark(const Plan& plan, u32* state, u32 node, u32 lane) {
  return !(atomicOr(word_of(plan, state, node, lane), bit_of(lane)) & bit_of(lane));
}

// Draws a lane's initial nodes. `row(node)` is the node's row of `state`.
template <class Row, class Taken>
SIS_INLINE void start_lane(const Plan& plan, u32 lane, const u32* listed, u32* state,
                           const Row& row, const Taken& on_taken) {
  const auto taken = [&](u32 node) {
    return atomicOr(word_of(plan, state, row(node), lane), 0u) & bit_of(lane);
  };
  const auto take = [&](u32 node) {
    mark(plan, state, row(node), lane);
    on_taken(node);
  };
  const u32 replica = replica_of(plan, lane);
  for (u32 draw = 0; 2 * draw < plan.initial_count; ++draw)
    pick_initial(plan, draw, random_block(plan.start_key, draw, replica, 0u, 0u), listed, taken,
                 take);
}

// Ends a step for every lane: tallies `counts`, clears them, and sets the lanes' bits in `revived`.
// `clock` holds the step, and the step of the trace's first row; a null `trace` is not written.
extern "C" __global__ void end_steps(const Plan* constants, const u32* clock, u32* counts,
                                     Record* records, u64* histogram, u32* revived, u32* trace) {
  const Plan& plan = *constants;
  if (!is_simulated(plan, thread_index())) return;
  const u32 lane = u32(thread_index());
  Record& record = records[lane];
  const auto sample = [&](u32 bin) {
    atomicAdd(histogram + u64(point_of(plan, lane)) * plan.bins + bin, 1ull);
  };
  if (end_step(plan, record, clock[0] + 1, counts[lane], sample))
    atomicOr(revived + lane / 32, bit_of(lane));
  counts[lane] = 0;
  if (trace) {
    u32* entry = trace + 2 * (u64(clock[0] - clock[1]) * lanes_of(plan) + lane);
    entry[0] = u32(record.infected);
    entry[1] = u32(record.ever);
  }
}
