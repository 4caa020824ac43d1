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

}  // namespace sis
