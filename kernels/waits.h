// Exponential, geometric and tabulated waiting times that every processor draws alike.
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

// -log2(U) in single precision, which errs by under 2e-7 and needs no table, so vectors can take
// it too. `uniform` is 2^31 U. IEEE 754 fixes each rounding, as long as no operations are fused.
template <class Floats, class Words, class ToFloats>
SIS_INLINE Floats float_exponential(Floats uniform, const ToFloats& to_floats) {
  // U is 2^-octaves times a number between 1/sqrt(2) and sqrt(2).
  constexpr u32 ROOT_HALF = 0x3F3504F3, FRACTION = 0x7FFFFF;
  const Words shifted = same_bits<Words>(uniform) - ROOT_HALF;
  const Floats octaves = to_floats(31 - (shifted >> 23));
  const Floats near_one = same_bits<Floats>((shifted & FRACTION) + ROOT_HALF);
  // log2(x) is 2 artanh(s) / ln 2 with s = (x - 1) / (x + 1), as a series.
  const Floats s = (near_one - 1.0f) / (near_one + 1.0f), square = s * s;
  const Floats series = (2.8853900818f + 0.9617966939f * square) +
                        square * square * (0.5770780164f + 0.4121985831f * square);
  return octaves - s * series;
}

SIS_INLINE float float_exponential(u32 random) {
  const auto to_float = [](u32 whole) { return float(int(whole)); };
  return float_exponential<float, u32>(to_float(random >> 1 | 1), to_float);
}

// Any law, as a table: bins + 1 cumulative thresholds out of 2^31, and behind them as many values.
// Within its bin, a draw is uniform from that bin's value up to the next one's.
SIS_INLINE u32 tabulated(u32 random, const u32* table, u32 bins) {
  const u32 drawn = random >> 1;
  u32 bin = 0;
  for (u32 span = bins; span > 1; span -= span / 2)
    bin += table[bin + span / 2] <= drawn ? span / 2 : 0;
  const u32* values = table + bins + 1;
  const u32 width = values[bin + 1] - values[bin];
  if (width <= 1) return values[bin];
  return values[bin] + u32(u64(drawn - table[bin]) * width / (table[bin + 1] - table[bin]));
}

}  // namespace sis
