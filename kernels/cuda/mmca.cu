// MMCA: probabilities are [node][point], and a thread takes one of them.
#include "../mmca.h"
#include "lanes.cuh"

extern "C" __global__ void mmca_step(u32 nodes, u32 points, u32 reinfection, u32 balancing,
                                     const i64* indptr, const u32* indices, const double* reach,
                                     const double* relative_mu, const double* beta,
                                     const double* mu, const double* state, double* next) {
  const u32 node = thread_row(), point = thread_column();
  if (node >= nodes || point >= points) return;
  const auto load = [&](i64 edge) { return state[u64(indices[edge]) * points + point]; };
  const double hit = hit_probability(indptr[node], indptr[node + 1], reach, beta[point], load);
  const u64 at = u64(node) * points + point;
  const double own_mu = relative_mu ? mu[point] * relative_mu[node] : mu[point];
  next[at] = balancing ? balanced_probability(hit, own_mu, reinfection)
                       : next_probability(state[at], hit, own_mu, reinfection);
}
