// MMCA on a tile: up to eight points. Rows are nodes in order of degree.
#pragma once
#include <utility>

#include "../mmca.h"
#include "dense_driver.h"

namespace sis {

// Fetching neighbours is what takes the time, so a tile fills a cache line if there are enough
// points.
constexpr u32 TILE = 8, PER_VECTOR = SIS_VECTOR_BYTES / sizeof(double);
typedef double Reals __attribute__((vector_size(SIS_VECTOR_BYTES)));

template <u32 Vectors>
struct Tile {
  Reals part[Vectors];
};

#define TILE_OPERATOR(OP, LEFT, RIGHT, A, B)                      \
  template <u32 V>                                                \
  SIS_INLINE Tile<V> operator OP(const LEFT& a, const RIGHT& b) { \
    Tile<V> out;                                                  \
    SIS_UNROLL                                                    \
    for (u32 i = 0; i < V; ++i) out.part[i] = A OP B;             \
    return out;                                                   \
  }
TILE_OPERATOR(+, Tile<V>, Tile<V>, a.part[i], b.part[i])
TILE_OPERATOR(*, Tile<V>, Tile<V>, a.part[i], b.part[i])
TILE_OPERATOR(/, Tile<V>, Tile<V>, a.part[i], b.part[i])
TILE_OPERATOR(*, Tile<V>, double, a.part[i], b)
TILE_OPERATOR(-, double, Tile<V>, a, b.part[i])
#undef TILE_OPERATOR

struct Reach {
  u32 nodes;
  const i64* indptr;
  const u32* indices;
  const u32* rows;
  const double* weights;
  const double* relative_mu;  // by row; null where all are 1
};

// Advances the points by `steps`, from `before` to `after`, both [point][node].
// `work` holds two tiles for each node. Balancing is done in place, which needs fewer steps and
// half the cache.
template <class Tile>
void mmca_advance(const Reach graph, bool reinfection, bool balancing, u32 points,
                  const double* betas, const double* mus, u32 steps, const double* before,
                  double* after, Tile* work) {
  const auto gather = [&](const double* values, u64 stride) {
    Tile tile = {};
    for (u32 point = 0; point < points; ++point)
      tile.part[point / PER_VECTOR][point % PER_VECTOR] = values[point * stride];
    return tile;
  };
  const Tile beta = gather(betas, 1), mu = gather(mus, 1);
  Tile *state = work, *next = balancing ? work : work + graph.nodes;
  for (u32 node = 0; node < graph.nodes; ++node)
    state[graph.rows[node]] = gather(before + node, graph.nodes);
  for (u32 step = 0; step < steps; ++step, std::swap(state, next)) {
    const auto load = [state, indices = graph.indices](i64 edge) SIS_LAMBDA -> const Tile& {
      __builtin_prefetch(state + indices[edge + LOOK_AHEAD]);
      return state[indices[edge]];
    };
    for (u32 row = 0; row < graph.nodes; ++row) {
      const Tile hit =
          hit_probability(graph.indptr[row], graph.indptr[row + 1], graph.weights, beta, load);
      const Tile own_mu = graph.relative_mu ? mu * graph.relative_mu[row] : mu;
      next[row] = balancing ? balanced_probability(hit, own_mu, reinfection)
                            : next_probability(state[row], hit, own_mu, reinfection);
    }
  }
  for (u32 node = 0; node < graph.nodes; ++node)
    for (u32 point = 0; point < points; ++point)
      after[u64(point) * graph.nodes + node] =
          state[graph.rows[node]].part[point / PER_VECTOR][point % PER_VECTOR];
}

}  // namespace sis
