// The dense engine. Rows are nodes in order of degree; `names` holds their original indices.
#include "../dense.h"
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

// Pieces are stored [piece][plane][column].
SIS_INLINE void store_piece(u32* pieces, u32 piece, u32 columns, u32 column,
                            const Planes<u32, PIECE_PLANES>& count) {
  SIS_UNROLL
  for (int p = 0; p < PIECE_PLANES; ++p)
    pieces[(u64(piece) * PIECE_PLANES + p) * columns + column] = count.plane[p];
}

SIS_INLINE Planes<u32, PIECE_PLANES> load_piece(const u32* pieces, u32 piece, u32 columns,
                                                u32 column) {
  Planes<u32, PIECE_PLANES> count;
  SIS_UNROLL
  for (int p = 0; p < PIECE_PLANES; ++p)
    count.plane[p] = pieces[(u64(piece) * PIECE_PLANES + p) * columns + column];
  return count;
}

extern "C" __global__ void dense_start(const Plan* constants, const u32* listed, const u32* rows,
                                       u32* state) {
  if (!is_simulated(*constants, thread_index())) return;
  start_lane(
      *constants, u32(thread_index()), listed, state, [&](u32 node) { return rows[node]; },
      [](u32) {});
}

// Updates the rows [begin, end), whose degrees are below 2^P.
#define DENSE_STEP(NAME, P)                                                                        \
  extern "C" __global__ void NAME(const Plan* __restrict__ constants,                              \
                                  const u32* __restrict__ clock, u32 begin, u32 end,               \
                                  const i64* __restrict__ indptr, const u32* __restrict__ indices, \
                                  const u32* __restrict__ names, const u16* __restrict__ tables,   \
                                  const u32* __restrict__ state, u32* __restrict__ next) {         \
    const Plan& plan = *constants;                                                                 \
    const u32 row = begin + thread_row(), column = thread_column();                                \
    if (row >= end || column >= columns_of(plan)) return;                                          \
    const auto count =                                                                             \
        count_neighbours<P>(indices + indptr[row], u32(indptr[row + 1] - indptr[row]), state,      \
                            columns_of(plan), column);                                             \
    update(plan, clock[0], row, names[row], column, tables, count, state, next);                   \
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
      pieces, piece, columns, column,
      count_neighbours<PIECE_PLANES>(indices + cuts[piece], length, state, columns, column));
}

// Updates the rows from `begin` on; hub h owns the pieces [owned[h], owned[h + 1]).
extern "C" __global__ void dense_step_hubs(const Plan* constants, const u32* clock, u32 begin,
                                           const u32* owned, const u32* pieces, const u32* names,
                                           const u16* tables, const u32* state, u32* next) {
  const Plan& plan = *constants;
  const u32 hub = thread_row(), row = begin + hub, column = thread_column();
  if (row >= plan.nodes || column >= columns_of(plan)) return;
  Planes<u32, 31> count = {};
  SIS_ROLLED
  for (u32 piece = owned[hub]; piece < owned[hub + 1]; ++piece)
    add_piece(count, load_piece(pieces, piece, columns_of(plan), column));
  update(plan, clock[0], row, names[row], column, tables, count, state, next);
}

// Counting the infected, first stage: bit planes over pieces of PIECE nodes. Also clears `revived`.
extern "C" __global__ void dense_count_pieces(const Plan* constants, const u32* state, u32* pieces,
                                              u32* revived) {
  const Plan& plan = *constants;
  const u32 piece = thread_row(), column = thread_column(), columns = columns_of(plan);
  const u64 begin = u64(piece) * PIECE;
  if (begin >= plan.nodes || column >= columns) return;
  if (piece == 0) revived[column] = 0;
  const auto load = [&](u64 row) { return state[row * columns + column]; };
  store_piece(pieces, piece, columns, column,
              count_bits<u32, PIECE_PLANES>(begin, lesser(PIECE, u32(plan.nodes - begin)), load));
}

// Second stage: a thread adds one lane's counts over `span` pieces.
extern "C" __global__ void dense_count_lanes(const Plan* constants, u32 piece_count, u32 span,
                                             const u32* pieces, u32* counts) {
  const Plan& plan = *constants;
  const u32 begin = thread_row() * span, lane = thread_column();
  if (begin >= piece_count || lane >= lanes_of(plan)) return;
  u32 count = 0;
  for (u32 piece = begin; piece < lesser(begin + span, piece_count); ++piece) {
    const auto planes = load_piece(pieces, piece, columns_of(plan), lane / 32);
    SIS_UNROLL
    for (int p = 0; p < PIECE_PLANES; ++p) {
      // Named, because GCC 12's UBSan checks an undefined index inside the operand of a shift.
      const u32 plane = planes.plane[p];
      count += ((plane >> (lane % 32)) & 1) << p;
    }
  }
  atomicAdd(counts + lane, count);
}

// Applies the absorbing rule to the revived lanes, PIECE nodes a thread, and advances the clock.
extern "C" __global__ void dense_revive(const Plan* constants, u32* clock, const u32* revived,
                                        const u32* state, u32* next) {
  const Plan& plan = *constants;
  const u32 piece = thread_row(), column = thread_column(), columns = columns_of(plan);
  const u64 begin = u64(piece) * PIECE;
  if (begin >= plan.nodes || column >= columns) return;
  if (piece == 0 && column == 0) clock[0] += 1;
  const u32 lanes = revived[column];
  if (!lanes) return;
  if (plan.revival == REFLECT) {
    for (u64 row = begin; row < lesser(begin + PIECE, u64(plan.nodes)); ++row)
      next[row * columns + column] |= state[row * columns + column] & lanes;
  } else if (piece == 0) {
    next[u64(plan.hub) * columns + column] |= lanes;
  }
}
