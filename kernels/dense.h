// The dense SIS rule: one node's next state in every replica of a word.
//
// A replica is infected next if its uniform number U lies below the threshold T of its state and
// its count n of infected neighbours. Binary digit j of U is that replica's bit of random word j,
// so all replicas compare at once, from the top digit down. The first digit at which U and T
// differ decides; later digits cannot change the outcome, so not drawing them is exact.
//
// The digit table holds 2T - 1 (0 for T = 0), where T has 31 bits: a replica is infected if U is at
// most that odd number. Counts come in groups of four, and entry [state][group][draw] has one
// nibble for each of the draw's four digits, in which bit i belongs to n = 4 * group + i.
#pragma once
#include "plan.h"
#include "planes.h"

namespace sis {

constexpr u32 DRAWS = 8;

// Picks the replicas whose count, modulo four, is one of those named in a nibble.
template <class W>
struct Residues {
  W of[4];
  SIS_INLINE Residues(W ones, W twos)
      : of{~ones & ~twos, ones & ~twos, ~ones & twos, ones & twos} {}
  SIS_INLINE W pick(u32 nibble) const {
    W picked = {};
    SIS_UNROLL
    for (int i = 0; i < 4; ++i)
      if (nibble & (1u << i)) picked = picked | of[i];
    return picked;
  }
};

template <class W>
SIS_INLINE void add_group(W (&digits)[4], const Residues<W>& residues, W members, u32 nibbles) {
  SIS_UNROLL
  for (int j = 0; j < 4; ++j)
    digits[j] = digits[j] | (members & residues.pick((nibbles >> (4 * j)) & 15));
}

// Adds four digits of T for the replicas in `members`. The table's last group serves all above it.
template <class W, int P>
SIS_INLINE void add_digits(W (&digits)[4], const Residues<W>& residues, const Planes<W, P>& count,
                           W members, const u16* table, u32 groups) {
  if constexpr (P == 2) {
    add_group(digits, residues, members, table[0]);
  } else if constexpr (P <= 4) {
    const W fours = count.plane[2];
    const W eights = P == 4 ? count.plane[P - 1] : W{};
    const W few = members & ~eights, many = members & eights;
    add_group(digits, residues, few & ~fours, table[0]);
    if (P == 4 && !any((few & fours) | many)) return;
    add_group(digits, residues, few & fours, table[DRAWS]);
    if constexpr (P == 4) {
      add_group(digits, residues, many & ~fours, table[2 * DRAWS]);
      add_group(digits, residues, many & fours, table[3 * DRAWS]);
    }
  } else {
    while (any(members)) {
      W lowest = members;
      u32 group = 0;
      SIS_UNROLL
      for (int p = P - 1; p >= 2; --p) {
        const W clear = lowest & ~count.plane[p];
        if (any(clear))
          lowest = clear;
        else
          group |= 1u << (p - 2);
      }
      if (group >= groups - 1) {
        group = groups - 1;
        lowest = members;
      }
      add_group(digits, residues, lowest, table[u64(group) * DRAWS]);
      members = members & ~lowest;
    }
  }
}

// `random(draw)` returns the four random words of this node, step and draw.
template <class W, int P, class Random>
SIS_INLINE W next_state(const Plan& plan, const u16* table, W infected, const Planes<W, P>& count,
                        const Random& random) {
  W undecided = count.plane[0];
  SIS_UNROLL
  for (int p = 1; p < P; ++p) undecided = undecided | count.plane[p];
  if (plan.stay)
    undecided = undecided | infected;
  else if (!plan.reinfection)
    undecided = undecided & ~infected;
  W next = {};
  if (!any(undecided)) return next;

  const Residues<W> residues(count.plane[0], count.plane[1]);
  const u16* infected_table = table + u64(plan.table_size) * DRAWS;
  SIS_ROLLED
  for (u32 draw = 0; draw < DRAWS; ++draw) {
    const Block<W> block = random(draw);
    const W uniform[4] = {block.a, block.b, block.c, block.d};
    W digits[4] = {};
    add_digits(digits, residues, count, undecided & ~infected, table + draw, plan.table_size);
    if (plan.reinfection)
      add_digits(digits, residues, count, undecided & infected, infected_table + draw,
                 plan.table_size);
    else if (plan.stay)
      add_group(digits, residues, infected, infected_table[draw]);
    SIS_UNROLL
    for (int j = 0; j < 4; ++j) {
      const W decided = undecided & (uniform[j] ^ digits[j]);
      next = next | (decided & digits[j]);
      undecided = undecided ^ decided;
    }
    if (!any(undecided)) break;
    if (draw == DRAWS - 1) next = next | (undecided & digits[3]);
  }
  return next;
}

}  // namespace sis
