// The initial state: exactly `initial_count` nodes, every subset equally likely.
#pragma once
#include "plan.h"

namespace sis {

// Picks 2 * draw and 2 * draw + 1 of Floyd's algorithm, from the block that has `draw` in place of
// a node. `taken(node)` looks a node up and `take(node)` infects it.
template <class Taken, class Take>
SIS_INLINE void pick_initial(const Plan& plan, u32 draw, const Block<u32>& block, const u32* listed,
                             const Taken& taken, const Take& take) {
  SIS_UNROLL
  for (u32 half = 0; half < 2; ++half) {
    const u32 pick = 2 * draw + half;
    if (pick >= plan.initial_count) return;
    if (plan.initial_listed) {
      take(listed[pick]);
    } else {
      const u32 last = plan.nodes - plan.initial_count + pick;
      const u32 node = uniform_below(half ? block.c : block.a, half ? block.d : block.b, last + 1);
      take(node + (last - node) * bool(taken(node)));
    }
  }
}

}  // namespace sis
