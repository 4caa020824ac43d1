// The three entry points of the queue engine, for one lane of a batch on any processor.
#pragma once
#include "outbreak.h"
#include "queue.h"
#include "timeline.h"

namespace sis {

static_assert(sizeof(QueueCounts) == sizeof(TimelineCounts), "they share an array");

// Lane `point * replicas + i` is replica `first + i` at that point. An array that a job does not
// need is null. `sample(place, samples)` adds to the histograms, [point][bin].
struct QueueBatch {
  const QueueTables tables;
  u32* counts;            // [lane]: QueueCounts or TimelineCounts
  u32* susceptible_from;  // [lane][node], with a spare entry for each lane
  u32* scratch;           // [lane][room]
  u32* by_node;           // [lane][node]
  Record* records;
  u64* phase_sums;  // [lane][phase][2]
  u32* output;

  SIS_INLINE u32 replicas() const { return tables.plan.end - tables.plan.first; }
  SIS_INLINE u32 lanes() const { return tables.plan.points * replicas(); }

  // Runs the steps [step, until). With an `output`, [time][lane][TRACED_COUNTS], it traces the
  // multiples of `sample_every` after `step`, and counts the measured ones `by_node`.
  template <class Sample>
  SIS_INLINE void advance(u32 lane, u32 step, u32 until, const Sample& sample) const {
    const Plan& plan = tables.plan;
    const u32 point = lane / replicas();
    QueueCounts& own = reinterpret_cast<QueueCounts*>(counts)[lane];
    Queue queue = {tables,
                   point,
                   plan.first + lane % replicas(),
                   nodes_of(lane),
                   reinterpret_cast<Event*>(scratch_of(lane)),
                   own};
    Record record = records[lane];
    if (record.infected && !own.has_started) queue.start();
    for (u64 row = lane; step < until; row += lanes()) {
      const u32 stop = output ? lesser(until, later(step, plan.sample_every)) : until;
      queue.advance(step, stop, record,
                    [&](u32 bin, u64 samples) { sample(u64(point) * plan.bins + bin, samples); });
      step = stop;
      if (output) queue.write_trace(step, record, output + TRACED_COUNTS * row);
      if (by_node && step > plan.relax) queue.count_infected(by_node + u64(lane) * plan.nodes);
    }
    records[lane] = record;
    own = queue.counts;
  }

  // A `Source` gives the words of Draws, perhaps many at a time.
  template <class Source, class Sample>
  SIS_INLINE void advance_timeline(u32 lane, u32 step, u32 until, const Sample& sample) const {
    const Plan& plan = tables.plan;
    const u32 point = lane / replicas();
    Record record = records[lane];
    if (!record.infected) return;
    TimelineCounts& own = reinterpret_cast<TimelineCounts*>(counts)[lane];
    u32* const first = scratch_of(lane);
    Timeline<Source> timeline = {tables,
                                 point,
                                 plan.first + lane % replicas(),
                                 nodes_of(lane),
                                 first,
                                 first + plan.nodes + 1,
                                 own};
    timeline.advance(step, until, record, phase_sums + u64(lane) * 2 * tables.rules.phases,
                     [&](u32 bin, u64 samples) { sample(u64(point) * plan.bins + bin, samples); });
    records[lane] = record;
    own = timeline.counts;
  }

  // The final sizes of the lanes from `lane` on, `stride` apart and below `end`, as `output`. They
  // take turns in the memory of the `Together` workers from `worker` on.
  template <class Source, u32 Together>
  SIS_INLINE void find_sizes(u32 worker, u64 lane, u32 stride, u32 end) const {
    Outbreak<Source> outbreaks[Together];
    u64 lanes_now[Together];
    // A worker that has no lane left repeats the last one, and its size goes nowhere.
    const auto take_next = [&](u32 i) SIS_LAMBDA {
      const u32 own = u32(lesser(lanes_now[i] = lane, u64(end - 1)));
      outbreaks[i].point = tables.plan.points == 1 ? 0 : own / replicas();
      outbreaks[i].replica = tables.plan.first + own - outbreaks[i].point * replicas();
      outbreaks[i].begin(tables);
      lane += stride;
    };
    u32 running = 0;
    for (u32 i = 0; i < Together; ++i) {
      const u64 nodes = tables.plan.nodes;
      u32* const own = scratch_of(worker + i);
      outbreaks[i].soonest = nodes_of(worker + i);
      outbreaks[i].frontier = {reinterpret_cast<u64*>(own), own + 2 * nodes + 2, 0};
      outbreaks[i].reached = own + 3 * nodes + 2;
      running += lane < end;
      take_next(i);
    }
    while (running) {
      settle_one_each(tables, outbreaks);
      SIS_ROLLED
      for (u32 i = 0; i < Together; ++i) {
        if (outbreaks[i].frontier.length) continue;
        const u32 size = outbreaks[i].final_size(tables);
        if (lanes_now[i] < end) output[lanes_now[i]] = size;
        running += (lane < end) - (lanes_now[i] < end);
        take_next(i);
      }
    }
    for (u32 i = 0; i < Together; ++i) outbreaks[i].abandon(tables);
  }

 private:
  SIS_INLINE u32* nodes_of(u32 lane) const {
    return susceptible_from + lane * (u64(tables.plan.nodes) + 1);
  }
  SIS_INLINE u32* scratch_of(u32 lane) const { return scratch + lane * tables.rules.room; }
};

}  // namespace sis
