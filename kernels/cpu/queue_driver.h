// The queue engine on the CPU: the lanes of a batch, one after another.
#pragma once
#include "../queue_batch.h"
#include "arrays.h"
#include "vector_draws.h"

namespace sis {

// Mirrored by sis_gpu/backends/queue.py.
constexpr u32 OUTBREAKS_TOGETHER = 8;

enum class QueueWork { ADVANCE, TIMELINE, SIZES };

// The arguments are those of the kernels in cuda/queue.cu.
template <QueueWork Work>
void run_queue(In<u32> packed, In<u32> packed_rules, In<i64> indptr, In<u32> targets, In<u32> steps,
               In<u32> sources, In<u64> hazards, In<float> scales, In<u32> segment_ends,
               In<float> recovery_scales, In<u32> laws, In<u32> listed, In<u32> phases,
               Out<u32> counts, Out<u32> susceptible_from, Out<u32> scratch, Out<u32> by_node,
               Out<u64> records, Out<u64> phase_sums, Out<u32> output, Out<u64> histogram,
               u32 threads, u32 from, u32 until) {
  const auto plan = unpack<Plan>(packed);
  const auto rules = unpack<QueueRules>(packed_rules);
  require(susceptible_from.size() == threads * (u64(plan.nodes) + 1) &&
              scratch.size() == threads * rules.room,
          "an array has the wrong size");
  const QueueBatch batch = {
      {plan, rules, indptr.data(), targets.data(), data_or_null(steps), sources.data(),
       data_or_null(hazards), scales.data(), segment_ends.data(), data_or_null(recovery_scales),
       laws.data(), listed.data(), phases.data()},
      counts.data(),
      susceptible_from.data(),
      scratch.data(),
      data_or_null(by_node),
      reinterpret_cast<Record*>(records.data()),
      phase_sums.data(),
      data_or_null(output)};
  const auto sample = [bins = histogram.data()](u64 place, u64 samples) { bins[place] += samples; };
  if constexpr (Work == QueueWork::SIZES) {
    require(threads == OUTBREAKS_TOGETHER, "each outbreak in flight needs its memory");
    return batch.find_sizes<VectorDraws, OUTBREAKS_TOGETHER>(0, from, 1, until);
  }
  for (u32 lane = 0; lane < threads; ++lane) {
    if constexpr (Work == QueueWork::ADVANCE) batch.advance(lane, from, until, sample);
    if constexpr (Work == QueueWork::TIMELINE)
      batch.advance_timeline<VectorDraws>(lane, from, until, sample);
  }
}

template <QueueWork Work>
void add_queue_work(nb::module_& module, const char* name) {
  using namespace nb::literals;
  module.def(name, run_queue<Work>, "plan"_a, "rules"_a, "indptr"_a, "targets"_a, "steps"_a,
             "sources"_a, "hazards"_a, "scales"_a, "segment_ends"_a, "recovery_scales"_a, "laws"_a,
             "listed"_a, "phases"_a, "counts"_a.noconvert(), "susceptible_from"_a.noconvert(),
             "scratch"_a.noconvert(), "by_node"_a.noconvert(), "records"_a.noconvert(),
             "phase_sums"_a.noconvert(), "output"_a.noconvert(), "histogram"_a.noconvert(),
             "threads"_a, "start"_a, "until"_a, nb::call_guard<nb::gil_scoped_release>());
}

inline void add_queue_engine(nb::module_& module) {
  add_queue_work<QueueWork::ADVANCE>(module, "queue_advance");
  add_queue_work<QueueWork::TIMELINE>(module, "queue_timeline");
  add_queue_work<QueueWork::SIZES>(module, "queue_sizes");
}

}  // namespace sis
