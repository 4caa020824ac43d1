// A set of nodes, and a replica's initial state.
#pragma once
#include <vector>

#include "../start.h"
#include "words.h"

namespace sis {

struct Marks {
  std::vector<u32> bits;
  explicit Marks(u32 nodes) : bits((u64(nodes) + 31) / 32) {}
  bool has(u32 node) const { return (bits[node / 32] >> (node % 32)) & 1; }
  void add(u32 node) { bits[node / 32] |= 1u << (node % 32); }
  void remove(u32 node) { bits[node / 32] &= ~(1u << (node % 32)); }
};

// Marks a replica's initial nodes at `base + node`, telling `on_taken` of each such place.
template <class Taken>
void start_replica(const Plan& plan, u32 replica, const u32* listed, Marks& marks, u32 base,
                   const Taken& on_taken) {
  const auto taken = [&](u32 node) { return marks.has(base + node); };
  const auto take = [&](u32 node) {
    marks.add(base + node);
    on_taken(base + node);
  };
  const u32 draws = (plan.initial_count + 1) / 2;
  if (draws == 1)
    return pick_initial(plan, replica, 0, random_block(plan.start_key, 0u, replica, 0u, 0u), listed,
                        taken, take);
  for (u32 draw = 0; draw < draws; draw += WIDTH) {
    const auto blocks = node_blocks(plan.start_key, lane_numbers() + draw, replica, 0u, 0u);
    for (u32 i = 0; i < WIDTH; ++i)
      pick_initial(plan, replica, draw + i, block_at(blocks, i), listed, taken, take);
  }
}

}  // namespace sis
