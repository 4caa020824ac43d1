// The sparse engine. Each lane has a list of its infected nodes, and a row of threads that share
// it. `marks` is the bit matrix of nodes that cannot be infected: the infected, and with immunity
// everyone who ever was.
#include "../sparse.h"
#include "lanes.cuh"

// Set in a list's entry once the node has been drawn to recover.
constexpr u32 RECOVERS = 1u << 31;

struct Place {
  u32 list, point, replica, lane;
  u64 begin;
};

SIS_INLINE bool has_list(const Plan& plan) {
  return thread_row() < plan.points * replicas_of(plan);
}

SIS_INLINE Place place_of(const Plan& plan) {
  const u32 list = thread_row(), point = list / replicas_of(plan);
  const u32 replica = plan.first + list % replicas_of(plan);
  return {list, point, replica, lane_of(plan, point, replica), u64(list) * plan.nodes};
}

SIS_INLINE void unmark(const Plan& plan, u32* marks, u32 node, u32 lane) {
  atomicAnd(word_of(plan, marks, node, lane), ~bit_of(lane));
}

SIS_INLINE bool stays(const Plan& plan, u32 node, u32 replica, u32 step) {
  return plan.stay &&
         happens(random_block(plan.recovery_key, node, replica, step, 0u).a, plan.stay);
}

// With reinfection, those who recover are open to infection in the same step.
extern "C" __global__ void sparse_open(const Plan* constants, const Clock* clock,
                                       const u32* lengths, const u32* lists, u32* marks) {
  const Plan& plan = *constants;
  if (!has_list(plan)) return;
  const Place place = place_of(plan);
  for (u32 i = thread_column(); i < lengths[place.list]; i += column_threads()) {
    const u32 node = lists[place.begin + i];
    if (!stays(plan, node, place.replica, clock->step)) unmark(plan, marks, node, place.lane);
  }
}

// Appends to `next` those who stay infected and those whom they infect, and counts them.
extern "C" __global__ void sparse_spread(const Plan* __restrict__ constants, const Clock* clock,
                                         const i64* __restrict__ indptr,
                                         const u32* __restrict__ indices, const u32* shares,
                                         const u32* __restrict__ tables, const u32* lengths,
                                         u32* lists, u32* counts, u32* next, u32* marks,
                                         Record* records) {
  const Plan& plan = *constants;
  if (!has_list(plan)) return;
  const u32 length = lengths[thread_row()], step = clock->step;
  if (thread_column() >= length) return;
  const Place place = place_of(plan);
  const u32* table = tables + u64(place.point) * (GUIDE + 1 + plan.table_size);
  const auto append = [&](u32 node) {
    next[place.begin + atomicAdd(counts + place.list, 1u)] = node;
  };
  const auto infect = [&](i64 edge) {
    if (!mark(plan, marks, indices[edge], place.lane)) return;
    append(indices[edge]);
    if (plan.immunity) atomicAdd(&records[place.lane].ever, 1ull);
  };
  for (u32 i = thread_column(); i < length; i += column_threads()) {
    const u32 node = lists[place.begin + i];
    if (stays(plan, node, place.replica, step))
      append(node);
    else if (plan.stay)
      lists[place.begin + i] = node | RECOVERS;
    const i64 edge = indptr[node], end = indptr[node + 1];
    if (plan.contacts) {
      make_contacts(plan, node, place.replica, step, edge, end, shares, table, infect);
    } else {
      skip_along(plan, node, place.replica, step, 0, edge, end, table, infect);
    }
  }
}

// Makes the recovered susceptible and applies the absorbing rule. A list's first thread ends the
// lane's step, and clears `later`, to be `counts` in the next one.
extern "C" __global__ void sparse_finish(const Plan* __restrict__ constants,
                                         const Clock* __restrict__ clock, Clock* next_clock,
                                         Record* records, u64* histogram, u32* trace,
                                         const u32* lengths, const u32* __restrict__ lists,
                                         const u32* counts, u32* later, u32* next_lengths,
                                         u32* next, u32* marks) {
  const Plan& plan = *constants;
  if (!has_list(plan)) return;
  const u32 length = lengths[thread_row()], count = counts[thread_row()];
  if (thread_column() && thread_column() >= length) return;
  const Place place = place_of(plan);
  const u32 revival = length && !count ? plan.revival : STAY_DEAD;
  for (u32 i = thread_column(); i < length && !plan.immunity; i += column_threads()) {
    const u32 entry = lists[place.begin + i], node = entry & ~RECOVERS;
    const bool recovers = !plan.stay || entry & RECOVERS;
    if (revival == REFLECT) {
      mark(plan, marks, node, place.lane);
      next[place.begin + i] = node;
    } else if (recovers && !plan.reinfection && !(revival == INFECT_HUB && node == plan.hub)) {
      unmark(plan, marks, node, place.lane);
    }
  }
  if (thread_column()) return;
  if (revival == INFECT_HUB) {
    mark(plan, marks, plan.hub, place.lane);
    next[place.begin] = plan.hub;
  }
  next_lengths[place.list] = revival == REFLECT ? length : revival == INFECT_HUB ? 1 : count;
  later[place.list] = 0;
  end_lane(plan, *clock, place.lane, count, records, histogram, trace);
  if (place.list == 0) *next_clock = after(*clock);
}
