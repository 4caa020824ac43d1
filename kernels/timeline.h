// The queue engine's way with an epidemic that lasts on contacts in time.
//
// Whether a contact would transmit does not depend on who is infected. So a replica skips along
// all contacts in order of time, and looks at the two ends only where it lands. That needs no
// heap, and is several times faster as soon as a few percent of the nodes are infected.
#pragma once
#include "contacts.h"

namespace sis {

struct TimelineCounts {
  i64 origin;  // the cursor, at the next contact that transmits
  u32 position;
  u32 undone_steps;  // one that `reflect` undoes does not count towards the end of any immunity
  u64 draws;
  u32 start;
  u32 alive_until;  // the first time at which nobody is infected, as far as is known
};

// One replica. Node v is infected from time `first[v]` up to `end[v]`, and susceptible from step
// `susceptible_from[v] + counts.undone_steps` on. These arrays have a spare entry at their end.
template <class Source>
struct Timeline {
  const QueueTables& tables;
  const u32 point, replica;
  u32 *const susceptible_from, *const first, *const end;
  TimelineCounts counts;
  u64 infections = 0;

  // Runs the steps [step, until). For each measured time it calls `sample(bin, 1)`, and adds 1 and
  // the number infected to that phase's pair of `phase_sums`.
  template <class Sample>
  SIS_INLINE void advance(u32 step, u32 until, Record& record, u64* phase_sums,
                          const Sample& sample) {
    const QueueRules& rules = tables.rules;
    Cursor cursor = cursor_of(tables, 0);
    cursor.use(tables, point);
    cursor.origin = counts.origin;
    cursor.position = counts.position;
    Source draws;
    draws.begin(rules.key, NO_STEP, replica, 0, counts.draws);
    if (!counts.draws) start(cursor, draws);

    const u64 measured = u64(step > tables.plan.relax ? step : tables.plan.relax) + 1;
    const u32 phase = u32((measured + counts.start) % rules.period);
    i64 origin = i64(measured) - phase;
    for (u32 index = Search{tables.phases, tables.phases, rules.phases, phase}.finish();; ++index) {
      if (index == rules.phases) {
        index = 0;
        origin += rules.period;
      }
      const i64 time = origin + tables.phases[index];
      run_until(u32(lesser(time, i64(until))), cursor, draws);
      if (time > until) break;
      const u32 count = infected_at(u32(time));
      if (!count && !rules.counts_dead) continue;
      add_sample(record, count, time - tables.plan.relax <= tables.plan.steps / 2);
      phase_sums[2 * index] += 1;
      phase_sums[2 * index + 1] += count;
      sample(bin_of(count), 1);
    }
    record.ever += infections;
    counts.origin = cursor.origin;
    counts.position = cursor.position;
    counts.draws = draws.count;
  }

 private:
  // No step reaches this far.
  static constexpr i64 NO_MORE_CONTACTS = i64(1) << 40;

  SIS_INLINE void start(Cursor& cursor, Source& draws) {
    counts.start = pick_seeds(tables, replica, first, [&](u32 node) { first[node] = 1; });
    for (u32 node = 0; node < tables.plan.nodes; ++node)
      if (first[node]) seed(node, 0);
    cursor.seek(0, counts.start);
    if (cursor.skip(draws.wait())) return;
    cursor.origin = NO_MORE_CONTACTS;
    cursor.position = 0;
  }

  SIS_INLINE static void add_sample(Record& record, u64 count, bool is_early) {
    record.samples += 1;
    record.sum += count;
    record.squares_low += count * count;
    record.squares_high += record.squares_low < count * count;
    record.early_samples += is_early;
    record.early_sum += is_early * count;
  }

  SIS_INLINE u32 infected_at(u32 time) const {
    u32 count = 0;
    for (u32 node = 0; node < tables.plan.nodes; ++node) count += end[node] > time;
    return count;
  }

  SIS_INLINE void begin_course(u32 node, const Course& course) {
    first[node] = course.first;
    end[node] = later(course.last, 1);
    susceptible_from[node] = course.recovered - counts.undone_steps;
  }

  SIS_INLINE void seed(u32 node, u32 time) {
    Draws draws;
    draws.begin(tables.rules.key, node, replica, time, 0);
    begin_course(node, draw_course(tables, node, time, false, draws));
    counts.alive_until = end[node] > counts.alive_until ? end[node] : counts.alive_until;
  }

  // The absorbing rule, as often as the epidemic dies out up to `time`. False if it stays dead.
  SIS_INLINE bool is_alive_at(u32 time) {
    const Plan& plan = tables.plan;
    while (counts.alive_until <= time) {
      const u32 died = counts.alive_until;
      if (plan.revival == STAY_DEAD) return false;
      if (plan.revival == INFECT_HUB) seed(plan.hub, died);
      if (plan.revival != REFLECT) continue;
      ++counts.undone_steps;
      for (u32 node = 0; node < plan.nodes; ++node)
        if (end[node] == died) seed(node, died);
    }
    return true;
  }

  SIS_INLINE bool can_infect(u32 source, u32 target, u32 step) const {
    const bool is_infectious = step - first[source] < end[source] - first[source];
    return is_infectious & (susceptible_from[target] <= step - counts.undone_steps);
  }

  // Nobody can predict whether a contact infects, so the spare entry takes the course if not.
  SIS_INLINE void run_until(u32 time, Cursor& cursor, Source& draws) {
    const u32 spare = tables.plan.nodes;
    for (i64 now; (now = cursor.step()) < time;) {
      const u32 step = u32(now);
      if (!SIS_LIKELY(step < counts.alive_until) && !is_alive_at(step)) return;
      const u32 one = tables.sources[cursor.position], other = cursor.target();
      const u32 forward = can_infect(one, other, step);
      const u32 backward = can_infect(other, one, step) & !tables.rules.one_way;
      const u32 target = one ^ ((one ^ other) & -forward), infects = forward | backward;
      Course course = draw_course(tables, target, step + 1, false, draws);
      // A node that is infected again in its last step still transmits in that step.
      if (tables.plan.reinfection && end[target] == step + 1) course.first = first[target];
      begin_course(spare ^ ((spare ^ target) & -infects), course);
      const u32 until = later(course.last, 1) & -infects;
      counts.alive_until = until > counts.alive_until ? until : counts.alive_until;
      infections += infects;
      ++cursor.position;
      cursor.skip(draws.wait());
      draws.foresee(cursor, 2 + tables.plan.waning, tables.sources);
    }
    is_alive_at(time);
  }
};

}  // namespace sis
