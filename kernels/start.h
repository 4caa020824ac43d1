// The initial state: exactly `initial_count` nodes of the pool, every subset equally likely.
// `listed` holds the initial nodes if they are given, and else the pool if some nodes are immune.
#pragma once
#include "plan.h"

namespace sis {

// The node at a place in the pool, or in the list of initial nodes.
SIS_INLINE u32 node_at(const Plan& plan, const u32* listed, u32 place) {
  return plan.start == LISTED || plan.pool < plan.nodes ? listed[place] : place;
}

// The place of a pick that is not drawn.
SIS_INLINE u32 given_place(const Plan& plan, u32 pick, u32 replica) {
  return plan.start == LISTED ? pick : replica % plan.pool;
}

// The highest place that a pick can draw. It takes that one if the place it drew is taken.
SIS_INLINE u32 last_place(const Plan& plan, u32 pick) {
  return plan.pool - plan.initial_count + pick;
}

SIS_INLINE u32 drawn_place(const Plan& plan, u32 pick, const Block<u32>& block) {
  const u32 bound = last_place(plan, pick) + 1;
  return uniform_below(pick % 2 ? block.c : block.a, pick % 2 ? block.d : block.b, bound);
}

// Picks 2 * draw and 2 * draw + 1 of Floyd's algorithm, from the block that has `draw` in place of
// a node. `taken(node)` looks a node up and `take(node)` infects it.
template <class Taken, class Take>
SIS_INLINE void pick_initial(const Plan& plan, u32 replica, u32 draw, const Block<u32>& block,
                             const u32* listed, const Taken& taken, const Take& take) {
  SIS_UNROLL
  for (u32 half = 0; half < 2; ++half) {
    const u32 pick = 2 * draw + half;
    if (pick >= plan.initial_count) return;
    if (plan.start != DRAWN) {
      take(node_at(plan, listed, given_place(plan, pick, replica)));
    } else {
      const u32 last = node_at(plan, listed, last_place(plan, pick));
      const u32 node = node_at(plan, listed, drawn_place(plan, pick, block));
      take(node + (last - node) * bool(taken(node)));
    }
  }
}

}  // namespace sis
