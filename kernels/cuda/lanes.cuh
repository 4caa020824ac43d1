// How threads find their work, and what both Monte Carlo engines share.
// State is a bit matrix [node][column], where a column is one word of one point.
#pragma once
#include "../record.h"
#include "../start.h"

using namespace sis;

// Kernels over (row, column): a warp takes consecutive columns of one row.
SIS_INLINE u32 thread_row() { return blockIdx.x * blockDim.y + threadIdx.y; }
SIS_INLINE u32 thread_column() { return blockIdx.y * blockDim.x + threadIdx.x; }
SIS_INLINE u32 column_threads() { return gridDim.y * blockDim.x; }

SIS_INLINE u32 columns_of(const Plan& plan) { return plan.points * plan.words; }
SIS_INLINE u32 lanes_of(const Plan& plan) { return 32 * columns_of(plan); }
SIS_INLINE u32 point_of(const Plan& plan, u32 lane) { return lane / (32 * plan.words); }
SIS_INLINE u32 lane_of(const Plan& plan, u32 point, u32 replica) {
  return point * 32 * plan.words + (replica - plan.origin);
}

// The sparse engine keeps a list, with room for every node, for each point and replica.
SIS_INLINE u32 replicas_of(const Plan& plan) { return plan.end - plan.first; }
SIS_INLINE u32 list_of(const Plan& plan, u32 point, u32 replica) {
  return point * replicas_of(plan) + (replica - plan.first);
}

SIS_INLINE u32* word_of(const Plan& plan, u32* state, u32 node, u32 lane) {
  return state + u64(node) * columns_of(plan) + lane / 32;
}
SIS_INLINE u32 bit_of(u32 lane) { return 1u << (lane % 32); }

// Sets one bit, and returns whether it was clear.
SIS_INLINE bool mark(const Plan& plan, u32* state, u32 node, u32 lane) {
  return !(atomicOr(word_of(plan, state, node, lane), bit_of(lane)) & bit_of(lane));
}

// Floyd's algorithm with all picks at once. Of two picks that claim a place the earlier keeps it,
// and the later moves to its last place, where no pick is earlier. So the places that end up
// claimed are those of picking in turn, whatever the order of the threads. Returns the one place
// that this call claimed first. A claim is the complement of its pick, and 0 is none.
SIS_INLINE u32 claim_place(const Plan& plan, u32* claims, u32 pick, u32 place) {
  for (u32 claim = ~pick;;) {
    const u32 before = atomicMax(claims + place, claim);
    if (!before) return place;
    claim = lesser(claim, before);
    place = last_place(plan, ~claim);
  }
}

// A thread takes one pick of one of the replicas [first, end), and infects its node at every point.
// `claims` is [replica][node], and null if picks cannot collide. `rows` and `lists` may be null.
extern "C" __global__ void start_lanes(const Plan* constants, u32 first, u32 end, const u32* listed,
                                       const u32* rows, u32* claims, u32* state, u32* lists) {
  const Plan& plan = *constants;
  const u32 pick = thread_row(), replica = first + thread_column();
  if (pick >= plan.initial_count || thread_column() >= end - first) return;
  u32 place =
      plan.start != DRAWN
          ? given_place(plan, pick, replica)
          : drawn_place(plan, pick, random_block(plan.start_key, pick / 2, replica, 0u, 0u));
  if (claims) place = claim_place(plan, claims + u64(thread_column()) * plan.nodes, pick, place);
  const u32 node = node_at(plan, listed, place);
  const u32 row = rows ? rows[node] : node;
  for (u32 point = 0; point < plan.points; ++point) {
    mark(plan, state, row, lane_of(plan, point, replica));
    if (lists) lists[u64(list_of(plan, point, replica)) * plan.nodes + pick] = node;
  }
}

// A step's last kernel reads one clock and sets the other.
struct Clock {
  u32 step;
  u32 first_traced;
};

SIS_INLINE Clock after(const Clock& clock) { return {clock.step + 1, clock.first_traced}; }

SIS_INLINE u32* trace_entry(const Plan& plan, const Clock& clock, u32 lane, u32* trace) {
  return trace + trace_words(plan) * (u64(clock.step - clock.first_traced) * lanes_of(plan) + lane);
}

// Ends a lane's step with `count` infected. A null `trace` is not written.
SIS_INLINE void end_lane(const Plan& plan, const Clock& clock, u32 lane, u32 count, Record* records,
                         u64* histogram, u32* trace) {
  // A copy, so that its fields are loaded together.
  Record record = records[lane];
  const auto sample = [&](u32 bin) {
    atomicAdd(histogram + u64(point_of(plan, lane)) * plan.bins + bin, 1ull);
  };
  end_step(plan, record, clock.step + 1, count, sample);
  records[lane] = record;
  if (trace) {
    u32* entry = trace_entry(plan, clock, lane, trace);
    entry[0] = u32(record.infected);
    entry[1] = u32(record.ever);
  }
}
