// Bond percolation at many occupation probabilities in one union-find sweep.
#pragma once
#include <algorithm>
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
        parents(nodes),
        opened(points),
        guide(GUIDE) {
    while ((thresholds[points - 1] >> shift) >= GUIDE) ++shift;
    for (u32 g = 0; g < GUIDE; ++g)
      guide[g] =
          u32(std::upper_bound(thresholds, thresholds + points, u64(g) << shift) - thresholds);
  }

  // Edge e is open where word e % 4 of counter (e / 4, sweep, 0, 0) falls below the threshold.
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
        int large = root(edge.from), small = root(edge.to);
        if (large == small) continue;
        const int swap = parents[large] > parents[small] ? large ^ small : 0;
        large ^= swap;
        small ^= swap;
        count(-parents[large], -1);
        count(-parents[small], -1);
        parents[large] += parents[small];
        parents[small] = large;
        count(-parents[large], 1);
      }
      sums[point] = {nodes, squares, u64(cubes), u64(cubes >> 64)};
    }
  }

 private:
  struct Edge {
    u32 from, to;
  };
  static constexpr u32 GUIDE = 4096, RUN = 1024;
  const u64 edges;
  const u32 *ends, *thresholds;
  i64* changes;
  const u32 points, cutoff, bins;
  u32 shift = 0;
  std::vector<int> parents;  // minus the size, for a root
  std::vector<std::vector<Edge>> opened;
  std::vector<u32> guide;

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
    const u32 highest = thresholds[points - 1];
    for (u64 base = 0; base < edges; base += RUN) {
      u32 offsets[RUN], randoms[RUN], open = 0;
      for (u32 at = 0; at < RUN && base + at < edges; at += 4 * WIDTH) {
        const auto blocks = gather(philox(key, counting_from(u32((base + at) / 4)), sweep, 0u, 0u));
        for (u32 i = 0; i < WIDTH; ++i) {
          const Block<u32> block = block_at(blocks, i);
          u32 offset = at + 4 * i;
          for (const u32 random : {block.a, block.b, block.c, block.d}) {
            offsets[open] = offset++;
            randoms[open] = random;
            open += happens(random, highest);
          }
        }
      }
      for (u32 i = 0; i < open && base + offsets[i] < edges; ++i) {
        u32 point = guide[randoms[i] >> 1 >> shift];
        while (!happens(randoms[i], thresholds[point])) ++point;
        const u32* pair = ends + 2 * (base + offsets[i]);
        opened[point].push_back({pair[0], pair[1]});
      }
    }
  }
};

}  // namespace sis
