// The final sizes of outbreaks under the queue engine, which need no count in any step.
//
// Nodes are settled in order of their infection, as in Dijkstra's algorithm. Each then skips along
// all its contacts at once, and brings forward the infection of those whom it reaches sooner. The
// random numbers, and so the outbreaks, are those of queue.h.
#pragma once
#include "contacts.h"

namespace sis {

// In a final size, it says that the limit of steps cut the outbreak short.
constexpr u32 CUT_SHORT = 1u << 31;

// The infections that are known but not settled: a binary heap of the time, then the node.
struct Frontier {
  u64* heap;
  u32* places;  // of each node in the heap
  u32 length;

  SIS_INLINE void rise(u32 place, u64 entry) {
    for (; place && entry < heap[(place - 1) / 2]; place = (place - 1) / 2)
      put(place, heap[(place - 1) / 2]);
    put(place, entry);
  }

  // The gap sinks to a leaf, and the last entry rises from there.
  SIS_INLINE u64 pop() {
    const u64 first = heap[0], last = heap[--length];
    u32 place = 0;
    for (u64 child = 1; child < length; child = 2 * child + 1) {
      child += heap[lesser(child + 1, u64(length - 1))] < heap[child];
      put(place, heap[child]);
      place = u32(child);
    }
    rise(place, last);
    return first;
  }

 private:
  SIS_INLINE void put(u32 place, u64 entry) {
    heap[place] = entry;
    places[u32(entry)] = place;
  }
};

// One outbreak at a time. `soonest[v]` is NO_STEP less the earliest time known at which v is
// infected, so 0 if none is. `reached` lists the `size` nodes that are settled.
template <class Source>
struct Outbreak {
  u32 *soonest, *reached;
  Frontier frontier;
  u32 point, replica, start, size, latest;
  // Of the node that was settled last.
  Source draws;
  Cursor cursor;
  u32 last;

  SIS_INLINE void begin(const QueueTables& tables) {
    size = latest = 0;
    start = pick_seeds(tables, replica, soonest, [&](u32 node) SIS_LAMBDA {
      soonest[node] = NO_STEP;
      frontier.rise(frontier.length++, node);
    });
  }

  // Takes the next infection. Returns the phase at which its contacts begin, for `Cursor::seek`.
  SIS_INLINE u32 settle(const QueueTables& tables) {
    const u64 entry = frontier.pop();
    const u32 time = u32(entry >> 32), node = reached[size++] = u32(entry);
    draws.begin(tables.rules.key, node, replica, 0, 0);
    const Course course = draw_course(tables, node, time, time && tables.plan.incubation, draws);
    latest = course.last > latest ? course.last : latest;
    last = lesser(course.last, tables.plan.steps - 1);
    cursor = cursor_of(tables, node);
    cursor.use(tables, point);
    return cursor.phase_of(course.first, start);
  }

  // Once the cursor is at that node's first contact.
  SIS_INLINE void spread() {
    Cursor at = cursor;
    Frontier known = frontier;
    u32* const sooner = soonest;
    const i64 end = last;
    draws.take_waits([&](float wait) SIS_LAMBDA {
      if (!at.skip(wait) || at.step() > end) return false;
      const u32 target = at.target(), time = u32(at.step()) + 1;
      ++at.position;
      if (SIS_LIKELY(sooner[target] >= NO_STEP - time)) return true;
      known.rise(sooner[target] ? known.places[target] : known.length++, u64(time) << 32 | target);
      sooner[target] = NO_STEP - time;
      return true;
    });
    frontier.length = known.length;
  }

  // Leaves `soonest` at 0 again.
  SIS_INLINE u32 final_size(const QueueTables& tables) {
    for (u32 i = 0; i < size; ++i) soonest[reached[i]] = 0;
    return size | (latest >= tables.plan.steps ? CUT_SHORT : 0);
  }

  SIS_INLINE void abandon(const QueueTables& tables) {
    final_size(tables);
    for (u32 i = 0; i < frontier.length; ++i) soonest[u32(frontier.heap[i])] = 0;
  }
};

// Settles one node in each outbreak. That is a long chain of loads and products, so a CPU gains
// from having several outbreaks take each stage together.
template <class Source, u32 Together>
SIS_INLINE void settle_one_each(const QueueTables& tables,
                                Outbreak<Source> (&outbreaks)[Together]) {
  Search searches[Together];
  u32 longest = 1;
  SIS_ROLLED
  for (u32 i = 0; i < Together; ++i) {
    const u32 phase = outbreaks[i].settle(tables);
    searches[i] = outbreaks[i].cursor.search_for(phase);
    longest |= searches[i].span;
  }
  for (u32 round = 0; tables.steps && round <= highest_bit(longest); ++round) {
    SIS_UNROLL
    for (u32 i = 0; i < Together; ++i) searches[i].halve();
  }
  for (u32 i = 0; tables.steps && i < Together; ++i) {
    outbreaks[i].cursor.position = searches[i].count();
    outbreaks[i].draws.foresee(outbreaks[i].cursor, 1);
  }
  SIS_ROLLED
  for (u32 i = 0; i < Together; ++i) outbreaks[i].spread();
}

}  // namespace sis
