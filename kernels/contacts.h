// What the queue engine knows of a job: contacts in order of time, and how long infections last.
//
// A static graph is the case in which every arc is a contact in every step. Trials of contacts are
// independent, so one geometric skip leads from a contact that transmits to the next one.
#pragma once
#include "record.h"
#include "start.h"
#include "waits.h"

namespace sis {

constexpr u32 NO_STEP = ~0u;

// Mirrored by sis_gpu/backends/queue_tables.py. A scale is -1 / log2(1 - p), or negative for p = 0.
// Times an exponential wait, it gives the failures before the first success.
struct QueueRules {
  Key key;
  float recovery_scale;
  float linger_scale;  // of the latent period, or with waning of immunity
  u64 contacts;        // in all rows
  u64 room;            // the words of scratch memory that a replica has
  u32 period;          // the steps after which the contacts repeat
  u32 loops;           // 0 if they do not
  u32 start;           // the step of the period at which replicas start; NO_STEP if that is drawn
  u32 segments;        // the stretches of time that each have a beta of their own
  u32 infectious_bins, latent_bins;  // of the laws' tables; 0 for a memoryless period
  u32 phases;
  u32 one_way;      // the timeline lists each direction of a contact apart
  u32 counts_dead;  // a timeline that has died out is still sampled
  u32 padding;
};

// An array that a job does not need is null.
struct QueueTables {
  const Plan& plan;
  const QueueRules& rules;
  const i64* indptr;  // where each node's contacts begin
  const u32* targets;
  const u32* steps;    // within the period; they ascend in each row
  const u32* sources;  // of the timeline, which is a single row
  // [point][segment][contact]: the running sum of -log2(1 - p), in units of 2^-32.
  const u64* hazards;
  const float* scales;  // [point][segment], where all contacts are alike
  const u32* segment_ends;
  const float* recovery_scales;  // [node]
  const u32* laws;               // the infectious period's table, and then the latent one's
  const u32* listed;
  const u32* phases;  // the steps of the period at which a timeline is sampled
};

SIS_INLINE u32 later(u32 step, u64 wait) { return u32(lesser(step + wait, u64(NO_STEP))); }

// The random words that belong to one infection of a node, one after another.
struct Draws {
  Key key;
  u32 node, replica, time;
  u64 count;
  Block<u32> block;

  // Goes on after the words that were `taken` before.
  SIS_INLINE void begin(Key its_key, u32 its_node, u32 its_replica, u32 its_time, u64 taken) {
    *this = {its_key, its_node, its_replica, its_time, taken & ~u64(3), {}};
    while (count < taken) word();
  }

  SIS_INLINE u32 word() {
    if (count % 4 == 0)
      block = random_block(key, node, replica, time + u32(count >> 34), u32(count >> 2));
    const u32 first = block.a;
    block = {block.b, block.c, block.d, 0};
    ++count;
    return first;
  }

  // The next word as an exponential wait.
  SIS_INLINE float wait() { return float_exponential(word()); }

  // Gives waits to `take` until it returns false.
  template <class Take>
  SIS_INLINE void take_waits(const Take& take) {
    while (take(wait())) continue;
  }

  // A source that knows its next waits has the contacts fetched that they will skip to.
  template <class Place>
  SIS_INLINE void foresee(const Place&, u32, const u32* = nullptr) const {}
};

SIS_INLINE u32 failures(float wait, float scale) { return u32(int(wait * scale)); }

// A node is infectious from step `first` to `last`, and can be infected again from `recovered` on.
struct Course {
  u32 first, last, recovered;
};

// For a node that is infected from `time` on. It takes one word, and a second for a latent period
// or an immunity that wanes.
template <class Source>
SIS_INLINE Course draw_course(const QueueTables& tables, u32 node, u32 time, bool latent,
                              Source& draws) {
  const QueueRules& rules = tables.rules;
  u32 further = NO_STEP, linger = 0;
  if (rules.infectious_bins) {
    further = tabulated(draws.word(), tables.laws, rules.infectious_bins) - 1;
  } else {
    const float scale =
        tables.recovery_scales ? tables.recovery_scales[node] : rules.recovery_scale;
    const float wait = draws.wait();
    if (SIS_LIKELY(scale >= 0)) further = failures(wait, scale);
  }
  if (latent && rules.latent_bins) {
    const u32 offset = rules.infectious_bins ? 2 * rules.infectious_bins + 2 : 0;
    linger = tabulated(draws.word(), tables.laws + offset, rules.latent_bins);
  } else if (latent || tables.plan.waning) {
    linger = 1 + failures(draws.wait(), rules.linger_scale);
  }
  const u32 first = later(time, latent ? linger : 0), last = later(first, further);
  return {first, last, later(last, tables.plan.waning ? 1 + linger : !tables.plan.reinfection)};
}

// A binary search for the number of ascending values below a bound.
struct Search {
  const u32 *values, *low;
  u32 span, bound;

  SIS_INLINE void halve() {
    const u32 half = span / 2;
    low += half & -u32(low[half] < bound);
    span -= half;
  }
  SIS_INLINE u32 count() const { return u32(low - values) + (span & (*low < bound)); }
  SIS_INLINE u32 finish() {
    while (span > 1) halve();
    return count();
  }
};

// A place among the contacts of one row, as they repeat. `origin` is the replica's step at which
// the present repetition began.
struct Cursor {
  const u32 *steps, *targets;
  const u64* hazards;
  i64 begin, origin;
  u32 length, position, period;
  float scale;
  bool loops;

  SIS_INLINE u32 phase() const { return steps ? steps[position] : 0; }
  SIS_INLINE i64 step() const { return origin + phase(); }
  SIS_INLINE u32 target() const { return targets[position]; }

  // Skips take the probabilities of this point and segment.
  SIS_INLINE void use(const QueueTables& tables, u32 table) {
    scale = length && !tables.hazards ? tables.scales[table] : -1;
    if (tables.hazards) hazards = tables.hazards + table * (tables.rules.contacts + 1) + begin;
  }

  // Goes to the repetition that holds step `time`, and returns that step's phase. Once the
  // contacts have ended, the phase lies beyond them all.
  SIS_INLINE u32 phase_of(u32 time, u32 start) {
    u64 phase = steps ? u64(time) + start : 0;
    if (phase >= period) phase = loops ? phase % period : period;
    origin = time - i64(phase);
    position = 0;
    return u32(phase);
  }

  // An empty row is searched in the first contact of all, which counts for nothing.
  SIS_INLINE Search search_for(u32 phase) const {
    const u32* row = length || !steps ? steps : steps - begin;
    return {row, row, length, phase};
  }

  // To the first contact from step `time` on.
  SIS_INLINE void seek(u32 time, u32 start) {
    const u32 phase = phase_of(time, start);
    if (steps) position = search_for(phase).finish();
  }

  // To the first contact from here on that transmits. False if none ever does.
  SIS_INLINE bool skip(float wait) {
    u64 laps = 0;
    if (SIS_LIKELY(scale >= 0)) {
      position += failures(wait, scale);
      if (SIS_LIKELY(position < length)) return true;
      if (!loops) return false;
      laps = position / length;
      position %= length;
    } else {
      const u64 each_lap = hazards ? hazards[length] - hazards[0] : 0;
      if (!each_lap) return false;
      const u64 hazard = hazards[position] - hazards[0] + u64(i64(wait * 4294967296.0f));
      if (hazard >= each_lap) laps = hazard / each_lap;
      position = contact_at(hazard - laps * each_lap);
    }
    origin += i64(lesser(laps, u64(1) << 31) * period);
    return !laps || loops;
  }

 private:
  // The one within whose share of the row's running sum `hazard` lies.
  SIS_INLINE u32 contact_at(u64 hazard) const {
    u32 low = 0;
    for (u32 span = length; span > 1; span -= span / 2)
      low += hazards[low + span / 2] - hazards[0] <= hazard ? span / 2 : 0;
    return low;
  }
};

// A timeline is row 0.
SIS_INLINE Cursor cursor_of(const QueueTables& tables, u32 row) {
  const i64 begin = tables.indptr[row];
  const u32 length = u32(tables.indptr[row + 1] - begin);
  const u32* steps = tables.steps ? tables.steps + begin : nullptr;
  return {steps, tables.targets + begin,  nullptr, begin, 0, length, 0, tables.rules.period,
          -1,    bool(tables.rules.loops)};
}

// Calls `take(node)` for each node that is infected at first, which must set its mark. Returns the
// step of the period at which the replica starts, from the half block that follows the last pick.
template <class Take>
SIS_INLINE u32 pick_seeds(const QueueTables& tables, u32 replica, const u32* marks,
                          const Take& take) {
  const Plan& plan = tables.plan;
  const auto is_taken = [&](u32 node) { return marks[node]; };
  Block<u32> block = {};
  for (u32 draw = 0; 2 * draw <= plan.initial_count; ++draw) {
    block = random_block(plan.start_key, draw, replica, 0u, 0u);
    pick_initial(plan, replica, draw, block, tables.listed, is_taken, take);
  }
  if (tables.rules.start != NO_STEP) return tables.rules.start;
  return uniform_below(block.c, block.d, tables.rules.period);
}

}  // namespace sis
