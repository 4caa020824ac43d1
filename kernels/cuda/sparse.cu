// The sparse engine. A frontier lists the infected (lane, node) pairs. `marks` is the bit matrix
// of nodes that cannot be infected: the infected, and with immunity everyone who ever was.
#include "../sparse.h"
#include "lanes.cuh"

// An entry is lane << 32 | node, with RECOVERS set once its recovery has been drawn.
constexpr u64 RECOVERS = 1ull << 31;
SIS_INLINE u32 lane_in(u64 entry) { return u32(entry >> 32); }
SIS_INLINE u32 node_in(u64 entry) { return u32(entry & (RECOVERS - 1)); }

// Element 0 of a frontier is its length, which passes `capacity` when it overflows.
SIS_INLINE u64 length_of(const u64* frontier, u64 capacity) {
  return lesser(frontier[0], capacity);
}

SIS_INLINE void append(u64* frontier, u64 capacity, u32 node, u32 lane) {
  const u64 at = atomicAdd(frontier, 1ull);
  if (at < capacity) frontier[1 + at] = u64(lane) << 32 | node;
}

SIS_INLINE void unmark(const Plan& plan, u32* marks, u32 node, u32 lane) {
  atomicAnd(word_of(plan, marks, node, lane), ~bit_of(lane));
}

extern "C" __global__ void sparse_start(const Plan* constants, const u32* listed, u64 capacity,
                                        u32* marks, u64* frontier) {
  if (!is_simulated(*constants, thread_index())) return;
  const u32 lane = u32(thread_index());
  start_lane(
      *constants, lane, listed, marks, [](u32 node) { return node; },
      [&](u32 node) { append(frontier, capacity, node, lane); });
}

// Draws recoveries. With reinfection, those who recover are open to infection at once.
extern "C" __global__ void sparse_recover(const Plan* constants, const u32* clock, u64 capacity,
                                          u64* frontier, u64* next, u32* marks, u32* counts) {
  const Plan& plan = *constants;
  for (u64 i = thread_index(); i < length_of(frontier, capacity); i += thread_count()) {
    const u32 lane = lane_in(frontier[1 + i]), node = node_in(frontier[1 + i]);
    const u32 replica = replica_of(plan, lane);
    if (plan.stay &&
        happens(random_block(plan.recovery_key, node, replica, clock[0], 0u).a, plan.stay)) {
      append(next, capacity, node, lane);
      atomicAdd(counts + lane, 1u);
    } else {
      frontier[1 + i] |= RECOVERS;
      if (plan.reinfection) unmark(plan, marks, node, lane);
    }
  }
}

extern "C" __global__ void sparse_spread(const Plan* constants, const u32* clock, u64 capacity,
                                         const i64* indptr, const u32* indices, const u32* shares,
                                         const u32* tables, const u64* frontier, u64* next,
                                         u32* marks, u32* counts, Record* records) {
  const Plan& plan = *constants;
  const u32 step = clock[0];
  for (u64 i = thread_index(); i < length_of(frontier, capacity); i += thread_count()) {
    const u32 lane = lane_in(frontier[1 + i]), node = node_in(frontier[1 + i]);
    const u32 replica = replica_of(plan, lane);
    const u32* table = tables + u64(point_of(plan, lane)) * (GUIDE + 1 + plan.table_size);
    const auto infect = [&](i64 edge) {
      if (!mark(plan, marks, indices[edge], lane)) return;
      append(next, capacity, indices[edge], lane);
      atomicAdd(counts + lane, 1u);
      if (plan.immunity) atomicAdd(&records[lane].ever, 1ull);
    };
    const i64 edge = indptr[node], end = indptr[node + 1];
    if (plan.contacts) {
      make_contacts(plan, node, replica, step, edge, end, shares, table, infect);
    } else {
      skip_along(plan, node, replica, step, 0, edge, end, table, infect);
    }
  }
}

// Makes the recovered susceptible, unless `reflect` takes their lane back to this frontier.
extern "C" __global__ void sparse_release(const Plan* constants, u64 capacity, const u32* revived,
                                          const u64* frontier, u64* next, u32* marks) {
  const Plan& plan = *constants;
  for (u64 i = thread_index(); i < length_of(frontier, capacity); i += thread_count()) {
    const u32 lane = lane_in(frontier[1 + i]), node = node_in(frontier[1 + i]);
    if (plan.revival == REFLECT && (revived[lane / 32] & bit_of(lane))) {
      mark(plan, marks, node, lane);
      append(next, capacity, node, lane);
    } else if ((frontier[1 + i] & RECOVERS) && !plan.reinfection) {
      unmark(plan, marks, node, lane);
    }
  }
}

// A thread a column: applies `hub`. The first also empties the old frontier, notes in clock[2]
// whether it had overflowed, and advances the clock.
extern "C" __global__ void sparse_finish(const Plan* constants, u32* clock, u64 capacity,
                                         u32* revived, u64* frontier, u64* next, u32* marks) {
  const Plan& plan = *constants;
  if (thread_index() >= columns_of(plan)) return;
  const u32 column = u32(thread_index());
  if (column == 0) {
    clock[0] += 1;
    clock[2] |= frontier[0] > capacity;
    frontier[0] = 0;
  }
  if (plan.revival == INFECT_HUB) {
    for (u32 lane = 32 * column; lane < 32 * column + 32; ++lane) {
      if (!(revived[column] & bit_of(lane))) continue;
      mark(plan, marks, plan.hub, lane);
      append(next, capacity, plan.hub, lane);
    }
  }
  revived[column] = 0;
}
