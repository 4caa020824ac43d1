// The sparse rules: what one infected node of one replica does in one step.
#pragma once
#include "plan.h"

namespace sis {

// A point's table: the guide, then the thresholds T_1 .. T_size of 1 - (1 - beta)^n.
// Guide entry g counts the thresholds at or below g * 2^31 / GUIDE, and has SEARCH set if a
// threshold lies between it and the next entry.
constexpr u32 GUIDE_BITS = 11;
constexpr u32 GUIDE = 1u << GUIDE_BITS;
constexpr u32 SEARCH = 1u << 31;

// Set in a list's entry for a node that does not transmit: an exposed one, or on a GPU a removed
// one.
constexpr u32 DORMANT = 1u << 31;

SIS_INLINE const u32* skip_thresholds(const u32* table) { return table + GUIDE + 1; }

// The first index in [low, high) whose event happens, or `high`; the thresholds ascend.
SIS_INLINE u32 first_to_happen(u32 random, const u32* thresholds, u32 low, u32 high) {
  while (low < high) {
    const u32 middle = low + (high - low) / 2;
    if (happens(random, thresholds[middle]))
      high = middle;
    else
      low = middle + 1;
  }
  return low;
}

// How many neighbours escape before the next one is hit: a geometric variate. A source takes these
// from the words of its blocks in turn, until it has passed the end of its row.
SIS_INLINE u32 neighbours_missed(u32 random, const u32* table) {
  const u32 guide = table[random >> (32 - GUIDE_BITS)];
  if (SIS_LIKELY(!(guide & SEARCH))) return guide;
  return first_to_happen(random, skip_thresholds(table), guide & ~SEARCH,
                         table[(random >> (32 - GUIDE_BITS)) + 1] & ~SEARCH);
}

// Calls `hit(edge)` for each success on the edges [edge, end), starting at block `draw`.
template <class Hit>
SIS_INLINE void skip_along(const Plan& plan, u32 node, u32 replica, u32 step, u32 draw, i64 edge,
                           i64 end, const u32* table, const Hit& hit) {
  for (; edge < end; ++draw) {
    const auto block = random_block(plan.skip_key, node, replica, step, draw);
    const u32 random[4] = {block.a, block.b, block.c, block.d};
    SIS_UNROLL
    for (int j = 0; j < 4; ++j) {
      edge += neighbours_missed(random[j], table);
      if (edge >= end) return;
      hit(edge++);
    }
  }
}

// Where arcs differ, `trials` has a threshold for each. A short row tries each of its arcs, and so
// does every row if the likeliest arc is too likely for skipping to pay.
constexpr u32 SHORT_ROW = 32, LIKELY_ARC = 1u << 27;

SIS_INLINE bool tries_each(i64 degree, const u32* table) {
  return degree <= SHORT_ROW || skip_thresholds(table)[0] >= LIKELY_ARC;
}

// Four arcs share the block of the first of them.
template <class Hit>
SIS_INLINE void try_each(const Plan& plan, u32 replica, u32 step, i64 edge, i64 end,
                         const u32* trials, const Hit& hit) {
  for (; edge < end; edge += 4) {
    const auto block = random_block(plan.trial_key, u32(edge), replica, step, 0u);
    const u32 random[4] = {block.a, block.b, block.c, block.d};
    SIS_UNROLL
    for (int j = 0; j < 4; ++j)
      if (edge + j < end && happens(random[j], trials[edge + j])) hit(edge + j);
  }
}

// The other rows skip with the probability of the likeliest arc, and keep a landing with the arc's
// own share of that, which is their entry in `trials`.
SIS_INLINE bool is_kept(const Plan& plan, const u32* trials, i64 edge, u32 replica, u32 step) {
  return !trials ||
         happens(random_block(plan.trial_key, u32(edge), replica, step, 0u).a, trials[edge]);
}

// Draws `plan.contacts` neighbours with replacement and calls `hit(edge)` for each success. A trial
// is keyed by its edge, so a neighbour drawn twice has the same outcome twice: one trial.
// `shares` holds each row's cumulative weights as thresholds, and `trials`, unless it is null,
// each arc's probability.
template <class Hit>
SIS_INLINE void make_contacts(const Plan& plan, u32 node, u32 replica, u32 step, i64 begin, i64 end,
                              const u32* shares, const u32* table, const u32* trials,
                              const Hit& hit) {
  const u32 degree = u32(end - begin);
  if (degree == 0) return;
  for (u32 contact = 0; contact < plan.contacts; ++contact) {
    const auto random = random_block(plan.contact_key, node, replica, step, contact);
    const u32 offset = plan.weighted ? first_to_happen(random.a, shares + begin, 0, degree - 1)
                                     : uniform_below(random.a, random.b, degree);
    if (happens(random_block(plan.trial_key, node, replica, step, offset).a,
                trials ? trials[begin + offset] : skip_thresholds(table)[0]))
      hit(begin + offset);
  }
}

}  // namespace sis
