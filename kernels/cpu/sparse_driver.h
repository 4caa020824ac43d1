// The sparse engine, one replica after another, so that its marks stay in cache.
// A step works in passes over short runs of the frontier: draw, skip, mark. The passes have no
// branch that depends on a random number, and the loads of each overlap.
#pragma once
#include <memory>

#include "../record.h"
#include "../sparse.h"
#include "marks.h"

namespace sis {

struct OutGraph {
  const i64* indptr;
  const u32* indices;
  const u32* shares;
};

// Lists of nodes, one after another; list i is nodes[offsets[i] .. offsets[i + 1]).
struct NodeLists {
  std::vector<i64> offsets = {0};
  std::vector<u32> nodes;
};

class SparseReplica {
 public:
  // The lists have room for a vector's over-read, and are touched only as far as they are used.
  SparseReplica(const Plan& plan, const OutGraph& graph, const u32* table)
      : plan(plan), graph(graph), table(table), marks(plan.nodes) {
    for (auto* list : {&current, &next, &leaving}) list->reset(new u32[u64(plan.nodes) + WIDTH]);
  }

  void start(u32 id, const u32* listed) {
    replica = id;
    infected = removed = 0;
    start_replica(plan, replica, listed, marks, [&](u32 node) { current[infected++] = node; });
  }

  // `nodes` lists the `count` infected, then the removed.
  void resume(u32 id, const u32* nodes, u32 count, u32 total) {
    replica = id;
    infected = count;
    removed = total - count;
    std::copy(nodes, nodes + count, current.get());
    std::copy(nodes + count, nodes + total, leaving.get());
    for (u32 i = 0; i < total; ++i) marks.add(nodes[i]);
  }

  // Appends the replica to `lists` as `resume` reads it, if `keep`, and clears the marks.
  void suspend(NodeLists& lists, bool keep) {
    if (keep) {
      lists.nodes.insert(lists.nodes.end(), current.get(), current.get() + infected);
      lists.nodes.insert(lists.nodes.end(), leaving.get(), leaving.get() + removed);
    }
    lists.offsets.push_back(i64(lists.nodes.size()));
    if (infected + removed > marks.bits.size() / 8) {
      std::fill(marks.bits.begin(), marks.bits.end(), 0);
    } else {
      unmark(current.get(), infected);
      unmark(leaving.get(), removed);
    }
  }

  void advance(u32 step, Record& record, u64* histogram) {
    std::fill_n(current.get() + infected, WIDTH, 0);
    const u32 staying = draw_recoveries(step), recovering = infected - staying;
    if (plan.reinfection) unmark(leaving.get(), recovering);
    u32 count = staying;
    if (plan.contacts)
      count = contact(step, count);
    else
      for (u32 at = 0; at < infected; at += RUN)
        count = transmit(step, current.get() + at, lesser(RUN, infected - at), count);

    if (plan.immunity) {
      removed += recovering;
      record.ever += count - staying;
    } else if (!plan.reinfection) {
      unmark(leaving.get(), recovering);
    }
    if (end_step(plan, record, step + 1, count, [&](u32 bin) { ++histogram[bin]; })) {
      if (plan.revival == INFECT_HUB) {
        current[0] = plan.hub;
        infected = 1;
      }
      for (u32 i = 0; i < infected; ++i) marks.add(current[i]);
    } else {
      current.swap(next);
      infected = count;
    }
  }

 private:
  static constexpr u32 RUN = 128;
  const Plan plan;
  const OutGraph graph;
  const u32* table;
  Marks marks;
  // `leaving` holds the `removed` nodes of earlier steps, then those who recover in this one.
  std::unique_ptr<u32[]> current, next, leaving;
  u32 replica = 0, infected = 0, removed = 0;

  void unmark(const u32* nodes, u32 count) {
    for (u32 i = 0; i < count; ++i) marks.remove(nodes[i]);
  }

  // Sorts the infected into `next` and `leaving`; returns how many stay.
  u32 draw_recoveries(u32 step) {
    u32* out = leaving.get() + removed;
    if (!plan.stay) {
      std::copy_n(current.get(), infected, out);
      return 0;
    }
    u32 staying = 0;
    for (u32 at = 0; at < infected; at += WIDTH) {
      const Vector random =
          gather(philox(plan.recovery_key, load_spread(&current[at]), replica, step, 0u).a);
      for (u32 i = 0; i < lesser(WIDTH, infected - at); ++i) {
        next[staying] = out[at + i - staying] = current[at + i];
        staying += happens(random.words[i], plan.stay);
      }
    }
    return staying;
  }

  SIS_INLINE u32 infect(u32 node, u32 count) {
    next[count] = node;
    count += !marks.has(node);
    marks.add(node);
    return count;
  }

  u32 contact(u32 step, u32 count) {
    for (u32 i = 0; i < infected; ++i)
      make_contacts(plan, current[i], replica, step, graph.indptr[current[i]],
                    graph.indptr[current[i] + 1], graph.shares, table,
                    [&](i64 edge) { count = infect(graph.indices[edge], count); });
    return count;
  }

  u32 transmit(u32 step, const u32* sources, u32 active, u32 count) {
    u32 unfinished[RUN + WIDTH];
    i64 edges[RUN], ends[RUN], hits[4 * RUN];
    Block<Vector> blocks[RUN / WIDTH];
    for (u32 i = 0; i < active; ++i) {
      edges[i] = graph.indptr[sources[i]];
      ends[i] = graph.indptr[sources[i] + 1];
      __builtin_prefetch(graph.indices + edges[i]);
    }
    for (u32 draw = 0; active; ++draw, sources = unfinished) {
      for (u32 at = 0; at < active; at += WIDTH)
        blocks[at / WIDTH] =
            gather(philox(plan.skip_key, load_spread(sources + at), replica, step, draw));
      u32 hit_count = 0, kept = 0;
      const auto visit = [&](i64 edge, bool hit) {
        hits[hit_count] = edge;
        hit_count += hit;
      };
      for (u32 i = 0; i < active; ++i) {
        i64 edge = edges[i];
        const i64 end = ends[i];
        const bool more =
            skip_along(edge, end, block_at(blocks[i / WIDTH], i % WIDTH), table, visit);
        unfinished[kept] = sources[i];
        edges[kept] = edge;
        ends[kept] = end;
        kept += more;
      }
      active = kept;
      std::fill_n(unfinished + kept, WIDTH, 0);
      for (u32 i = 0; i < hit_count; ++i) count = infect(graph.indices[hits[i]], count);
    }
    return count;
  }
};

// Runs the steps [step, until) of every replica; null `offsets` start them. Unless `keep_ended`,
// a replica with nobody infected gives its list up.
inline NodeLists sparse_advance(const Plan& plan, const OutGraph& graph, const u32* table,
                                const u32* listed, const i64* offsets, const u32* nodes, u32 step,
                                u32 until, bool keep_ended, Record* records, u64* histogram,
                                u32* trace) {
  SparseReplica replica(plan, graph, table);
  NodeLists lists;
  for (u32 i = 0; i < plan.end - plan.first; ++i) {
    const u32 lane = plan.first - plan.origin + i;
    Record& record = records[lane];
    if (offsets)
      replica.resume(plan.first + i, nodes + offsets[i], u32(record.infected),
                     u32(offsets[i + 1] - offsets[i]));
    else
      replica.start(plan.first + i, listed);
    for (u32 now = step; now < until && (record.infected || trace); ++now) {
      if (record.infected) replica.advance(now, record, histogram);
      if (trace) {
        u32* entry = trace + 2 * (u64(now - step) * 32 * plan.words + lane);
        entry[0] = u32(record.infected);
        entry[1] = u32(record.ever);
      }
    }
    replica.suspend(lists, keep_ended || record.infected);
  }
  return lists;
}

}  // namespace sis
