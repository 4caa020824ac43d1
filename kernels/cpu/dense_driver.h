// The dense engine on one vector of replicas at one lambda. Rows are nodes in order of degree.
#pragma once
#include <algorithm>
#include <utility>

#include "../record.h"
#include "marks.h"

namespace sis {

// `indices` is padded by this many entries, which are read only to prefetch.
constexpr u32 LOOK_AHEAD = 32;

struct SortedGraph {
  const i64* indptr;
  const u32* indices;
  const u32* names;
};

// Transposes a 32 x 32 matrix of bits in place.
inline void transpose(u32 (&matrix)[32]) {
  u32 mask = 0x0000FFFF;
  for (u32 shift = 16; shift; shift /= 2, mask ^= mask << shift) {
    for (u32 row = 0; row < 32; row = (row + shift + 1) & ~shift) {
      const u32 swapped = ((matrix[row] >> shift) ^ matrix[row + shift]) & mask;
      matrix[row] ^= swapped << shift;
      matrix[row + shift] ^= swapped;
    }
  }
}

inline void dense_start(const Plan& plan, const u32* listed, const u32* rows, Vector* state) {
  for (u32 word = 0; plan.origin + 32 * u64(word) < plan.end; ++word) {
    std::vector<Marks> marks(32, Marks(plan.nodes));
    for (u32 bit = 0; bit < 32; ++bit) {
      const u32 replica = plan.origin + 32 * word + bit;
      if (replica >= plan.first && replica < plan.end)
        start_replica(plan, replica, listed, marks[bit], 0, [](u32) {});
    }
    for (u32 node = 0; node < plan.nodes; node += 32) {
      u32 square[32];
      for (u32 bit = 0; bit < 32; ++bit) square[bit] = marks[bit].bits[node / 32];
      transpose(square);
      for (u32 i = 0; i < lesser(32u, plan.nodes - node); ++i)
        state[rows[node + i]].words[word] = square[i];
    }
  }
}

// Updates rows from `row` on while their degree is below 2^P; returns the first row left.
// It counts a run of rows and lists those in question, then decides those: which they are is
// random, and a branch on it would be mispredicted.
template <int P>
__attribute__((noinline)) u32 update_rows(const Plan plan, const SortedGraph graph,
                                          const u16* table, u32 step, u32 row, u32 end,
                                          const Vector* __restrict state, Vector* __restrict next) {
  constexpr u32 RUN = P <= 6 ? 62 : 8;
  struct Pending {
    Planes<Vector, P> count;
    Vector undecided;
  } pending[RUN];
  const Words groups = lane_numbers() + plan.origin / 32;
  const bool outgrows_cache = plan.nodes * sizeof(Vector) > 1 << 20;
  const auto fits = [&](u32 at) { return (graph.indptr[at + 1] - graph.indptr[at]) >> P == 0; };
  while (row < end && fits(row)) {
    u32 length = lesser(RUN, end - row);
    u64 open = 0;
    while (!fits(row + length - 1)) --length;
    for (u32 i = 0; i < length; ++i) {
      const i64* span = graph.indptr + row + i;
      const u32* neighbours = graph.indices + span[0];
      const u32 degree = u32(span[1] - span[0]);
      const auto load = [&](const u32* neighbour) SIS_LAMBDA { return state[*neighbour]; };
      const auto load_ahead = [&](const u32* neighbour) SIS_LAMBDA {
        __builtin_prefetch(state + neighbour[LOOK_AHEAD]);
        return state[*neighbour];
      };
      const auto count = outgrows_cache ? count_bits<Vector, P>(neighbours, degree, load_ahead)
                                        : count_bits<Vector, P>(neighbours, degree, load);
      pending[i] = {count, in_question(plan, state[row + i], count)};
      next[row + i] = Vector{};
      open |= u64(any(pending[i].undecided)) << i;
    }
    for (; open; open &= open - 1) {
      const u32 i = lowest_bit(open), name = graph.names[row + i];
      const auto random = [&](u32 draw) SIS_LAMBDA {
        return word_blocks(plan.dense_key, name, groups, step, draw);
      };
      next[row + i] =
          decide(plan, table, state[row + i], pending[i].count, pending[i].undecided, random);
    }
    row += length;
  }
  return row;
}

template <int... P>
void update_classes(const Plan& plan, const SortedGraph& graph, const u16* table, u32 step, u32 row,
                    u32 end, const Vector* state, Vector* next) {
  ((row = row < end ? update_rows<P>(plan, graph, table, step, row, end, state, next) : row), ...);
}

// Runs the steps [step, until). The state is in `state` after an even number, else in `next`.
inline void dense_advance(const Plan& plan, const SortedGraph& graph, const u16* table, u32 step,
                          u32 until, Vector* state, Vector* next, Record* records, u64* histogram,
                          u32* trace) {
  for (; step < until; ++step, std::swap(state, next)) {
    Planes<Vector, 31> infected = {};
    for (u32 row = 0; row < plan.nodes; row += PIECE) {
      const u32 length = lesser(PIECE, plan.nodes - row);
      update_classes<2, 3, 4, 6, 10, 31>(plan, graph, table, step, row, row + length, state, next);
      const auto load = [](const Vector* word) { return *word; };
      add_piece(infected, count_bits<Vector, PIECE_PLANES>(next + row, length, load));
    }

    Words counts[32] = {};
    for (u32 p = 0; p <= highest_bit(plan.nodes); ++p)
      for (u32 bit = 0; bit < 32; ++bit) counts[bit] |= ((infected.plane[p].words >> bit) & 1) << p;
    Vector revived = {};
    for (u32 lane = plan.first - plan.origin; lane < plan.end - plan.origin; ++lane) {
      if (end_step(plan, records[lane], step + 1, counts[lane % 32][lane / 32],
                   [&](u32 bin) { ++histogram[bin]; }))
        revived.words[lane / 32] |= 1u << (lane % 32);
      if (trace) trace[2 * lane] = u32(records[lane].infected);
    }
    if (trace) trace += 2 * 32 * plan.words;

    if (!any(revived)) continue;
    if (plan.revival == REFLECT)
      for (u32 row = 0; row < plan.nodes; ++row) next[row] = next[row] | (state[row] & revived);
    else
      next[plan.hub] = next[plan.hub] | revived;
  }
}

}  // namespace sis
