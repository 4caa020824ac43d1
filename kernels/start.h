// The initial state: exactly `initial_count` nodes, every subset equally likely.
#pragma once
#include "plan.h"

namespace sis {

// The highest node that a pick can draw. It takes that one if the node it drew is taken.
SIS_INLINE u32 last_node(const Plan& plan, u32 pick) {
  return plan.nodes - plan.initial_count + pick;
}

SIS_INLINE u32 drawn_node(const Plan& plan, u32 pick, const Block<u32>& block) {
  const u32 bound = last_node(plan, pick) + 1;
  return uniform_below(pick % 2 ? block.c : block.a, pick % 2 ? block.d : block.b, bound);
}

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
      const u32 last = last_node(plan, pick), node = drawn_node(plan, pick, block);
      take(node + (last - node) * bool(taken(node)));
    }
  }
}

}  // namespace sis
