// The vector kernels. Each instruction set is a module of its own, so that the linker cannot mix
// their copies of an inline function.
#include "arrays.h"
#include "dense_driver.h"
#include "invasion.h"
#include "mmca_driver.h"
#include "percolation.h"
#include "queue_driver.h"
#include "sparse_driver.h"

using namespace sis;
using namespace nb::literals;

namespace {

template <class T, class Element>
T* aligned(const Out<Element>& array, u64 count) {
  require(array.nbytes() == count * sizeof(T), "an array has the wrong size");
  require(reinterpret_cast<size_t>(array.data()) % alignof(T) == 0, "an array is not aligned");
  return reinterpret_cast<T*>(array.data());
}

u64 vectors_in_state(const Plan& plan) { return u64(plan.nodes) * plan.points * (1 + plan.waning); }

void start_dense(In<u32> packed, In<u32> listed, In<u32> rows, Out<u32> state) {
  const auto plan = unpack<Plan>(packed);
  dense_start(plan, listed.data(), rows.data(), aligned<Vector>(state, vectors_in_state(plan)));
}

void advance_dense(In<u32> packed, In<i64> indptr, In<u32> indices, In<u32> names, In<u16> table,
                   u32 step, u32 until, Out<u32> state, Out<u32> next, Out<u64> records,
                   Out<u64> histogram, Out<u32> trace) {
  const auto plan = unpack<Plan>(packed);
  require(plan.words <= WIDTH && plan.points <= MOST_POINTS, "the batch is too wide");
  const u64 points = plan.points;
  dense_advance(plan, {indptr.data(), indices.data(), names.data()}, table.data(), step, until,
                aligned<Vector>(state, vectors_in_state(plan)),
                aligned<Vector>(next, vectors_in_state(plan)),
                aligned<Record>(records, 32 * points * plan.words),
                aligned<u64>(histogram, points * plan.bins), data_or_null(trace));
}

nb::tuple advance_sparse(In<u32> packed, In<i64> indptr, In<u32> indices, In<u32> shares,
                         In<u32> trials, In<u32> stays, In<u32> table, In<u32> listed,
                         In<i64> offsets, In<u32> nodes, u32 step, u32 until, bool keep_ended,
                         Out<u64> records, Out<u64> histogram, Out<u32> trace) {
  const auto plan = unpack<Plan>(packed);
  NodeLists lists;
  {
    const nb::gil_scoped_release unlocked;
    const OutGraph graph = {indptr.data(), indices.data(), shares.data(), data_or_null(trials),
                            data_or_null(stays)};
    lists = sparse_advance(plan, graph, table.data(), listed.data(), data_or_null(offsets),
                           nodes.data(), step, until, keep_ended,
                           aligned<Record>(records, 32 * u64(plan.words)),
                           aligned<u64>(histogram, plan.bins), data_or_null(trace));
  }
  return nb::make_tuple(to_numpy(std::move(lists.offsets)), to_numpy(std::move(lists.nodes)));
}

// Runs outbreaks from replica `first` on, until the plan's end or until they have reached `budget`
// nodes. Returns the next replica. `sums` is [block][point], with replicas in blocks in turn.
u32 invade(In<u32> packed, In<u32> key, In<double> hazards, In<u32> listed, In<i64> indptr,
           In<u32> indices, In<double> weights, In<double> strengths, In<u32> shares,
           In<u64> period_scales, In<double> mean_periods, In<u32> law, In<u32> logs, u32 cutoff,
           u32 first, u64 budget, Out<u64> sums, Out<u64> histogram) {
  const auto plan = unpack<Plan>(packed);
  const InvasionGraph graph = {indptr.data(),
                               indices.data(),
                               data_or_null(weights),
                               strengths.data(),
                               data_or_null(shares),
                               data_or_null(period_scales),
                               mean_periods.data(),
                               period_scales.size() + mean_periods.size() > 1,
                               data_or_null(law),
                               u32(law.size() / 2) - 1,
                               logs.data()};
  const u32 blocks = u32(sums.shape(0));
  auto* const all_sums = aligned<OutbreakSums>(sums, u64(blocks) * plan.points);
  u64* const bins = aligned<u64>(histogram, u64(plan.points) * plan.bins);
  Invasion invasion(plan, graph, unpack<Key>(key), hazards.data());
  for (u64 reached = 0; first < plan.end && reached < budget; ++first) {
    OutbreakSums* const block = all_sums + u64(first % blocks) * plan.points;
    invasion.outbreak(first, listed.data(), [&](u32 point, u64 size) SIS_LAMBDA {
      reached += point + 1 == plan.points ? size : 0;
      if (size > cutoff) return;
      block[point].count += 1;
      block[point].sizes += size;
      block[point].squares += size * size;
      block[point].cubes += static_cast<unsigned __int128>(size * size) * size;
      ++bins[u64(point) * plan.bins + bin_of(u32(size))];
    });
  }
  return first;
}

void percolate(u32 nodes, In<u32> ends, In<u32> thresholds, In<u32> key, u32 first, u32 end,
               u32 cutoff, Out<u64> sums, Out<i64> changes) {
  const u32 points = u32(thresholds.size());
  auto* out = aligned<ClusterSums>(sums, u64(end - first) * points);
  Percolation percolation(nodes, ends.size() / 2, ends.data(), points, thresholds.data(), cutoff,
                          u32(changes.shape(1)), changes.data());
  for (u32 sweep = first; sweep < end; ++sweep, out += points)
    percolation.sweep(unpack<Key>(key), sweep, out);
}

void percolate_by_node(In<u32> ends, u32 threshold, In<u32> key, u32 first, u32 end,
                       Out<u64> sums) {
  const u32 nodes = u32(sums.size() / 2);
  Percolation percolation(nodes, ends.size() / 2, ends.data(), 1, &threshold, nodes, 0, nullptr);
  for (u32 sweep = first; sweep < end; ++sweep)
    percolation.sweep_by_node(unpack<Key>(key), sweep, sums.data());
}

void advance_mmca(In<i64> indptr, In<u32> indices, In<u32> rows, In<double> reach,
                  In<double> relative_mu, bool reinfection, bool balancing, In<double> beta,
                  In<double> mu, u32 steps, In<double> before, Out<double> after,
                  Out<double> work) {
  const u32 nodes = u32(rows.size()), points = u32(beta.size());
  require(points <= TILE && before.size() == after.size(), "the points do not fit one tile");
  const Reach graph = {nodes,       indptr.data(),       indices.data(),
                       rows.data(), data_or_null(reach), data_or_null(relative_mu)};
  const auto run = [&](auto* tiles) {
    mmca_advance(graph, reinfection, balancing, points, beta.data(), mu.data(), steps,
                 before.data(), aligned<double>(after, u64(nodes) * points), tiles);
  };
  auto* tiles = aligned<Tile<TILE / PER_VECTOR>>(work, 2 * u64(nodes));
  points <= PER_VECTOR ? run(reinterpret_cast<Tile<1>*>(tiles)) : run(tiles);
}

}  // namespace

#define NAMED_MODULE(name, variable) NB_MODULE(name, variable)
NAMED_MODULE(SIS_MODULE, module) {
  const auto unlocked = nb::call_guard<nb::gil_scoped_release>();
  module.attr("WIDTH") = WIDTH;
  module.attr("MOST_POINTS") = MOST_POINTS;
  module.attr("TILE") = TILE;
  module.def("start_dense", start_dense, "plan"_a, "listed"_a, "rows"_a, "state"_a.noconvert(),
             unlocked);
  module.def("advance_dense", advance_dense, "plan"_a, "indptr"_a, "indices"_a, "names"_a,
             "table"_a, "step"_a, "until"_a, "state"_a.noconvert(), "next"_a.noconvert(),
             "records"_a.noconvert(), "histogram"_a.noconvert(), "trace"_a.noconvert(), unlocked);
  module.def("advance_sparse", advance_sparse, "plan"_a, "indptr"_a, "indices"_a, "shares"_a,
             "trials"_a, "stays"_a, "table"_a, "listed"_a, "offsets"_a, "nodes"_a, "step"_a,
             "until"_a, "keep_ended"_a, "records"_a.noconvert(), "histogram"_a.noconvert(),
             "trace"_a.noconvert());
  add_queue_engine(module);
  module.def("invade", invade, "plan"_a, "key"_a, "hazards"_a, "listed"_a, "indptr"_a, "indices"_a,
             "weights"_a, "strengths"_a, "shares"_a, "period_scales"_a, "mean_periods"_a, "law"_a,
             "logs"_a, "cutoff"_a, "first"_a, "budget"_a, "sums"_a.noconvert(),
             "histogram"_a.noconvert(), unlocked);
  module.def("percolate", percolate, "nodes"_a, "ends"_a, "thresholds"_a, "key"_a, "first"_a,
             "end"_a, "cutoff"_a, "sums"_a.noconvert(), "changes"_a.noconvert(), unlocked);
  module.def("percolate_by_node", percolate_by_node, "ends"_a, "threshold"_a, "key"_a, "first"_a,
             "end"_a, "sums"_a.noconvert(), unlocked);
  module.def("advance_mmca", advance_mmca, "indptr"_a, "indices"_a, "rows"_a, "reach"_a,
             "relative_mu"_a, "reinfection"_a, "balancing"_a, "beta"_a, "mu"_a, "steps"_a,
             "before"_a, "after"_a.noconvert(), "work"_a.noconvert(), unlocked);
}
