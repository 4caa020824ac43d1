// What SIRS adds to the dense SIS rule. The state has a second set of rows, for the removed.
#pragma once
#include "dense.h"

namespace sis {

// Those of `undecided` whose uniform number, read digit by digit as in dense.h, is below
// `threshold`.
template <class W, class Random>
SIS_INLINE W below(u32 threshold, W undecided, const Random& random) {
  if (threshold >> 31) return undecided;
  W found = {};
  // Where only zeros are left of the threshold, a tie cannot end below it.
  for (u32 draw = 0, digits = threshold << 1; digits && any(undecided); ++draw) {
    const Block<W>& block = random(draw);
    const W uniform[4] = {block.a, block.b, block.c, block.d};
    SIS_UNROLL
    for (int j = 0; j < 4; ++j, digits <<= 1) {
      if (digits >> 31) found = found | (undecided & ~uniform[j]);
      undecided = undecided & (digits >> 31 ? uniform[j] : ~uniform[j]);
    }
  }
  return found;
}

// Takes the removed out of `infected_next`, as the SIS rule left it, and returns the removed next.
template <class W>
SIS_INLINE W removed_next(W infected, W removed, W lingering, W& infected_next) {
  infected_next = infected_next & ~removed;
  return lingering | (infected & ~infected_next);
}

}  // namespace sis
