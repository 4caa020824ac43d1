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

// Each bit of a nibble, spread over a word.
struct alignas(16) NibbleMasks {
  u32 bit[4];
};
#define SIS_MASKS(n)                                                    \
  {                                                                     \
    {                                                                   \
      0u - (n & 1), 0u - (n >> 1 & 1), 0u - (n >> 2 & 1), 0u - (n >> 3) \
    }                                                                   \
  }
SIS_TABLE NibbleMasks NIBBLE_MASKS[16] = {
    SIS_MASKS(0),  SIS_MASKS(1),  SIS_MASKS(2),  SIS_MASKS(3), SIS_MASKS(4),  SIS_MASKS(5),
    SIS_MASKS(6),  SIS_MASKS(7),  SIS_MASKS(8),  SIS_MASKS(9), SIS_MASKS(10), SIS_MASKS(11),
    SIS_MASKS(12), SIS_MASKS(13), SIS_MASKS(14), SIS_MASKS(15)};
#undef SIS_MASKS

// The bits of `set` where `where` is set, and those of `clear` elsewhere.
template <class W>
SIS_INLINE W choose(W where, W set, W clear) {
  return (where & set) | (~where & clear);
}

// The same, if `clear` has no bit where `where` is set.
template <class W>
SIS_INLINE W fill_in(W where, W set, W clear) {
  return (where & set) | clear;
}

// Picks the replicas whose count, modulo four, is one of those named in a nibble. On a GPU that is
// one load and three logic instructions.
template <class W>
struct Residues {
  W ones, twos;
  SIS_INLINE Residues(W ones, W twos) : ones(ones), twos(twos) {}
  SIS_INLINE W pick(u32 nibble) const {
    const NibbleMasks masks = NIBBLE_MASKS[nibble];
    return choose(twos, choose(ones, masks.bit[3], masks.bit[2]),
                  choose(ones, masks.bit[1], masks.bit[0]));
  }
};

template <class W>
SIS_INLINE void add_group(W (&digits)[4], const Residues<W>& residues, W members, u32 nibbles) {
  SIS_UNROLL
  for (int j = 0; j < 4; ++j)
    digits[j] = fill_in(members, residues.pick((nibbles >> (4 * j)) & 15), digits[j]);
}

// Adds four digits of T for the replicas in `members`. The table's last group serves all above it.
template <class W, int P>
SIS_INLINE void add_digits(W (&digits)[4], const Residues<W>& residues, const Planes<W, P>& count,
                           W members, const u16* table, u32 groups) {
  const W fours = any_of<2, 3>(count), eights = any_of<3, 4>(count);
  if constexpr (P == 2) {
    add_group(digits, residues, members, table[0]);
  } else if (P <= 4 || !any(any_of<4, P>(count))) {
    add_group(digits, residues, members & ~eights & ~fours, table[0]);
    add_group(digits, residues, members & ~eights & fours, table[DRAWS]);
    if (P > 3 && any(eights)) {
      add_group(digits, residues, members & eights & ~fours, table[2 * DRAWS]);
      add_group(digits, residues, members & eights & fours, table[3 * DRAWS]);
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

// The replicas whose threshold can be above 0. All others are susceptible next, without a draw.
template <class W, int P>
SIS_INLINE W in_question(const Plan& plan, W infected, const Planes<W, P>& count) {
  const W exposed = any_of<0, P>(count);
  return plan.stay ? exposed | infected : plan.reinfection ? exposed : exposed & ~infected;
}

// The next state of the replicas `undecided`. `random(draw)` returns a draw's four random words.
template <class W, int P, class Random>
SIS_INLINE W decide(const Plan& plan, const u16* table, W infected, const Planes<W, P>& count,
                    W undecided, const Random& random) {
  const Residues<W> residues(count.plane[0], count.plane[1]);
  const u16* infected_table = table + u64(plan.table_size) * DRAWS;
  W next = {};
  const auto compare = [&](u32 draw) SIS_LAMBDA {
    const Block<W>& block = random(draw);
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
      // T's digit is the outcome if U's differs, and also if they are equal to the very end.
      next = choose(undecided, digits[j], next);
      undecided = undecided & ~(uniform[j] ^ digits[j]);
    }
    return any(undecided);
  };
  // The first two draws stand apart, so that what depends only on their number is hoisted.
  if (compare(0) && compare(1)) {
    SIS_ROLLED
    for (u32 draw = 2; draw < DRAWS; ++draw)
      if (!compare(draw)) break;
  }
  return next;
}

}  // namespace sis
