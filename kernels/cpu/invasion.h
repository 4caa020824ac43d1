// Outbreaks at many lambda at once, by invasion percolation from the seed.
//
// Write 2^(-h w D) for the chance that an arc of weight w never transmits in an infectious period
// D; the hazard h grows with lambda. Each node draws its period, and its arcs open at the points of
// a Poisson process in h. Nodes are reached in order of the least h that connects them to the seed,
// so one search gives the outbreak at every point, at the cost of the largest.
// sis_gpu/backends/reference/invasion.py states the same rule.
#pragma once
#include <algorithm>
#include <vector>

#include "../record.h"
#include "../waits.h"
#include "marks.h"

namespace sis {

struct InvasionGraph {
  const i64* indptr;
  const u32* indices;
  // These three are null where arcs are alike. `shares` are a row's cumulative thresholds.
  const double* weights;
  const double* strengths;
  const u32* shares;
  // Discrete time has the `geometric` scale of the period, continuous time its mean, for each node
  // or one for all.
  const u64* period_scales;
  const double* mean_periods;
  bool periods_by_node;
  // Any other law of the period is `tabulated`, in units of `mean_periods`.
  const u32* law;
  u32 law_bins;
  const u32* logs;
};

// The number of outbreaks within the cutoff, and the sums of the powers of their sizes.
struct OutbreakSums {
  u64 count, sizes;
  unsigned __int128 squares, cubes;
};

class Invasion {
 public:
  // `hazards` ascend, one for each of the plan's points, in the unit of `exponential`.
  Invasion(const Plan& plan, const InvasionGraph& graph, Key key, const double* hazards)
      : plan(plan),
        graph(graph),
        key(key),
        hazards(hazards),
        marks(plan.nodes),
        open(plan.points) {}

  // Tells `on_size` each point and its outbreak's size.
  template <class Sized>
  void outbreak(u32 replica, const u32* listed, const Sized& on_size) {
    start_replica(plan, replica, listed, marks, 0, [&](u32 node) { reached.push_back(node); });
    size_t expanded = 0;
    for (u32 point = 0; point < plan.points; ++point) {
      while (follow_open_arcs(point), expanded < reached.size()) {
        expand(expanded, replica, point);
        expanded = reached.size();
      }
      on_size(point, u32(expanded));
    }
    for (const u32 node : reached) marks.remove(node);
    reached.clear();
  }

 private:
  const Plan plan;
  const InvasionGraph graph;
  const Key key;
  const double* hazards;
  Marks marks;
  std::vector<u32> reached;
  std::vector<std::vector<i64>> open;  // the arcs to follow, by the first point that reaches them

  // A whole generation at a time, so that its loads from memory overlap.
  SIS_INLINE void follow_open_arcs(u32 point) {
    for (const i64 arc : open[point]) {
      const u32 node = graph.indices[arc];
      if (marks.has(node)) continue;
      marks.add(node);
      reached.push_back(node);
      __builtin_prefetch(graph.indptr + node);
    }
    open[point].clear();
  }

  void expand(size_t from, u32 replica, u32 point) {
    for (; from + 1 < reached.size(); from += WIDTH) {
      const u32 count = u32(std::min<size_t>(WIDTH, reached.size() - from));
      u32 nodes[WIDTH] = {};
      for (u32 i = 0; i < count; ++i) nodes[i] = reached[from + i];
      const auto blocks = node_blocks(key, load_words(nodes), replica, 0u, 0u);
      for (u32 i = 0; i < count; ++i) open_arcs(nodes[i], replica, point, block_at(blocks, i));
    }
    if (from >= reached.size()) return;
    open_arcs(reached[from], replica, point, random_block(key, reached[from], replica, 0u, 0u));
  }

  SIS_INLINE double period_of(u32 node, u32 random) const {
    const u32 place = graph.periods_by_node ? node : 0;
    if (graph.law) return tabulated(random, graph.law, graph.law_bins) * graph.mean_periods[0];
    if (graph.period_scales) return 1 + geometric(random, graph.period_scales[place], graph.logs);
    return wait(random) * 0x1p-32 * graph.mean_periods[place];
  }

  SIS_INLINE double wait(u32 random) const { return double(i64(exponential(random, graph.logs))); }

  // The node's words are its period, then a wait and an arc for each opening. After as many
  // openings as the row has arcs, each arc draws its own wait, which bounds the cost.
  SIS_INLINE void open_arcs(u32 node, u32 replica, u32 point, const Block<u32>& first) {
    const i64 begin = graph.indptr[node];
    const u32 degree = u32(graph.indptr[node + 1] - begin);
    if (!degree) return;
    u32 words[4] = {first.a, first.b, first.c, first.d};
    u64 used = 1;
    const auto next_word = [&]() SIS_LAMBDA {
      if (used % 4 == 0) {
        const Block<u32> block = random_block(key, node, replica, 0u, u32(used / 4));
        words[0] = block.a, words[1] = block.b, words[2] = block.c, words[3] = block.d;
      }
      return words[used++ % 4];
    };
    const double period = period_of(node, first.a), highest = hazards[plan.points - 1];
    const double mean_wait = 1 / (period * (graph.weights ? graph.strengths[node] : degree));
    double hazard = 0;
    for (u32 opened = 0; opened < degree; ++opened) {
      hazard += wait(next_word()) * mean_wait;
      if (hazard > highest) return;
      file(begin + arc_of(next_word(), begin, degree), hazard, point);
    }
    for (i64 arc = begin; arc < begin + degree; ++arc) {
      const double rate = period * (graph.weights ? graph.weights[arc] : 1);
      const double own = hazard + wait(next_word()) / rate;
      if (own <= highest) file(arc, own, point);
    }
  }

  SIS_INLINE u32 arc_of(u32 random, i64 begin, u32 degree) const {
    if (!graph.shares) return u32(u64(random) * degree >> 32);
    const u32* row = graph.shares + begin;
    return u32(std::upper_bound(row, row + degree - 1, random >> 1) - row);
  }

  SIS_INLINE void file(i64 arc, double hazard, u32 point) {
    __builtin_prefetch(graph.indices + arc);
    if (hazard > hazards[point])
      point = u32(std::lower_bound(hazards + point, hazards + plan.points, hazard) - hazards);
    open[point].push_back(arc);
  }
};

}  // namespace sis
