// The rules of sparse.h for arcs that differ, on vectors. A pair is `member << shift | node`.
#pragma once
#include <algorithm>
#include <initializer_list>

#include "../sparse.h"
#include "words.h"

namespace sis {

// The sparse engine takes this many sources at a time.
constexpr u32 SOURCES = 256;

// `shares` and `trials` are by arc, as in sparse.h, and `stays` by node. Each can be null.
// `trials` is padded by three entries.
struct OutGraph {
  const i64* indptr;
  const u32* indices;
  const u32* shares;
  const u32* trials;
  const u32* stays;
};

// Groups of four arcs, of which `room` lie in the row, with their thresholds.
struct ArcGroups {
  static constexpr u32 SIZE = SOURCES + WIDTH;
  u32 bases[SIZE], arcs[SIZE], room[SIZE], limits[4 * SIZE];
};

// One step of the team whose member 0 is replica `first`. A base is a pair without its node.
struct ArcTrials {
  const OutGraph graph;
  const Key key;
  const u32 step, first, shift;

  SIS_INLINE Block<Vector> blocks(Words arcs, Words bases) const {
    return pair_blocks(key, arcs, (bases >> shift) + first, step, 0);
  }

  // Tries `total` groups. Writes the pairs that are hit to `targets`, and returns their number.
  u32 try_groups(ArcGroups& groups, u32 total, u32* targets) const {
    u32 hits[4 * ArcGroups::SIZE], count = 0;
    for (u32* list : {groups.bases, groups.arcs, groups.room}) store_words(list + total, Words{});
    std::fill_n(groups.limits + 4 * total, 4 * WIDTH, 0);
    for (u32 at = 0; at < total; at += WIDTH) {
      const Words bases = load_words(groups.bases + at), arcs = load_words(groups.arcs + at);
      const Block<Vector> block = blocks(arcs, bases);
      const Vector random[4] = {block.a, block.b, block.c, block.d};
      // The compiler makes shuffles of this loop.
      u32 by_word[4][WIDTH];
      const u32* by_group = groups.limits + 4 * u64(at);
      SIS_ROLLED
      for (u64 i = 0; i < WIDTH; ++i)
        for (u64 j = 0; j < 4; ++j) by_word[j][i] = by_group[4 * i + j];
      SIS_UNROLL
      for (u32 j = 0; j < 4; ++j) {
        const u32 hit = less_than(random[j].words >> 1, load_words(by_word[j])) &
                        less_than(Words{} + j, load_words(groups.room + at));
        store_selected(targets + count, bases, hit);
        count += store_selected(hits + count, arcs + j, hit);
      }
    }
    for (u32 i = 0; i < count; ++i) targets[i] += graph.indices[hits[i]];
    return count;
  }

  // `try_each` for the sources that do so, whose targets go to `infect(pairs, count)`. The other
  // sources go to `skipping`; returns their number.
  template <class Infect>
  SIS_INLINE u32 try_rows(const u32* sources, u32 length, const u32* table, u32* skipping,
                          const Infect& infect) const {
    ArcGroups groups;
    u32 targets[4 * ArcGroups::SIZE], total = 0, left = 0;
    const u32 mask = (1u << shift) - 1, *trials = graph.trials;
    for (u32 i = 0; i < length; ++i) {
      const u32 source = sources[i];
      const i64* row = graph.indptr + (source & mask);
      const u32 begin = u32(row[0]), end = u32(row[1]);
      if (!tries_each(end - begin, table)) {
        skipping[left++] = source;
        continue;
      }
      for (u32 arc = begin; arc < end; arc += 4) {
        groups.bases[total] = source & ~mask;
        groups.arcs[total] = arc;
        groups.room[total] = end - arc;
        std::memcpy(groups.limits + 4 * total, trials + arc, 4 * sizeof(u32));
        if (++total < SOURCES) continue;
        infect(targets, try_groups(groups, total, targets));
        total = 0;
      }
    }
    infect(targets, try_groups(groups, total, targets));
    return left;
  }

  // `is_kept` for up to 4 * SOURCES sources and the offsets of their landings. Leaves the targets
  // in `pairs`, and returns their number.
  u32 thin(u32* pairs, u32* landings, u32 length) const {
    u32 limits[4 * SOURCES + WIDTH], count = 0, *arcs = landings;
    const u32 mask = (1u << shift) - 1;
    for (u32 i = 0; i < length; ++i) {
      arcs[i] += u32(graph.indptr[pairs[i] & mask]);
      limits[i] = graph.trials[arcs[i]];
    }
    for (u32* list : {limits, pairs, arcs}) store_words(list + length, Words{});
    for (u32 at = 0; at < length; at += WIDTH) {
      const Words bases = load_words(pairs + at) & ~mask, their_arcs = load_words(arcs + at);
      const u32 kept = less_than(blocks(their_arcs, bases).a.words >> 1, load_words(limits + at));
      store_selected(pairs + count, bases, kept);
      count += store_selected(arcs + count, their_arcs, kept);
    }
    for (u32 i = 0; i < count; ++i) pairs[i] += graph.indices[arcs[i]];
    return count;
  }
};

}  // namespace sis
