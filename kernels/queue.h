// The queue engine: discrete time, event by event, at a cost that does not grow with empty steps.
//
// A node draws its whole infectious period when it is infected, and skips along its own contacts
// from one that transmits to the next. So each infected node has one pending event, a transmission
// or the end of a period, and a binary heap holds them. Within a step all transmissions come first.
#pragma once
#include "contacts.h"

namespace sis {

struct Event {
  u64 order;     // the step, then one bit for the end of a period, then 31 for the node
  u32 position;  // of the contact in the node's row; or ONSET, at the end of a latent period
  u32 last;      // the last step in which the node is infectious
  u32 time;      // that which keys its random words, and how many of those it has taken
  u32 draws;
};
constexpr u32 PERIOD_ENDS = 1u << 31, ONSET = ~0u;
// A trace has the infected and exposed, the removed, the exposed, and all infections so far.
constexpr u32 TRACED_COUNTS = 4;

struct QueueCounts {
  u32 length;
  u32 undone_steps;  // one that `reflect` undoes does not count towards the end of any immunity
  u32 exposed;
  u32 start;
  u32 peak, peak_time;  // the most that were infectious at once, and when first
  u32 ended;            // the time at which nobody was left
  u32 has_started;
};

// One replica. Node v is susceptible from step `susceptible_from[v] + counts.undone_steps` on.
struct Queue {
  const QueueTables& tables;
  const u32 point, replica;
  u32* const susceptible_from;
  Event* const heap;
  QueueCounts counts;

  SIS_INLINE void start() {
    u32 count = 0;
    counts.start = pick_seeds(tables, replica, susceptible_from, [&](u32 node) {
      susceptible_from[node] = 1;
      heap[count++].order = node;
    });
    counts.peak = count;
    counts.has_started = 1;
    infect_listed(count, 0);
  }

  // Runs the steps [step, until), calling `sample(bin, samples)` for the measured ones.
  // `record.ever` counts the infections.
  template <class Sample>
  SIS_INLINE void advance(u32 step, u32 until, Record& record, const Sample& sample) {
    u32 count = u32(record.infected);
    if (!count) return;
    while (counts.length && step_of(heap[0]) < until) {
      const u32 now = step_of(heap[0]);
      record.ever += take_step(now);
      if (counts.length == count) continue;
      hold_count(tables.plan, record, step, now, count, sample);
      step = now;
      count = counts.length;
    }
    hold_count(tables.plan, record, step, until, count, sample);
  }

  SIS_INLINE void write_trace(u32 time, const Record& record, u32* row) const {
    u32 removed = is_outbreak() ? u32(record.ever) - counts.length : 0;
    if (tables.plan.waning) {
      for (u32 node = 0; node < tables.plan.nodes; ++node) removed += !is_susceptible(node, time);
      removed -= counts.length;
    }
    row[0] = counts.length;
    row[1] = removed;
    row[2] = counts.exposed;
    row[3] = u32(record.ever);
  }

  SIS_INLINE void count_infected(u32* by_node) const {
    for (u32 i = 0; i < counts.length; ++i) ++by_node[node_of(heap[i])];
  }

 private:
  // A transmission to a node that is known not to be susceptible then needs no event. So many of
  // those are passed over at a time, which changes no result.
  static constexpr u32 LOOK_AHEAD = 256;

  SIS_INLINE static u32 step_of(const Event& event) { return u32(event.order >> 32); }
  SIS_INLINE static u32 node_of(const Event& event) { return u32(event.order) & ~PERIOD_ENDS; }
  SIS_INLINE static u64 end_of_period(u32 node, u32 step) {
    return u64(step) << 32 | PERIOD_ENDS | node;
  }
  SIS_INLINE bool is_outbreak() const { return tables.plan.immunity && !tables.plan.waning; }
  SIS_INLINE bool is_susceptible(u32 node, u32 step) const {
    return susceptible_from[node] <= step - counts.undone_steps;
  }

  // Returns the number of infections.
  SIS_INLINE u32 take_step(u32 now) {
    u32 infections = 0, recoveries = 0;
    do {
      if (!(u32(heap[0].order) & PERIOD_ENDS)) {
        infections += transmit(now);
      } else if (heap[0].position == ONSET) {
        const Event event = heap[0];
        Draws draws;
        draws.begin(tables.rules.key, node_of(event), replica, event.time, event.draws);
        replace_first(first_event(draws, now + 1, event.last));
        --counts.exposed;
      } else {
        pop();
        ++recoveries;
      }
    } while (counts.length && step_of(heap[0]) == now);
    if (!counts.length) infections += revive(now + 1, recoveries);
    if (!counts.length) counts.ended = now + 1;
    if (counts.length - counts.exposed > counts.peak) {
      counts.peak = counts.length - counts.exposed;
      counts.peak_time = now + 1;
    }
    return infections;
  }

  // The next transmission from the cursor on, which stands in `step`; or else the recovery.
  SIS_INLINE Event next_event(Cursor& cursor, Draws& draws, u32 step, u32 last) const {
    const Event recovery = {end_of_period(draws.node, last), 0, last, 0, 0};
    u32 segment = 0;
    while (tables.segment_ends[segment] <= step && segment + 1 < tables.rules.segments) ++segment;
    for (u32 passed = 0;; ++segment) {
      cursor.use(tables, point * tables.rules.segments + segment);
      const u32 segment_last = tables.segment_ends[segment] - 1, end = lesser(last, segment_last);
      for (; cursor.skip(draws.wait()) && cursor.step() <= end; ++cursor.position) {
        const u32 when = u32(cursor.step());
        if (is_susceptible(cursor.target(), when) || ++passed >= LOOK_AHEAD)
          return {u64(when) << 32 | draws.node, cursor.position, last, draws.time,
                  u32(draws.count)};
      }
      // A skip has no memory, so one that crosses into the next segment is drawn again there.
      if (last <= segment_last || segment + 1 == tables.rules.segments) return recovery;
      cursor.seek(segment_last + 1, counts.start);
    }
  }

  SIS_INLINE Event first_event(Draws& draws, u32 first, u32 last) const {
    Cursor cursor = cursor_of(tables, draws.node);
    cursor.seek(first, counts.start);
    return next_event(cursor, draws, first, last);
  }

  // The node is infected from `time` on. In an outbreak that happens once, so its words need no
  // time.
  SIS_INLINE void infect(u32 node, u32 time, bool latent) {
    Draws draws;
    draws.begin(tables.rules.key, node, replica, is_outbreak() ? 0 : time, 0);
    const Course course = draw_course(tables, node, time, latent, draws);
    susceptible_from[node] = is_outbreak() ? NO_STEP : course.recovered - counts.undone_steps;
    counts.exposed += latent;
    const u64 onset = end_of_period(node, course.first - 1);
    if (latent)
      push({onset, ONSET, course.last, draws.time, u32(draws.count)});
    else
      push(first_event(draws, course.first, course.last));
  }

  // Infects the nodes of the first `count` places of the empty heap.
  SIS_INLINE void infect_listed(u32 count, u32 time) {
    for (u32 i = 0; i < count; ++i) susceptible_from[node_of(heap[i])] = 0;
    for (u32 i = 0; i < count; ++i) infect(node_of(heap[i]), time, false);
  }

  // The absorbing rule. `pop` has left the last `recoveries` nodes at the front of the heap.
  // Returns whether that counts as an infection.
  SIS_INLINE bool revive(u32 time, u32 recoveries) {
    const Plan& plan = tables.plan;
    if (plan.revival == STAY_DEAD) return false;
    counts.undone_steps += plan.revival == REFLECT;
    if (plan.revival == INFECT_HUB) heap[0].order = plan.hub;
    infect_listed(plan.revival == REFLECT ? recoveries : 1, time);
    return plan.revival == INFECT_HUB;
  }

  // Carries out the first event. Returns whether its target was susceptible.
  SIS_INLINE bool transmit(u32 step) {
    const Event event = heap[0];
    Cursor cursor = cursor_of(tables, node_of(event));
    cursor.position = event.position;
    cursor.origin = i64(step) - cursor.phase();
    const u32 target = cursor.target();
    const bool is_infected = is_susceptible(target, step);
    ++cursor.position;
    Draws draws;
    draws.begin(tables.rules.key, node_of(event), replica, event.time, event.draws);
    const Event next = next_event(cursor, draws, step, event.last);
    replace_first(next);
    if (is_infected) infect(target, step + 1, tables.plan.incubation);
    return is_infected;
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

}  // namespace sis
