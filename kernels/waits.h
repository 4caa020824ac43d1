// Exponential and geometric waiting times in integers, so that every processor draws the same.
// sis_gpu/models/waits.py makes the tables, and states the same functions in Python.
#pragma once
#include "portable.h"

namespace sis {

// `logs` holds 2^31 log2(1 + i / 2^LOG_BITS) for i from 0 to 2^LOG_BITS.
constexpr u32 LOG_BITS = 10;

// -log2(U) for a uniform U, in units of 2^-32. Interpolating in `logs` errs by under 2e-7.
SIS_INLINE u64 exponential(u32 random, const u32* logs) {
  constexpr u32 WITHIN_BITS = 32 - LOG_BITS;
  const u32 odd = random | 1, exponent = highest_bit(odd);
  const u32 fraction = odd << (31 - exponent) << 1;
  const u32 cell = fraction >> WITHIN_BITS, within = fraction & ((1u << WITHIN_BITS) - 1);
  const u64 log = logs[cell] + (u64(logs[cell + 1] - logs[cell]) * within >> WITHIN_BITS);
  return (u64(32 - exponent) << 32) - 2 * log;
}

// The failures before the first success of trials with probability p, where `scale` is
// -2^32 / log2(1 - p). That is below 2^27 for every p that discrete time accepts.
SIS_INLINE u32 geometric(u32 random, u64 scale, const u32* logs) {
  return u32(multiply_high(exponential(random, logs), scale));
}

}  // namespace sis
