// The dense engine. Rows are nodes in order of degree; `names` holds their original indices.
#include "../dense.h"
#include "../waning.h"
#include "lanes.cuh"

template <int P>
SIS_INLINE Planes<u32, P> count_neighbours(const u32* neighbours, u32 degree, const u32* state,
                                           u32 columns, u32 column) {
  const u32* own = state + column;
  return count_bits<u32, P>(neighbours, degree,
                            [&](const u32* row) { return own[u64(*row) * columns]; });
}

template <int P>
SIS_INLINE void update(const Plan& plan, u32 step, u32 row, u32 name, u32 column, const u16* tables,
                       const Planes<u32, P>& count, const u32* state, u32* next) {
  const u32 point = column / plan.words;
  const u32 group = plan.origin / 32 + (column - point * plan.words);
  const u64 at = u64(row) * columns_of(plan) + column;
  const u16* table = tables + u64(point) * 2 * plan.table_size * DRAWS;
  const u32 infected = state[at];
  const u32 undecided = in_question(plan, infected, count);
  const Key key = plan.dense_key;
  const auto random = [&](u32 draw) { return random_block(key, name, group, step, draw); };
  next[at] = undecided ? decide(plan, table, infected, count, undecided, random) : 0;
}

// Partial counts of hubs' neighbours are stored [piece][plane][column].
constexpr int HUB_PLANES = 31;

template <int P>
SIS_INLINE void store_piece(u32* pieces, u32 piece, u32 planes, u32 columns, u32 column,
                            const Planes<u32, P>& count) {
  u32* own = pieces + u64(piece) * planes * columns + column;
  SIS_UNROLL
  for (u32 p = 0; p < P; ++p)
    if (p < planes) own[u64(p) * columns] = count.plane[p];
}

SIS_INLINE Planes<u32, HUB_PLANES> add_pieces(const u32* pieces, u32 begin, u32 end, u32 planes,
                                              u32 columns, u32 column) {
  Planes<u32, HUB_PLANES> sum = {};
  SIS_ROLLED
  for (u32 piece = begin; piece < end; ++piece) {
    const u32* own = pieces + u64(piece) * planes * columns + column;
    u32 carry = 0;
    SIS_UNROLL
    for (u32 p = 0; p < HUB_PLANES; ++p)
      carry = add_two(sum.plane[p], p < planes ? own[u64(p) * columns] : 0, carry);
  }
  return sum;
}

// Updates the rows [begin, end), whose degrees are below 2^P.
#define DENSE_STEP(NAME, P)                                                                        \
  extern "C" __global__ void NAME(const Plan* __restrict__ constants,                              \
                                  const Clock* __restrict__ clock, u32 begin, u32 end,             \
                                  const i64* __restrict__ indptr, const u32* __restrict__ indices, \
                                  const u32* __restrict__ names, const u16* __restrict__ tables,   \
                                  const u32* __restrict__ state, u32* __restrict__ next) {         \
    const Plan& plan = *constants;                                                                 \
    const u32 row = begin + thread_row(), column = thread_column();                                \
    if (row >= end || column >= columns_of(plan)) return;                                          \
    const auto count =                                                                             \
        count_neighbours<P>(indices + indptr[row], u32(indptr[row + 1] - indptr[row]), state,      \
                            columns_of(plan), column);                                             \
    update(plan, clock->step, row, names[row], column, tables, count, state, next);                \
  }
DENSE_STEP(dense_step_2, 2)
DENSE_STEP(dense_step_4, 4)
DENSE_STEP(dense_step_8, 8)

// Longer rows are cut into pieces, each counted by its own threads: piece i covers the edges
// [cuts[i], cuts[i + 1]).
extern "C" __global__ void dense_hub_pieces(const Plan* constants, u32 piece_count, const i64* cuts,
                                            const u32* indices, const u32* state, u32* pieces) {
  const u32 piece = thread_row(), column = thread_column(), columns = columns_of(*constants);
  if (piece >= piece_count || column >= columns) return;
  const u32 length = u32(cuts[piece + 1] - cuts[piece]);
  store_piece(
      pieces, piece, PIECE_PLANES, columns, column,
      count_neighbours<PIECE_PLANES>(indices + cuts[piece], length, state, columns, column));
}

// Sum i joins the pieces [owned[i], owned[i + 1]), so that no thread has many to add.
extern "C" __global__ void dense_join_pieces(const Plan* constants, u32 sum_count, const u32* owned,
                                             u32 planes, const u32* pieces, u32 sum_planes,
                                             u32* sums) {
  const u32 sum = thread_row(), column = thread_column(), columns = columns_of(*constants);
  if (sum >= sum_count || column >= columns) return;
  store_piece(sums, sum, sum_planes, columns, column,
              add_pieces(pieces, owned[sum], owned[sum + 1], planes, columns, column));
}

// Updates the rows from `begin` on; hub h owns the pieces [owned[h], owned[h + 1]).
extern "C" __global__ void dense_step_hubs(const Plan* constants, const Clock* clock, u32 begin,
                                           const u32* owned, u32 planes, const u32* pieces,
                                           const u32* names, const u16* tables, const u32* state,
                                           u32* next) {
  const Plan& plan = *constants;
  const u32 hub = thread_row(), row = begin + hub, column = thread_column();
  if (row >= plan.nodes || column >= columns_of(plan)) return;
  const auto count =
      add_pieces(pieces, owned[hub], owned[hub + 1], planes, columns_of(plan), column);
  update(plan, clock->step, row, names[row], column, tables, count, state, next);
}

// The counts of lanes i and i + 16 of a column share one of the words [i][column], and one atomic.
SIS_INLINE u64 pair_of(u32 columns, u32 column, u32 i) { return u64(i) * columns + column; }

// A lane's count, which is cleared for the next use.
SIS_INLINE u32 take_count(u32 columns, u32 column, u32 bit, u32* counts) {
  u32& entry = counts[2 * pair_of(columns, column, bit % 16) + bit / 16];
  const u32 count = entry;
  entry = 0;
  return count;
}

// Counts the set bits in `span` rows, at most PIECE, and notes the lanes that have any in `alive`,
// unless that is null.
extern "C" __global__ void dense_count(const Plan* __restrict__ constants, u32 span,
                                       const u32* __restrict__ state, u32* counts, u32* alive) {
  const Plan& plan = *constants;
  const u32 column = thread_column(), columns = columns_of(plan);
  const u64 begin = u64(thread_row()) * span;
  if (begin >= plan.nodes || column >= columns) return;
  const u32* own = state + begin * columns + column;
  const auto load = [&](u32 row) { return own[u64(row) * columns]; };
  const auto count = count_bits<u32, PIECE_PLANES>(0u, lesser(span, u32(plan.nodes - begin)), load);
  const u32 infected = any_of<0, PIECE_PLANES>(count);
  if (!infected) return;
  if (alive) atomicOr(alive + column, infected);
  u64* pairs = reinterpret_cast<u64*>(counts);
  SIS_UNROLL
  for (u32 i = 0; i < 8; ++i) {
    u32 bytes = 0;  // the counts of lanes i, i + 8, i + 16 and i + 24
    SIS_UNROLL
    for (u32 p = 0; p < PIECE_PLANES; ++p) {
      // Named, because GCC 12's UBSan checks an undefined index inside the operand of a shift.
      const u32 plane = count.plane[p];
      bytes |= (plane >> i & 0x01010101u) << p;
    }
    atomicAdd(pairs + pair_of(columns, column, i), u64(bytes >> 16 & 255) << 32 | (bytes & 255));
    atomicAdd(pairs + pair_of(columns, column, i + 8), u64(bytes >> 24) << 32 | (bytes >> 8 & 255));
  }
}

// The lanes of a column that hold replicas.
SIS_INLINE u32 simulated_in(const Plan& plan, u32 column) {
  const u32 replica = plan.origin + column % plan.words * 32;
  const u32 below = replica < plan.first ? plan.first - replica : 0;
  const u32 upto = lesser(plan.end - replica, 32u);
  return ~0u << below & ~0u >> (32 - upto);
}

// Mirrored in sis_gpu/backends/cuda/dense.py.
constexpr u32 REVIVED_ROWS = 8;

// The first 32 rows of threads end the step of each column's lanes. Each further one applies the
// absorbing rule to REVIVED_ROWS nodes. `later` is cleared, to be `alive` in the next step.
extern "C" __global__ void dense_finish(const Plan* __restrict__ constants,
                                        const Clock* __restrict__ clock, Clock* next_clock,
                                        Record* records, u64* histogram, u32* trace, u32* counts,
                                        const u32* __restrict__ alive, u32* later,
                                        const u32* __restrict__ state, u32* __restrict__ next) {
  const Plan& plan = *constants;
  const u32 column = thread_column(), columns = columns_of(plan);
  if (column >= columns) return;
  if (const u32 bit = thread_row(); bit < 32) {
    const u32 count = take_count(columns, column, bit, counts);
    end_lane(plan, *clock, 32 * column + bit, count, records, histogram, trace);
    if (bit == 0) later[column] = 0;
    if (bit == 0 && column == 0) *next_clock = after(*clock);
    return;
  }
  const u64 begin = u64(thread_row() - 32) * REVIVED_ROWS;
  const u32 dead = ~alive[column];
  if (!dead || !(dead & simulated_in(plan, column))) return;
  if (plan.revival == INFECT_HUB && begin == 0)
    next[u64(plan.hub) * columns + column] |= dead & simulated_in(plan, column);
  if (plan.revival != REFLECT) return;
  u32 revived[REVIVED_ROWS];
  SIS_UNROLL
  for (u32 i = 0; i < REVIVED_ROWS; ++i)
    revived[i] = begin + i < plan.nodes ? state[(begin + i) * columns + column] & dead : 0;
  SIS_UNROLL
  for (u32 i = 0; i < REVIVED_ROWS; ++i)
    if (revived[i]) atomicOr(next + (begin + i) * columns + column, revived[i]);
}

// SIRS, after the SIS rule. The rows of the removed follow those of the infected.
extern "C" __global__ void dense_wane(const Plan* __restrict__ constants, const Clock* clock,
                                      const u32* names, const u32* __restrict__ state, u32* next) {
  const Plan& plan = *constants;
  const u32 row = thread_row(), column = thread_column(), columns = columns_of(plan);
  if (row >= plan.nodes || column >= columns) return;
  const u64 at = u64(row) * columns + column, second = u64(plan.nodes) * columns + at;
  const u32 name = names[row], group = plan.origin / 32 + column % plan.words, step = clock->step;
  const auto random = [&](u32 draw) {
    return random_block(plan.recovery_key, name, group, step, draw);
  };
  const u32 removed = state[second];
  next[second] = removed_next(state[at], removed, below(plan.linger, removed, random), next[at]);
}

// The absorbing rule, for the rows of the removed.
extern "C" __global__ void dense_revive_removed(const Plan* constants, const u32* alive,
                                                const u32* state, u32* next) {
  const Plan& plan = *constants;
  const u32 column = thread_column(), columns = columns_of(plan);
  const bool reflecting = plan.revival == REFLECT;
  if (thread_row() >= (reflecting ? plan.nodes : 1) || column >= columns) return;
  const u64 at = (u64(plan.nodes) + (reflecting ? thread_row() : plan.hub)) * columns + column;
  if (const u32 dead = ~alive[column])
    next[at] = (next[at] & ~dead) | (reflecting ? state[at] & dead : 0);
}

// Adds the `counts` of the removed to the infected, once the step has ended. A thread takes a lane.
extern "C" __global__ void dense_tally_removed(const Plan* constants, const Clock* clock,
                                               Record* records, u32* trace, u32* counts) {
  const Plan& plan = *constants;
  const u32 bit = thread_row(), column = thread_column(), lane = 32 * column + bit;
  if (bit >= 32 || column >= columns_of(plan)) return;
  const u64 ever = records[lane].infected + take_count(columns_of(plan), column, bit, counts);
  records[lane].ever = ever;
  if (trace) trace_entry(plan, *clock, lane, trace)[1] = u32(ever);
}
