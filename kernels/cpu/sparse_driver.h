// The sparse engine, one replica after another, so that its marks stay in cache.
// A step works in passes over short runs of the frontier: draw, skip, mark. Random outcomes go into
// bit masks, so that they decide neither a branch nor the address of a store that later loads would
// have to wait for.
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
  static constexpr u32 RUN = 64, FEW = 4;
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
    for (u32 at = 0; at < infected; at += RUN) {
      const u32 length = lesser(RUN, infected - at);
      const u32* nodes = current.get() + at;
      u64 stay = 0;
      for (u32 i = 0; i < length; i += WIDTH) {
        const auto block = node_blocks(plan.recovery_key, load_words(nodes + i), replica, step, 0u);
        stay |= u64(less_than(block.a.words >> 1, Words{} + plan.stay)) << i;
      }
      const u64 all = ~u64(0) >> (64 - length);
      for (u64 bits = stay & all; bits; bits &= bits - 1) next[staying++] = nodes[lowest_bit(bits)];
      for (u64 bits = ~stay & all; bits; bits &= bits - 1) *out++ = nodes[lowest_bit(bits)];
    }
    return staying;
  }

  // Appends those of `targets` that can be infected to the `count` nodes of `next`.
  SIS_INLINE u32 infect(const u32* targets, u32 length, u32 count) {
    u32* out = next.get();
    for (u32 i = 0; i < length; ++i) {
      const u32 node = targets[i];
      if (marks.has(node)) continue;
      out[count++] = node;
      marks.add(node);
    }
    return count;
  }

  u32 contact(u32 step, u32 count) {
    for (u32 i = 0; i < infected; ++i)
      make_contacts(plan, current[i], replica, step, graph.indptr[current[i]],
                    graph.indptr[current[i] + 1], graph.shares, table,
                    [&](i64 edge) { count = infect(graph.indices + edge, 1, count); });
    return count;
  }

  // One source, or the rest of its row from `edge` and `draw` on: too little to fill a vector.
  u32 transmit_one(u32 step, u32 source, u32 draw, i64 edge, u32 count) {
    skip_along(plan, source, replica, step, draw, edge, graph.indptr[source + 1], table,
               [&](i64 hit) { count = infect(graph.indices + hit, 1, count); });
    return count;
  }

  u32 transmit(u32 step, const u32* sources, u32 active, u32 count) {
    if (active <= FEW) {
      for (u32 i = 0; i < active; ++i)
        count = transmit_one(step, sources[i], 0, graph.indptr[sources[i]], count);
      return count;
    }
    // A source's edges still to come are the `left` from `edges` on.
    // `landings` is [vector of sources][word of the block][source]: first random words, then skips,
    // then the offsets at which they land.
    const u32* edges[RUN];
    u32 unfinished[RUN] = {}, left[RUN] = {}, landings[4 * RUN], targets[4 * RUN];
    for (u32 i = 0; i < active; ++i) {
      edges[i] = graph.indices + graph.indptr[sources[i]];
      left[i] = u32(graph.indptr[sources[i] + 1] - graph.indptr[sources[i]]);
      __builtin_prefetch(edges[i]);
    }
    for (u32 draw = 0; active; ++draw, sources = unfinished) {
      const u32 padded = (active + WIDTH - 1) / WIDTH * WIDTH;
      for (u32 at = 0; at < padded; at += WIDTH) {
        const auto block =
            node_blocks(plan.skip_key, load_words(sources + at), replica, step, draw);
        std::memcpy(landings + 4 * at, &block, sizeof block);
      }
      for (u32 i = 0; i < 4 * padded; i += 4) {
        SIS_UNROLL
        for (u32 j = i; j < i + 4; ++j) landings[j] = neighbours_missed(landings[j], table);
      }
      u32 hit_count = 0;
      u64 more = 0;
      for (u32 base = 0; base < padded; base += 16) {
        u64 hits = 0;
        for (u32 at = base; at < lesser(base + 16, padded); at += WIDTH) {
          const Words limit = load_words(left + at) & Words(lane_numbers() + at < active);
          Words passed = {};
          SIS_UNROLL
          for (u32 j = 0; j < 4; ++j) {
            u32* place = landings + 4 * at + j * WIDTH;
            passed += load_words(place);
            passed = passed < limit ? passed : limit;
            std::memcpy(place, &passed, sizeof passed);
            hits |= u64(less_than(passed, limit)) << (4 * (at - base) + j * WIDTH);
            passed += 1;
          }
          more |= u64(less_than(passed, limit)) << at;
        }
        for (; hits; hits &= hits - 1) {
          const u32 place = 4 * base + lowest_bit(hits);
          targets[hit_count++] =
              edges[place / (4 * WIDTH) * WIDTH + place % WIDTH][landings[place]];
        }
      }
      count = infect(targets, hit_count, count);
      for (active = 0; more; more &= more - 1, ++active) {
        const u32 i = lowest_bit(more);
        const u32 passed = landings[4 * (i - i % WIDTH) + 3 * WIDTH + i % WIDTH] + 1;
        unfinished[active] = sources[i];
        edges[active] = edges[i] + passed;
        left[active] = left[i] - passed;
      }
      if (active <= FEW) {
        for (u32 i = 0; i < active; ++i)
          count = transmit_one(step, unfinished[i], draw + 1, edges[i] - graph.indices, count);
        break;
      }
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
