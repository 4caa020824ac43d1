// The queue engine: discrete time, event by event, at a cost that does not grow as mu falls.
//
// A node draws its whole infectious period when it is infected. Its contacts in that period stand
// in order of step and arc, and it skips geometrically from one that transmits to the next. So each
// infected node has one pending event, a transmission or its recovery, and a binary heap holds
// them. Within a step all transmissions come before all recoveries.
#pragma once
#include "record.h"
#include "start.h"
#include "waits.h"

namespace sis {

constexpr u32 NO_STEP = ~0u;
// As a point's scale, it stands for beta = 0.
constexpr u64 NO_TRANSMISSION = ~0ull;

// Mirrored by sis_gpu/backends/queue.py. Scales are those of `geometric`.
struct QueueRules {
  Key key;
  u64 recovery_scale;
  u64 linger_scale;  // of the latent period, or with waning of immunity
  u64 room;          // the events that a replica's heap can hold
};

struct Event {
  u64 order;   // the step, then one bit for a recovery, then 31 for the node
  u32 offset;  // of the arc that transmits, in the node's row
  u32 last;    // the last step in which the node is infectious
};
constexpr u32 RECOVERY = 1u << 31;

// A step that `reflect` undoes does not count towards the end of anyone's immunity.
struct QueueCounts {
  u32 length;
  u32 undone_steps;
};

struct QueueGraph {
  const i64* indptr;
  const u32* indices;
  // The running sum of -log2(1 - p) over arcs, in units of 2^-32. Null where all have `scale`.
  const u64* hazards;
  u64 scale;
  const u64* recovery_scales;  // by node; null where all have that of the rules
  const u32* logs;
};

// One replica. Node v is susceptible from step `susceptible_from[v] + counts.undone_steps` on.
struct Queue {
  const Plan& plan;
  const QueueRules rules;
  const QueueGraph graph;
  const u32 replica;
  u32* const susceptible_from;
  Event* const heap;
  QueueCounts counts;

  SIS_INLINE void start(const u32* listed) {
    u32 count = 0;
    const auto taken = [&](u32 node) { return susceptible_from[node]; };
    const auto take = [&](u32 node) {
      susceptible_from[node] = 1;
      heap[count++].order = node;
    };
    for (u32 draw = 0; 2 * draw < plan.initial_count; ++draw) {
      const auto block = random_block(plan.start_key, draw, replica, 0u, 0u);
      pick_initial(plan, replica, draw, block, listed, taken, take);
    }
    infect_listed(count, 0);
  }

  // Runs the steps [step, until), calling `sample(bin, samples)` for the measured ones. Where runs
  // do not end, `record.ever` counts the events.
  template <class Sample>
  SIS_INLINE void advance(u32 step, u32 until, Record& record, const Sample& sample) {
    u32 count = u32(record.infected);
    if (!count) return;
    while (counts.length && u32(heap[0].order >> 32) < until) {
      const u32 now = u32(heap[0].order >> 32);
      u32 infections = 0, recoveries = 0;
      do {
        if (u32(heap[0].order) & RECOVERY) {
          pop();
          ++recoveries;
        } else {
          infections += transmit(now);
        }
        record.ever += !is_outbreak();
      } while (counts.length && u32(heap[0].order >> 32) == now);
      if (is_outbreak()) record.ever += infections;
      if (!counts.length) revive(now + 1, recoveries);
      if (counts.length == count) continue;
      hold_count(plan, record, step, now, count, sample);
      step = now;
      count = counts.length;
    }
    hold_count(plan, record, step, until, count, sample);
  }

 private:
  SIS_INLINE bool is_outbreak() const { return plan.immunity && !plan.waning; }

  SIS_INLINE static u32 later(u32 step, u64 wait) { return u32(lesser(step + wait, u64(NO_STEP))); }

  // The first contact that transmits, from the arc at `offset` in `step` on; else the recovery.
  SIS_INLINE Event next_event(u32 node, u32 step, u32 offset, u32 last, u32 random) const {
    const Event recovery = {u64(last) << 32 | RECOVERY | node, 0, last};
    const i64 begin = graph.indptr[node];
    const u32 degree = u32(graph.indptr[node + 1] - begin);
    if (!degree || graph.scale == NO_TRANSMISSION) return recovery;
    u64 when = step;
    if (graph.hazards) {
      const u64* row = graph.hazards + begin;
      const u64 each_step = row[degree] - row[0];
      if (!each_step) return recovery;
      const u64 hazard = row[offset] - row[0] + exponential(random, graph.logs);
      when += hazard / each_step;
      if (when > last) return recovery;
      offset = arc_at(row, degree, hazard % each_step);
    } else {
      const u32 contact = offset + geometric(random, graph.scale, graph.logs);
      when += contact / degree;
      offset = contact % degree;
    }
    return when > last ? recovery : Event{when << 32 | node, offset, last};
  }

  // The arc within whose share of the row's running sum `hazard` lies.
  SIS_INLINE static u32 arc_at(const u64* row, u32 degree, u64 hazard) {
    u32 low = 0;
    for (u32 span = degree; span > 1; span -= span / 2)
      low += row[low + span / 2] - row[0] <= hazard ? span / 2 : 0;
    return low;
  }

  // The node is infected from `time` on. It takes three words of `random`.
  SIS_INLINE void infect(u32 node, u32 time, const Block<u32>& random, bool latent) {
    const u64 scale = graph.recovery_scales ? graph.recovery_scales[node] : rules.recovery_scale;
    const u32 linger =
        latent || plan.waning ? 1 + geometric(random.d, rules.linger_scale, graph.logs) : 0;
    const u32 first = later(time, latent ? linger : 0);
    const u32 last = later(first, geometric(random.b, scale, graph.logs));
    const u32 recovered = later(last, plan.waning ? 1 + linger : !plan.reinfection);
    susceptible_from[node] = is_outbreak() ? NO_STEP : recovered - counts.undone_steps;
    push(next_event(node, first, 0, last, random.c));
  }

  // Infects the nodes of the first `count` places of the empty heap.
  SIS_INLINE void infect_listed(u32 count, u32 time) {
    for (u32 i = 0; i < count; ++i) {
      const u32 node = u32(heap[i].order) & ~RECOVERY;
      infect(node, time, random_block(rules.key, node, replica, time, NO_STEP), false);
    }
  }

  // The absorbing rule. `pop` has left the last `recoveries` nodes at the front of the heap.
  SIS_INLINE void revive(u32 time, u32 recoveries) {
    if (plan.revival == STAY_DEAD) return;
    counts.undone_steps += plan.revival == REFLECT;
    if (plan.revival == INFECT_HUB) heap[0].order = plan.hub;
    infect_listed(plan.revival == REFLECT ? recoveries : 1, time);
  }

  // Carries out the first event. Returns whether its target was susceptible.
  SIS_INLINE bool transmit(u32 step) {
    const Event event = heap[0];
    const u32 node = u32(event.order), target = graph.indices[graph.indptr[node] + event.offset];
    const Block<u32> random = random_block(rules.key, node, replica, step, event.offset);
    replace_first(next_event(node, step, event.offset + 1, event.last, random.a));
    if (susceptible_from[target] > step - counts.undone_steps) return false;
    infect(target, step + 1, random, plan.incubation);
    return true;
  }

  SIS_INLINE void rise(u32 place, const Event& event) {
    for (; place && event.order < heap[(place - 1) / 2].order; place = (place - 1) / 2)
      heap[place] = heap[(place - 1) / 2];
    heap[place] = event;
  }

  SIS_INLINE void push(const Event& event) { rise(counts.length++, event); }

  // The gap sinks to a leaf before the event rises, because most events belong near the leaves.
  SIS_INLINE void replace_first(const Event event) {
    u32 place = 0;
    for (u64 child = 1; child < counts.length; child = 2 * child + 1) {
      child += heap[lesser(child + 1, u64(counts.length - 1))].order < heap[child].order;
      heap[place] = heap[child];
      place = u32(child);
    }
    rise(place, event);
  }

  // Moves the first event to just behind the heap.
  SIS_INLINE void pop() {
    const Event first = heap[0];
    replace_first(heap[--counts.length]);
    heap[counts.length] = first;
  }
};

// The arrays of a batch. Lane `point * replicas + i` is replica `first + i` at that point.
struct QueueBatch {
  const Plan& plan;
  const QueueRules& rules;
  const i64* indptr;
  const u32* indices;
  const u64* hazards;  // [point][arc]
  const u64* scales;   // [point]
  const u64* recovery_scales;
  const u32* logs;
  const u32* listed;
  QueueCounts* counts;
  u32* susceptible_from;  // [lane][node]
  Event* heaps;           // [lane][room]
  Record* records;

  SIS_INLINE u32 lanes() const { return plan.points * (plan.end - plan.first); }

  // Calls `sample(place, samples)` with places in the histograms, [point][bin].
  template <class Sample>
  SIS_INLINE void advance(u32 lane, u32 step, u32 until, const Sample& sample) const {
    const u32 replicas = plan.end - plan.first, point = lane / replicas;
    const u64* own_hazards = hazards ? hazards + point * (indptr[plan.nodes] + 1) : nullptr;
    Queue queue = {plan,
                   rules,
                   {indptr, indices, own_hazards, scales[point], recovery_scales, logs},
                   plan.first + lane % replicas,
                   susceptible_from + u64(lane) * plan.nodes,
                   heaps + lane * rules.room,
                   counts[lane]};
    Record record = records[lane];
    if (record.infected && !queue.counts.length) queue.start(listed);
    queue.advance(step, until, record,
                  [&](u32 bin, u64 samples) { sample(u64(point) * plan.bins + bin, samples); });
    records[lane] = record;
    counts[lane] = queue.counts;
  }
};

}  // namespace sis
