// The dense engine on one vector of replicas at a few points. The state is [row][point], and rows
// are nodes in order of degree. With waning, as many rows of the removed follow.
#pragma once
#include <algorithm>
#include <utility>

#include "../record.h"
#include "../waning.h"
#include "marks.h"

namespace sis {

// `indices` is padded by this many entries, which are read only to prefetch.
constexpr u32 LOOK_AHEAD = 32;
constexpr u32 MOST_POINTS = 12;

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
        for (u32 point = 0; point < plan.points; ++point)
          state[u64(rows[node + i]) * plan.points + point].words[word] = square[i];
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

// The same for several points. They share their random numbers, so each block is drawn once.
template <int P>
__attribute__((noinline)) u32 update_points(const Plan plan, const SortedGraph graph,
                                            const u16* tables, u32 step, u32 row, u32 end,
                                            const Vector* __restrict state,
                                            Vector* __restrict next) {
  constexpr u32 PER_LINE = 64 / sizeof(Vector);
  constexpr int SHORT = 6;
  const Vector* rows[1 << SHORT];
  Planes<Vector, P> counts[MOST_POINTS];
  Vector undecided[MOST_POINTS];
  Block<Vector> blocks[DRAWS];
  const Words groups = lane_numbers() + plan.origin / 32;
  const u64 points = plan.points, table_length = 2 * u64(plan.table_size) * DRAWS;
  for (; row < end && (graph.indptr[row + 1] - graph.indptr[row]) >> P == 0; ++row) {
    const u32* neighbours = graph.indices + graph.indptr[row];
    const u32 degree = u32(graph.indptr[row + 1] - graph.indptr[row]);
    const Vector* own = state + row * points;
    // Short rows look their neighbours up once for all points.
    if constexpr (P <= SHORT) {
      for (u32 i = 0; i < degree; ++i) {
        rows[i] = state + neighbours[i] * points;
        const Vector* ahead = state + neighbours[i + LOOK_AHEAD / 2] * points;
        for (u32 point = 0; point < points; point += PER_LINE) __builtin_prefetch(ahead + point);
      }
    }
    u32 open = 0;
    for (u32 point = 0; point < points; ++point) {
      if constexpr (P <= SHORT) {
        const auto load = [&](const Vector* const* neighbour)
                              SIS_LAMBDA { return (*neighbour)[point]; };
        counts[point] = count_bits<Vector, P>(rows + 0, degree, load);
      } else {
        const auto load = [&](const u32* neighbour) SIS_LAMBDA {
          __builtin_prefetch(state + (neighbour[LOOK_AHEAD] * points + point));
          return state[*neighbour * points + point];
        };
        counts[point] = count_bits<Vector, P>(neighbours, degree, load);
      }
      undecided[point] = in_question(plan, own[point], counts[point]);
      next[row * points + point] = Vector{};
      open |= u32(any(undecided[point])) << point;
    }
    u32 drawn = 0;
    const auto random = [&](u32 draw) SIS_LAMBDA -> const Block<Vector>& {
      if (draw == drawn)
        blocks[drawn++] = word_blocks(plan.dense_key, graph.names[row], groups, step, draw);
      return blocks[draw];
    };
    for (; open; open &= open - 1) {
      const u32 point = lowest_bit(open);
      next[row * points + point] = decide(plan, tables + point * table_length, own[point],
                                          counts[point], undecided[point], random);
    }
  }
  return row;
}

template <int... P>
void update_classes(const Plan& plan, const SortedGraph& graph, const u16* tables, u32 step,
                    u32 row, u32 end, const Vector* state, Vector* next) {
  for (const auto update : {plan.points == 1 ? update_rows<P> : update_points<P>...})
    if (row < end) row = update(plan, graph, tables, step, row, end, state, next);
}

// The rows [row, end) of SIRS, after the SIS rule. Points share their random numbers.
inline void wane_rows(const Plan& plan, const u32* names, u32 step, u32 row, u32 end,
                      const Vector* state, Vector* next) {
  const Words groups = lane_numbers() + plan.origin / 32;
  const u64 points = plan.points, second = plan.nodes * points;
  for (; row < end; ++row) {
    Vector removed = {};
    for (u64 at = row * points; at < (row + 1) * points; ++at)
      removed = removed | state[second + at];
    const Vector lingering = below(plan.linger, removed, [&](u32 draw) SIS_LAMBDA {
      return word_blocks(plan.recovery_key, names[row], groups, step, draw);
    });
    for (u64 at = row * points; at < (row + 1) * points; ++at)
      next[second + at] =
          removed_next(state[at], state[second + at], state[second + at] & lingering, next[at]);
  }
}

// Adds the set bits of `length` rows, at most PIECE, in one point's column.
SIS_INLINE void count_rows(const Plan& plan, const Vector* column, u32 row, u32 length,
                           Planes<Vector, 31>& sum) {
  const auto load = [&](u64 at) { return column[at * plan.points]; };
  add_piece(sum, count_bits<Vector, PIECE_PLANES>(u64(row), length, load));
}

// Each lane's count as a number.
struct LaneCounts {
  Words counts[32] = {};
  LaneCounts(const Plan& plan, const Planes<Vector, 31>& sum) {
    for (u32 p = 0; p <= highest_bit(plan.nodes); ++p)
      for (u32 bit = 0; bit < 32; ++bit) counts[bit] |= ((sum.plane[p].words >> bit) & 1) << p;
  }
  u32 operator[](u32 lane) const { return counts[lane % 32][lane / 32]; }
};

// Counts all who are not susceptible, from one point's column of the removed.
inline void tally_removed(const Plan& plan, const Vector* removed, Record* records, u32* trace) {
  Planes<Vector, 31> sum = {};
  for (u32 row = 0; row < plan.nodes; row += PIECE)
    count_rows(plan, removed, row, lesser(PIECE, plan.nodes - row), sum);
  const LaneCounts counts(plan, sum);
  for (u32 lane = plan.first - plan.origin; lane < plan.end - plan.origin; ++lane) {
    records[lane].ever = records[lane].infected + counts[lane];
    if (trace) trace[2 * lane + 1] = u32(records[lane].ever);
  }
}

// Ends a step at one point, whose columns of `state` and `next` these are.
inline void end_dense_step(const Plan& plan, u32 step, const Planes<Vector, 31>& infected,
                           const Vector* state, Vector* next, Record* records, u64* histogram,
                           u32* trace) {
  const LaneCounts counts(plan, infected);
  Vector revived = {};
  for (u32 lane = plan.first - plan.origin; lane < plan.end - plan.origin; ++lane) {
    if (end_step(plan, records[lane], step + 1, counts[lane], [&](u32 bin) { ++histogram[bin]; }))
      revived.words[lane / 32] |= 1u << (lane % 32);
    if (trace) trace[2 * lane] = u32(records[lane].infected);
  }
  if (!any(revived)) return;
  const u64 stride = plan.points, second = plan.nodes * stride, hub = plan.hub * stride;
  if (plan.revival == REFLECT) {
    for (u64 at = 0; at < second + plan.waning * second; at += stride)
      next[at] = (next[at] & ~revived) | (state[at] & revived);
  } else {
    next[hub] = next[hub] | revived;
    if (plan.waning) next[second + hub] = next[second + hub] & ~revived;
  }
}

// Runs the steps [step, until). The state is in `state` after an even number, else in `next`.
inline void dense_advance(const Plan& plan, const SortedGraph& graph, const u16* tables, u32 step,
                          u32 until, Vector* state, Vector* next, Record* records, u64* histogram,
                          u32* trace) {
  const u64 points = plan.points, lanes = 32 * u64(plan.words);
  for (; step < until; ++step, std::swap(state, next)) {
    Planes<Vector, 31> infected[MOST_POINTS];
    std::fill_n(infected, points, Planes<Vector, 31>{});
    for (u32 row = 0; row < plan.nodes; row += PIECE) {
      const u32 length = lesser(PIECE, plan.nodes - row);
      update_classes<2, 3, 4, 6, 10, 31>(plan, graph, tables, step, row, row + length, state, next);
      if (plan.waning) wane_rows(plan, graph.names, step, row, row + length, state, next);
      for (u32 point = 0; point < points; ++point)
        count_rows(plan, next + point, row, length, infected[point]);
    }
    for (u32 point = 0; point < points; ++point) {
      end_dense_step(plan, step, infected[point], state + point, next + point,
                     records + point * lanes, histogram + point * u64(plan.bins), trace);
      if (plan.waning && (trace || step + 1 == until))
        tally_removed(plan, next + plan.nodes * points + point, records + point * lanes, trace);
      if (trace) trace += 2 * lanes;
    }
  }
}

}  // namespace sis
