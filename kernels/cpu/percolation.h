// Bond percolation at many occupation probabilities in one union-find sweep.
#pragma once
#include <algorithm>
#include <utility>
#include <vector>

#include "../record.h"
#include "words.h"

namespace sis {

// Sums of s, s^2 and s^3 over the clusters of at most `cutoff` nodes.
struct ClusterSums {
  u64 nodes, squares, cubes_low, cubes_high;
};

class Percolation {
 public:
  // `ends` holds the two nodes of each edge; `thresholds` ascend. `changes` is [point][bin]: summed
  // over the points up to p, it is the change in the number of nodes by the size of their cluster.
  Percolation(u32 nodes, u64 edges, const u32* ends, u32 points, const u32* thresholds, u32 cutoff,
              u32 bins, i64* changes)
      : edges(edges),
        ends(ends),
        thresholds(thresholds),
        changes(changes),
        points(points),
        cutoff(cutoff),
        bins(bins),
        parents(nodes, -1),
        opened(points),
        guide(GUIDE) {
    while ((thresholds[points - 1] >> guide_shift) >= GUIDE) ++guide_shift;
    for (u32 g = 0; g < GUIDE; ++g)
      guide[g] = u32(std::upper_bound(thresholds, thresholds + points, u64(g) << guide_shift) -
                     thresholds);
  }

  // Edge e is open where word e % 4 of the block of node e / 4 falls below the threshold.
  void sweep(Key key, u32 sweep, ClusterSums* sums) {
    sort_edges(key, sweep);
    std::fill(parents.begin(), parents.end(), -1);
    u64 nodes = parents.size(), squares = nodes;
    unsigned __int128 cubes = nodes;
    for (u32 point = 0; point < points; ++point) {
      i64* change = changes + u64(point) * bins;
      const auto count = [&](u64 size, i64 sign) {
        if (size > cutoff) return;
        nodes += sign * size;
        squares += sign * size * size;
        cubes += __int128(sign * i64(size * size)) * i64(size);
        change[bin_of(u32(size))] += sign * i64(size);
      };
      for (const Edge& edge : opened[point]) {
        join(edge, [&](u64 one, u64 other) SIS_LAMBDA {
          count(one, -1);
          count(other, -1);
          count(one + other, 1);
        });
      }
      sums[point] = {nodes, squares, u64(cubes), u64(cubes >> 64)};
    }
  }

  // At the first point, adds s - 1 and its square to `sums`, [node][2], where s is the size of the
  // node's cluster. Only the ends of open edges are visited.
  void sweep_by_node(Key key, u32 sweep, u64* sums) {
    sort_edges(key, sweep);
    for (const Edge& edge : opened[0]) join(edge, [](u64, u64) {});
    sizes.resize(parents.size());
    for (const Edge& edge : opened[0])
      for (const u32 node : {edge.from, edge.to}) sizes[node] = u32(-parents[root(int(node))] - 1);
    for (const Edge& edge : opened[0]) {
      for (const u32 node : {edge.from, edge.to}) {
        const u64 others = std::exchange(sizes[node], 0);
        sums[2 * u64(node)] += others;
        sums[2 * u64(node) + 1] += others * others;
        parents[node] = -1;
      }
    }
  }

 private:
  struct Edge {
    u32 from, to;
  };
  static constexpr u32 GUIDE = 4096;
  const u64 edges;
  const u32 *ends, *thresholds;
  i64* changes;
  const u32 points, cutoff, bins;
  u32 guide_shift = 0;
  std::vector<int> parents;  // minus the size, for a root
  std::vector<std::vector<Edge>> opened;
  std::vector<u32> guide, sizes;

  // Tells `on_join` the sizes of the two clusters, unless they are one.
  template <class Joined>
  SIS_INLINE void join(const Edge& edge, const Joined& on_join) {
    int large = root(edge.from), small = root(edge.to);
    if (large == small) return;
    const int swap = parents[large] > parents[small] ? large ^ small : 0;
    large ^= swap;
    small ^= swap;
    on_join(-parents[large], -parents[small]);
    parents[large] += parents[small];
    parents[small] = large;
  }

  int root(int node) {
    while (parents[node] >= 0) {
      const int parent = parents[node];
      if (parents[parent] < 0) return parent;
      node = parents[node] = parents[parent];
    }
    return node;
  }

  // Files each edge under the first point at which it is open.
  void sort_edges(Key key, u32 sweep) {
    for (auto& list : opened) list.clear();
    const Words highest = Words{} + thresholds[points - 1];
    // 64 edges at a time: [vector of blocks][word][block].
    for (u64 base = 0; base < edges; base += 64) {
      Block<Vector> blocks[16 / WIDTH];
      u64 open = 0;
      for (u32 v = 0; v < 16 / WIDTH; ++v) {
        blocks[v] = node_blocks(key, lane_numbers() + (u32(base / 4) + v * WIDTH), sweep, 0u, 0u);
        u32 shift = 4 * WIDTH * v;
        for (const Vector& word : {blocks[v].a, blocks[v].b, blocks[v].c, blocks[v].d})
          open |= u64(less_than(word.words >> 1, highest)) << std::exchange(shift, shift + WIDTH);
      }
      u32 randoms[64];
      std::memcpy(randoms, blocks, sizeof randoms);
      for (; open; open &= open - 1) {
        const u32 at = lowest_bit(open), random = randoms[at];
        const u64 edge = base + at / (4 * WIDTH) * (4 * WIDTH) + at % WIDTH * 4 + at / WIDTH % 4;
        if (edge >= edges) continue;
        u32 point = guide[random >> 1 >> guide_shift];
        while (!happens(random, thresholds[point])) ++point;
        opened[point].push_back({ends[2 * edge], ends[2 * edge + 1]});
      }
    }
  }
};

}  // namespace sis
