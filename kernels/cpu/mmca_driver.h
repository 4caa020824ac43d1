// MMCA on tiles of points: a node's probabilities at TILE points fill one cache line.
#pragma once
#include <utility>
#include <vector>

#include "../mmca.h"
#include "dense_driver.h"

namespace sis {

constexpr u32 TILE = 8;
typedef double Reals __attribute__((vector_size(SIS_VECTOR_BYTES)));

struct alignas(64) Tile {
  static constexpr u32 PER_PART = SIS_VECTOR_BYTES / 8, PARTS = TILE / PER_PART;
  Reals parts[PARTS];
  double get(u32 i) const { return parts[i / PER_PART][i % PER_PART]; }
  void set(u32 i, double value) { parts[i / PER_PART][i % PER_PART] = value; }
};

#define TILE_OPERATOR(OP, LEFT, RIGHT, A, B)                     \
  SIS_INLINE Tile operator OP(LEFT a, RIGHT b) {                 \
    Tile out;                                                    \
    SIS_UNROLL                                                   \
    for (u32 i = 0; i < Tile::PARTS; ++i) out.parts[i] = A OP B; \
    return out;                                                  \
  }
TILE_OPERATOR(+, const Tile&, const Tile&, a.parts[i], b.parts[i])
TILE_OPERATOR(*, const Tile&, const Tile&, a.parts[i], b.parts[i])
TILE_OPERATOR(*, const Tile&, double, a.parts[i], b)
TILE_OPERATOR(-, double, const Tile&, a, b.parts[i])
#undef TILE_OPERATOR

// Advances `values`, [point][row] with at most TILE points, by `steps`. `work` holds 2 * nodes
// tiles.
inline void mmca_advance(u32 nodes, const i64* indptr, const u32* indices, const double* reach,
                         bool reinfection, u32 points, const double* betas, const double* mus,
                         u32 steps, double* values, Tile* work) {
  Tile beta = {}, mu = {}, *state = work, *next = work + nodes;
  for (u32 point = 0; point < points; ++point) {
    beta.set(point, betas[point]);
    mu.set(point, mus[point]);
  }
  for (u32 row = 0; row < nodes; ++row) {
    state[row] = {};
    for (u32 point = 0; point < points; ++point)
      state[row].set(point, values[u64(point) * nodes + row]);
  }
  for (u32 step = 0; step < steps; ++step, std::swap(state, next)) {
    const auto load = [&](i64 edge) -> const Tile& {
      __builtin_prefetch(state + indices[edge + LOOK_AHEAD]);
      return state[indices[edge]];
    };
    for (u32 row = 0; row < nodes; ++row) {
      const Tile hit = hit_probability(indptr[row], indptr[row + 1], reach, beta, load);
      next[row] = next_probability(state[row], hit, mu, reinfection);
    }
  }
  for (u32 row = 0; row < nodes; ++row)
    for (u32 point = 0; point < points; ++point)
      values[u64(point) * nodes + row] = state[row].get(point);
}

}  // namespace sis
