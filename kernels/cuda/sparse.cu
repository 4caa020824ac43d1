// The sparse engine. Each lane has a list of its infected nodes, and a row of threads that share
// it. The list also holds the exposed, or with waning the removed, as DORMANT entries. `marks` is
// the bit matrix of nodes that cannot be infected: all that are not susceptible.
#include "../sparse.h"
#include "lanes.cuh"

// Without immunity, set in a list's entry once the node has been drawn to recover.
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

// Whether a node keeps its state, if that has the probability `threshold`.
SIS_INLINE bool keeps(const Plan& plan, u32 threshold, u32 node, u32 replica, u32 step) {
  return threshold &&
         happens(random_block(plan.recovery_key, node, replica, step, 0u).a, threshold);
}

// `stays` has each node's threshold, or is null where all have the plan's.
SIS_INLINE bool stays_infected(const Plan& plan, const u32* stays, u32 node, u32 replica,
                               u32 step) {
  return keeps(plan, stays ? stays[node] : plan.stay, node, replica, step);
}

// Counters are [kind][list]: first of all entries, then of the dormant ones.
SIS_INLINE u32 dormant_counter(const Plan& plan, u32 list) {
  return plan.points * replicas_of(plan) + list;
}

// With reinfection, those who recover are open to infection in the same step.
extern "C" __global__ void sparse_open(const Plan* constants, const Clock* clock, const u32* stays,
                                       const u32* lengths, const u32* lists, u32* marks) {
  const Plan& plan = *constants;
  if (!has_list(plan)) return;
  const Place place = place_of(plan);
  for (u32 i = thread_column(); i < lengths[place.list]; i += column_threads()) {
    const u32 node = lists[place.begin + i];
    if (!stays_infected(plan, stays, node, place.replica, clock->step))
      unmark(plan, marks, node, place.lane);
  }
}

// Appends to `next` those who stay infected and those whom they infect, and counts them.
// `all_trials` is [point][arc], or null.
extern "C" __global__ void sparse_spread(const Plan* __restrict__ constants, const Clock* clock,
                                         const i64* __restrict__ indptr,
                                         const u32* __restrict__ indices, const u32* shares,
                                         const u32* __restrict__ tables, const u32* all_trials,
                                         const u32* stays, const u32* lengths, u32* lists,
                                         u32* counts, u32* next, u32* marks, Record* records) {
  const Plan& plan = *constants;
  if (!has_list(plan)) return;
  const u32 length = lengths[thread_row()], step = clock->step;
  if (thread_column() >= length) return;
  const Place place = place_of(plan);
  const u32* table = tables + u64(place.point) * (GUIDE + 1 + plan.table_size);
  const u32* trials = all_trials ? all_trials + place.point * indptr[plan.nodes] : nullptr;
  const auto append = [&](u32 entry) {
    next[place.begin + atomicAdd(counts + place.list, 1u)] = entry;
    if (entry & DORMANT) atomicAdd(counts + dormant_counter(plan, place.list), 1u);
  };
  const auto infect = [&](i64 edge) {
    if (!mark(plan, marks, indices[edge], place.lane)) return;
    append(indices[edge] | (plan.incubation ? DORMANT : 0));
    if (plan.immunity && !plan.waning) atomicAdd(&records[place.lane].ever, 1ull);
  };
  const auto land = [&](i64 edge) {
    if (is_kept(plan, trials, edge, place.replica, step)) infect(edge);
  };
  for (u32 i = thread_column(); i < length; i += column_threads()) {
    const u32 entry = lists[place.begin + i], node = entry & ~DORMANT;
    if (entry & DORMANT) {
      const bool lingers = keeps(plan, plan.linger, node, place.replica, step);
      if (lingers || plan.incubation) append(lingers ? entry : node);
      continue;
    }
    if (stays_infected(plan, stays, node, place.replica, step))
      append(node);
    else if (plan.waning)
      append(node | DORMANT);
    else if (plan.stay)
      lists[place.begin + i] = node | RECOVERS;
    const i64 edge = indptr[node], end = indptr[node + 1];
    if (plan.contacts) {
      make_contacts(plan, node, place.replica, step, edge, end, shares, table, trials, infect);
    } else if (trials && tries_each(end - edge, table)) {
      try_each(plan, place.replica, step, edge, end, trials, infect);
    } else {
      skip_along(plan, node, place.replica, step, 0, edge, end, table, land);
    }
  }
}

// Whether the node of an entry has become susceptible, and still bears its mark.
SIS_INLINE bool is_released(const Plan& plan, u32 entry, u32 replica, u32 step) {
  if (plan.waning)
    return entry & DORMANT && !keeps(plan, plan.linger, entry & ~DORMANT, replica, step);
  return (!plan.stay || entry & RECOVERS) && !plan.reinfection;
}

// Infects the hub in a list of `count` removed nodes, and returns the list's length.
SIS_INLINE u32 infect_hub(const Plan& plan, u32* list, u32 count) {
  u32 i = 0;
  while (i < count && list[i] != (plan.hub | DORMANT)) ++i;
  list[i] = plan.hub;
  return count + (i == count);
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
  const u32 dormant = counts[dormant_counter(plan, place.list)];
  const u32 carriers = plan.waning ? count - dormant : count;
  const u32 revival = length && !carriers ? plan.revival : STAY_DEAD;
  const bool releasing = !plan.immunity || plan.waning;
  for (u32 i = thread_column(); i < length && releasing; i += column_threads()) {
    const u32 entry = lists[place.begin + i], node = entry & ~RECOVERS;
    if (revival == REFLECT) {
      mark(plan, marks, node, place.lane);
      next[place.begin + i] = plan.waning ? entry : node;
    } else if (is_released(plan, entry, place.replica, clock->step) &&
               !(revival == INFECT_HUB && node == plan.hub)) {
      unmark(plan, marks, node, place.lane);
    }
  }
  if (thread_column()) return;
  u32 next_length = revival == REFLECT ? length : count;
  if (revival == INFECT_HUB) {
    mark(plan, marks, plan.hub, place.lane);
    next_length = infect_hub(plan, next + place.begin, count);
  }
  next_lengths[place.list] = next_length;
  later[place.list] = later[dormant_counter(plan, place.list)] = 0;
  if (plan.waning) records[place.lane].ever = next_length;
  end_lane(plan, *clock, place.lane, carriers, records, histogram, trace);
  if (trace && plan.incubation) trace_entry(plan, *clock, place.lane, trace)[2] = dormant;
  if (place.list == 0) *next_clock = after(*clock);
}
