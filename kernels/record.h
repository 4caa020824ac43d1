// What is kept of one replica, and the end of its step: the absorbing rule and the sums.
#pragma once
#include "plan.h"

namespace sis {

// Mirrored by RECORD in sis_gpu/backends/batch.py. Only steps with someone infected are samples.
struct Record {
  u64 infected;
  u64 previous;
  u64 ever;  // with immunity: everyone infected so far
  u64 samples;
  u64 sum;
  u64 squares_low;
  u64 squares_high;
  u64 early_samples;  // in the first half of the measured steps
  u64 early_sum;
  u64 change_one;  // sum of |n(t) - n(t - 1)|
  u64 change_two;  // sum of |n(t) - n(t - 2)|
};

// Histogram bins are exact below 2048; above, each octave has 1024.
SIS_INLINE u32 bin_of(u32 count) {
  const u32 shift = highest_bit(count | 1024) - 10;
  return (shift << 10) + (count >> shift);
}

SIS_INLINE u64 distance(u64 a, u64 b) { return a < b ? b - a : a - b; }

// Ends the step that leads to time `now` with `count` infected, calling `sample(bin)` if it is
// measured. Returns whether the absorbing rule revives the replica; the caller mends the state.
template <class Sample>
SIS_INLINE bool end_step(const Plan& plan, Record& record, u32 now, u64 count,
                         const Sample& sample) {
  if (record.infected == 0) return false;
  const bool revived = count == 0 && plan.revival != STAY_DEAD;
  if (revived) count = plan.revival == REFLECT ? record.infected : 1;
  if (count != 0 && now > plan.relax && (now - plan.relax) % plan.sample_every == 0) {
    const u64 square = count * count;
    record.samples += 1;
    record.sum += count;
    record.squares_low += square;
    record.squares_high += record.squares_low < square;
    if (now - plan.relax <= plan.steps / 2) {
      record.early_samples += 1;
      record.early_sum += count;
    }
    record.change_one += distance(count, record.infected);
    record.change_two += distance(count, record.previous);
    sample(bin_of(u32(count)));
  }
  record.previous = record.infected;
  record.infected = count;
  return revived;
}

// The measured times up to `time`.
SIS_INLINE u32 samples_until(const Plan& plan, u32 time) {
  const u32 measured = time - lesser(time, plan.relax);
  return plan.sample_every == 1 ? measured : measured / plan.sample_every;
}

// What `end_step` does for all the times after `from` up to `to`, if `count` are infected at each.
// Calls `sample(bin, samples)` once.
template <class Sample>
SIS_INLINE void hold_count(const Plan& plan, Record& record, u32 from, u32 to, u64 count,
                           const Sample& sample) {
  if (to == from) return;
  const u32 before = samples_until(plan, from);
  const u64 samples = samples_until(plan, to) - before, square = count * count;
  if (count && samples) {
    record.samples += samples;
    record.sum += samples * count;
    record.squares_low += samples * square;
    record.squares_high += multiply_high(samples, square) + (record.squares_low < samples * square);
    const u32 half = plan.relax + plan.steps / 2;
    const u64 early = from < half ? samples_until(plan, lesser(to, half)) - before : 0;
    record.early_samples += early;
    record.early_sum += early * count;
    const u32 first = samples_until(plan, from + 1);
    const u32 second = samples_until(plan, from + lesser(2u, to - from));
    record.change_one += (first - before) * distance(count, record.infected);
    record.change_two += (first - before) * distance(count, record.previous) +
                         (second - first) * distance(count, record.infected);
    sample(bin_of(u32(count)), samples);
  }
  record.previous = count && to - from > 1 ? count : record.infected;
  record.infected = count;
}

}  // namespace sis
