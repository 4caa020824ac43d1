// The sparse engine on a team of replicas: enough to fill vectors when each has few infected, and
// so few that their marks stay in cache. A pair is `member << shift | node`.
#pragma once
#include <algorithm>
#include <memory>
#include <utility>

#include "../record.h"
#include "../sparse.h"
#include "arc_trials.h"
#include "marks.h"

namespace sis {

// Lists of nodes, one after another; list i is nodes[offsets[i] .. offsets[i + 1]).
struct NodeLists {
  std::vector<i64> offsets = {0};
  std::vector<u32> nodes;
};

class SparseTeam {
 public:
  // The lists have room for a vector's overrun, and are touched only as far as they are used.
  SparseTeam(const Plan& plan, const OutGraph& graph, const u32* table)
      : shift(highest_bit((plan.nodes - 1) | 31) + 1),
        // Most outbreaks end early, and touch few marks.
        size(std::clamp((1u << (plan.immunity && !plan.waning ? 22 : 19)) >> shift, 1u,
                        lesser(MOST, plan.end - plan.first))),
        plan(plan),
        graph(graph),
        table(table),
        node_mask((1u << shift) - 1),
        marks(((size - 1) << shift) + plan.nodes) {
    const u64 room = u64(size) * plan.nodes + WIDTH;
    for (auto* list : {&current, &next, &leaving}) list->reset(new u32[room]);
    if (plan.incubation || plan.waning) spare.reset(new u32[room]);
  }

  const u32 shift, size;

  bool is_active() const { return live_count; }

  // Takes on the `count` replicas from `replica` on. Null `offsets` start them; otherwise each
  // one's list holds its infected and its DORMANT exposed, then its removed.
  void take(u32 replica, u32 count, Record* their_records, const u32* listed, const i64* offsets,
            const u32* nodes) {
    first = replica;
    members = count;
    records = their_records;
    infected = exposed = removed = live_count = 0;
    for (u32 member = 0; member < members; ++member) {
      const u32 base = member << shift;
      if (records[member].infected) live[live_count++] = member;
      if (!offsets) {
        start_replica(plan, first + member, listed, marks, base,
                      [&](u32 pair) { current[infected++] = pair; });
        continue;
      }
      for (i64 at = offsets[member]; at < offsets[member + 1]; ++at) {
        const bool is_infected = u64(at - offsets[member]) < records[member].infected;
        const u32 pair = base + (nodes[at] & ~DORMANT);
        (nodes[at] & DORMANT ? spare[exposed++]
         : is_infected       ? current[infected++]
                             : leaving[removed++]) = pair;
        marks.add(pair);
      }
    }
    std::copy_n(spare.get(), exposed, current.get() + infected);
    infected += exposed;
  }

  // Appends the replicas to `lists` as `take` reads them, and clears the marks. Unless
  // `keep_ended`, the list of a replica with nobody infected is empty.
  void release(NodeLists& lists, bool keep_ended) {
    const auto kept = [&](u32 member) { return keep_ended || records[member].infected; };
    i64 place[MOST];
    if (plan.waning) count_marked();
    for (u32 member = 0; member < members; ++member) {
      const Record& record = records[member];
      place[member] = lists.offsets.back();
      lists.offsets.push_back(place[member] +
                              (kept(member) ? plan.immunity ? record.ever : record.infected : 0));
    }
    lists.nodes.resize(lists.offsets.back());
    const auto write = [&](const u32* pairs, u32 length, u32 flag) {
      for (const u32* pair = pairs; pair < pairs + length; ++pair)
        if (kept(*pair >> shift)) lists.nodes[place[*pair >> shift]++] = (*pair & node_mask) | flag;
    };
    if (keep_ended || is_active()) {
      write(current.get(), infected - exposed, 0);
      write(current.get() + infected - exposed, exposed, DORMANT);
      write(leaving.get(), removed, 0);
    }
    if (infected + removed > marks.bits.size() / 8) {
      std::fill(marks.bits.begin(), marks.bits.end(), 0);
    } else {
      unmark(current.get(), infected);
      unmark(leaving.get(), removed);
    }
  }

  void advance(u32 step, u64* histogram) {
    std::fill_n(current.get() + infected, WIDTH, 0);
    const u32 waned = plan.waning ? draw_waning(step) : 0;
    const u32 sources = infected - exposed;
    u32 staying = draw_recoveries(step, sources);
    const u32 recovering = sources - staying;
    if (plan.reinfection) unmark(leaving.get(), recovering);
    if (plan.incubation) staying = draw_onsets(step, staying);
    u32 count = staying;
    if (plan.contacts)
      count = contact(step, sources, count);
    else if (graph.trials)
      for (u32 at = 0; at < sources; at += RUN)
        count = try_arcs(step, current.get() + at, lesser(RUN, sources - at), count);
    else
      for (u32 at = 0; at < sources; at += RUN)
        count = transmit(step, current.get() + at, lesser(RUN, sources - at), count);
    if (plan.incubation) exposed += count - staying;
    if (plan.immunity)
      removed += recovering;
    else if (!plan.reinfection)
      unmark(leaving.get(), recovering);
    unmark(spare.get(), waned);
    infected = end_steps(step, staying, count, histogram, recovering, waned);
    current.swap(next);
  }

  // Writes the words of each replica into one step of a trace.
  void write_trace(u32* entry) {
    u32 counts[MOST];
    if (plan.waning) count_marked();
    if (plan.incubation) count_all(current.get() + infected - exposed, exposed, counts);
    for (u32 member = 0; member < members; ++member, entry += trace_words(plan)) {
      entry[0] = u32(records[member].infected);
      entry[1] = u32(records[member].ever);
      if (plan.incubation) entry[2] = counts[member];
    }
  }

 private:
  static constexpr u32 MOST = 256, RUN = SOURCES, FEW = 2;
  const Plan plan;
  const OutGraph graph;
  const u32* table;
  const u32 node_mask;
  Marks marks;
  // The last `exposed` of the `infected` pairs in `current` do not transmit yet. `leaving` holds
  // the `removed` pairs of earlier steps, then those who recover in this one.
  std::unique_ptr<u32[]> current, next, leaving, spare;
  Record* records = nullptr;
  u32 first = 0, members = 0, infected = 0, exposed = 0, removed = 0, live_count = 0, live[MOST];

  void unmark(const u32* pairs, u32 count) {
    for (u32 i = 0; i < count; ++i) marks.remove(pairs[i]);
  }

  SIS_INLINE Block<Vector> blocks(Key key, Words pairs, u32 step, u32 draw) const {
    return pair_blocks(key, pairs & node_mask, (pairs >> shift) + first, step, draw);
  }

  // Ends the step of each live replica, of whose `count` pairs in `next` the first `staying` were
  // infected before. Returns the count with those that the absorbing rule revives.
  u32 end_steps(u32 step, u32 staying, u32 count, u64* histogram, u32 recovering, u32 waned) {
    u32 stayed[MOST], fresh[MOST];
    bool revived[MOST], any_revived = false;
    for (u32 i = 0; i < live_count; ++i) stayed[live[i]] = fresh[live[i]] = 0;
    count_members(next.get(), staying, stayed);
    count_members(next.get() + staying, count - staying, fresh);
    const u32 reached = count;
    for (u32 i = 0, were_live = std::exchange(live_count, 0); i < were_live; ++i) {
      const u32 member = live[i];
      Record& record = records[member];
      if (plan.immunity) record.ever += fresh[member];
      any_revived |= revived[member] =
          end_step(plan, record, step + 1, stayed[member] + fresh[member],
                   [&](u32 bin) { ++histogram[bin]; });
      if (plan.revival == INFECT_HUB && revived[member]) next[count++] = member << shift | plan.hub;
      live[live_count] = member;
      live_count += record.infected != 0;
    }
    if (plan.revival == REFLECT && any_revived) {
      for (u32 i = 0; i < infected; ++i) {
        next[count] = current[i];
        count += revived[current[i] >> shift];
      }
    }
    if (plan.waning && any_revived) revive_removed(revived, recovering, waned);
    for (u32 i = reached; i < count; ++i) marks.add(next[i]);
    return count;
  }

  // The absorbing rule for the removed. The last `recovering` of them are new, and `spare` holds
  // those who have `waned`. Under such a rule every replica is live.
  void revive_removed(const bool* revived, u32 recovering, u32 waned) {
    const bool reflecting = plan.revival == REFLECT;
    const auto is_infected = [&](u32 pair) {
      return revived[pair >> shift] && (reflecting || (pair & node_mask) == plan.hub);
    };
    u32 *begin = leaving.get(), *end = begin + removed;
    removed = u32(std::remove_if(reflecting ? end - recovering : begin, end, is_infected) - begin);
    for (u32 i = 0; reflecting && i < waned; ++i)
      if (revived[spare[i] >> shift]) marks.add(leaving[removed++] = spare[i]);
  }

  void count_marked() {
    u32 counts[MOST];
    count_all(leaving.get(), removed, counts);
    for (u32 member = 0; member < members; ++member)
      records[member].ever = records[member].infected + counts[member];
  }

  void count_all(const u32* pairs, u32 length, u32* counts) const {
    std::fill_n(counts, members, 0);
    count_members(pairs, length, counts);
  }

  // Two halves advance at once, since neighbours in a list tend to wait for the same counter.
  void count_members(const u32* pairs, u32 length, u32* counts) const {
    if (members == 1) return void(counts[0] = length);
    const u32 half = length / 2, by = shift;
    for (u32 i = 0; i < half; ++i) {
      ++counts[pairs[i] >> by];
      ++counts[pairs[half + i] >> by];
    }
    if (length % 2) ++counts[pairs[length - 1] >> by];
  }

  // Sorts pairs into those that keep their state and the others; returns how many keep it. Each
  // does so with its node's entry in `thresholds`, or with `common`. `kept` may be `pairs`.
  SIS_INLINE u32 draw_moves(u32 step, const u32* pairs, u32 length, u32 common,
                            const u32* thresholds, u32* kept, u32* moved) const {
    u32 count = 0;
    for (u32 at = 0; at < length; at += WIDTH) {
      const Words some = load_words(pairs + at);
      const u32 present = less_than(lane_numbers(), Words{} + (length - at));
      const Words limits = thresholds ? gather(thresholds, some & node_mask) : Words{} + common;
      const u32 keep = less_than(blocks(plan.recovery_key, some, step, 0).a.words >> 1, limits);
      count += store_selected(kept + count, some, present & keep);
      moved += store_selected(moved, some, present & ~keep);
    }
    return count;
  }

  // Sorts the `sources` into `next` and `leaving`; returns how many stay.
  u32 draw_recoveries(u32 step, u32 sources) {
    u32* out = leaving.get() + removed;
    if (!plan.stay) {
      std::copy_n(current.get(), sources, out);
      return 0;
    }
    return draw_moves(step, current.get(), sources, plan.stay, graph.stays, next.get(), out);
  }

  // Moves those who lose their immunity to `spare`, and returns their number.
  u32 draw_waning(u32 step) {
    u32* list = leaving.get();
    const u32 before = removed;
    removed = draw_moves(step, list, before, plan.linger, nullptr, list, spare.get());
    return before - removed;
  }

  // Appends to the `count` pairs of `next` those who become infectious, then those who stay
  // exposed.
  u32 draw_onsets(u32 step, u32 count) {
    const u32 before = exposed;
    exposed = draw_moves(step, current.get() + infected - before, before, plan.linger, nullptr,
                         spare.get(), next.get() + count);
    std::copy_n(spare.get(), exposed, next.get() + count + before - exposed);
    return count + before;
  }

  // Appends those of `targets` that can be infected to the `count` pairs of `next`.
  SIS_INLINE u32 infect(const u32* targets, u32 length, u32 count) {
    u32* out = next.get();
    for (u32 i = 0; i < length; ++i) {
      const u32 pair = out[count] = targets[i];
      count += !marks.has(pair);
      marks.add(pair);
    }
    return count;
  }

  // What a rule calls for each edge of `source` that transmits.
  auto on_hit(u32 source, u32& count) {
    return [this, base = source & ~node_mask, &count](i64 edge) {
      const u32 target = base + graph.indices[edge];
      count = infect(&target, 1, count);
    };
  }

  u32 contact(u32 step, u32 sources, u32 count) {
    for (u32 i = 0; i < sources; ++i) {
      const u32 node = current[i] & node_mask;
      make_contacts(plan, node, first + (current[i] >> shift), step, graph.indptr[node],
                    graph.indptr[node + 1], graph.shares, table, graph.trials,
                    on_hit(current[i], count));
    }
    return count;
  }

  ArcTrials trials_at(u32 step) const { return {graph, plan.trial_key, step, first, shift}; }

  // Where arcs differ: the sources that try each arc, and then those that skip.
  u32 try_arcs(u32 step, const u32* sources, u32 length, u32 count) {
    u32 skipping[RUN + WIDTH];
    const u32 left = trials_at(step).try_rows(
        sources, length, table, skipping,
        [&](const u32* targets, u32 found) SIS_LAMBDA { count = infect(targets, found, count); });
    store_words(skipping + left, Words{});
    return transmit(step, skipping, left, count);
  }

  // Each round gives every source that has not reached the end of its row one block of four skips.
  u32 transmit(u32 step, const u32* sources, u32 active, u32 count) {
    u32 unfinished[RUN], offsets[RUN], degrees[RUN], hits[4 * RUN + WIDTH],
        landings[4 * RUN + WIDTH];
    Block<Vector> random[RUN / WIDTH];
    const u32 mask = node_mask;
    u32 draw = 0;
    for (; active > FEW; ++draw, sources = unfinished) {
      for (u32 at = 0; at < active; at += WIDTH)
        random[at / WIDTH] = blocks(plan.skip_key, load_words(sources + at), step, draw);
      u32 hit_count = 0, left = 0;
      for (u32 at = 0; at < active; at += WIDTH) {
        const Words pairs = load_words(sources + at), nodes = pairs & mask;
        const Words degree = Words(lane_numbers() + at < active) &
                             (draw ? load_words(degrees + at)
                                   : gather(graph.indptr + 1, nodes) - gather(graph.indptr, nodes));
        Words offset = draw ? load_words(offsets + at) : Words{};
        const auto skip = [&](const Vector& word) SIS_LAMBDA {
          const Words guide = gather(table, word.words >> (32 - GUIDE_BITS));
          Words landing = offset + (guide & ~SEARCH);
          // Only a skip that may land inside the row needs its exact length.
          u32 unsure = less_than(landing, degree) & less_than(Words{} + ~SEARCH, guide);
          if (!SIS_LIKELY(!unsure)) landing = search(word, offset, landing, unsure);
          const u32 inside = less_than(landing, degree);
          store_selected(hits + hit_count, pairs, inside);
          hit_count += store_selected(landings + hit_count, landing, inside);
          offset = (landing < degree ? landing : degree) + 1;
        };
        const Block<Vector>& block = random[at / WIDTH];
        skip(block.a), skip(block.b), skip(block.c), skip(block.d);
        const u32 more = less_than(offset, degree);
        store_selected(unfinished + left, pairs, more);
        store_selected(degrees + left, degree, more);
        left += store_selected(offsets + left, offset, more);
      }
      if (graph.trials) {
        hit_count = trials_at(step).thin(hits, landings, hit_count);
      } else {
        for (u32 i = 0; i < hit_count; ++i)
          hits[i] = (hits[i] & ~mask) + graph.indices[graph.indptr[hits[i] & mask] + landings[i]];
      }
      count = infect(hits, hit_count, count);
      active = left;
    }
    for (u32 i = 0; i < active; ++i) {
      const i64* row = graph.indptr + (sources[i] & mask);
      const u32 replica = first + (sources[i] >> shift);
      const auto hit = on_hit(sources[i], count);
      skip_along(plan, sources[i] & mask, replica, step, draw, row[0] + (draw ? offsets[i] : 0),
                 row[1], table, [&](i64 edge) {
                   if (is_kept(plan, graph.trials, edge, replica, step)) hit(edge);
                 });
    }
    return count;
  }

  // `landing`, with the exact skip from `offset` in the lanes `unsure`.
  SIS_INLINE Words search(const Vector& random, Words offset, Words landing, u32 unsure) const {
    for (; unsure; unsure &= unsure - 1) {
      const u32 lane = lowest_bit(unsure);
      landing =
          lane_numbers() == lane ? offset + neighbours_missed(random.words[lane], table) : landing;
    }
    return landing;
  }
};

// Runs the steps [step, until) of every replica; `take` and `release` say what the lists hold.
inline NodeLists sparse_advance(const Plan& plan, const OutGraph& graph, const u32* table,
                                const u32* listed, const i64* offsets, const u32* nodes, u32 step,
                                u32 until, bool keep_ended, Record* records, u64* histogram,
                                u32* trace) {
  SparseTeam team(plan, graph, table);
  NodeLists lists;
  for (u32 done = 0, total = plan.end - plan.first; done < total; done += team.size) {
    const u32 lane = plan.first - plan.origin + done, count = lesser(team.size, total - done);
    team.take(plan.first + done, count, records + lane, listed, offsets ? offsets + done : nullptr,
              nodes);
    for (u32 now = step; now < until && (team.is_active() || trace); ++now) {
      team.advance(now, histogram);
      if (trace)
        team.write_trace(trace + trace_words(plan) * (u64(now - step) * 32 * plan.words + lane));
    }
    team.release(lists, keep_ended);
  }
  return lists;
}

}  // namespace sis
