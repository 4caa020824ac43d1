// The module that runs on any processor: feature detection, the continuous-time process, the
// infection propagator and the quick reader of edge lists.
#include <nanobind/stl/string_view.h>

#include "arrays.h"
#include "continuous.h"
#include "plain_rows.h"

#if defined(__x86_64__)
#include <cpuid.h>
#endif

using namespace sis;
using namespace nb::literals;

namespace {

// By the processor's own answer, because not every system's clang has __builtin_cpu_supports.
bool supports([[maybe_unused]] u32 vector_bits) {
#if defined(__x86_64__)
  // The bits of XCR0 which say that the system saves the registers of AVX, and of AVX-512.
  constexpr u32 SAVES_256 = 0x06, SAVES_512 = 0xE6;
  u32 eax, ebx, ecx, edx, saved;
  if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || !(ecx & bit_OSXSAVE)) return false;
  if (!__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx)) return false;
  __asm__("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
  const auto has = [](u32 bits, u32 wanted) { return (bits & wanted) == wanted; };
  const bool has_avx2 = has(ebx, bit_AVX2 | bit_BMI | bit_BMI2) && has(saved, SAVES_256);
  if (vector_bits == 256) return has_avx2;
  if (vector_bits == 512) return has_avx2 && has(ebx, bit_AVX512F) && has(saved, SAVES_512);
#endif
  return false;
}

template <class T>
std::vector<T> copy_of(const In<T>& array) {
  return {array.data(), array.data() + array.size()};
}

// Multiplies `values` by I + G(t) for each step t in turn, where G(t) has the `gains` of that
// step's contacts. To stay finite they are also divided by a number, whose logarithm is returned.
double propagate(In<u32> steps, In<u32> sources, In<u32> targets, In<double> gains, bool both_ways,
                 Out<double> values) {
  constexpr double LARGEST = 0x1p300;
  const u32 *step = steps.data(), *source = sources.data(), *target = targets.data();
  double *value = values.data(), log_scale = 0;
  std::vector<std::pair<u32, double>> added;
  for (size_t i = 0; i < steps.size(); added.clear()) {
    for (const u32 now = step[i]; i < steps.size() && step[i] == now; ++i) {
      const double gain = gains.data()[gains.size() == 1 ? 0 : i];
      added.emplace_back(target[i], gain * value[source[i]]);
      if (both_ways) added.emplace_back(source[i], gain * value[target[i]]);
    }
    bool is_too_large = false;
    for (const auto& [node, amount] : added)
      is_too_large |= std::abs(value[node] += amount) > LARGEST;
    if (!is_too_large) continue;
    for (size_t node = 0; node < values.size(); ++node) value[node] /= LARGEST;
    log_scale += std::log(LARGEST);
  }
  return log_scale;
}

// Keeps the arrays that the process reads alive.
struct BoundProcess : Process {
  BoundProcess(In<i64> indptr, In<u32> indices, In<double> strength, In<double> cumulative,
               In<double> recovery, In<u8> classes, In<double> class_strength,
               In<double> class_recovery, In<i64> class_sizes, In<u32> pool, In<u8> rules,
               In<u32> listed, In<u32> infectious_law, In<u32> latent_law, In<double> units,
               In<double> times, In<double> shares)
      : Process({u32(classes.size()), indptr.data(), indices.data(), data_or_null(strength),
                 data_or_null(cumulative), data_or_null(recovery), data_or_null(pool),
                 u32(pool.size() ? pool.size() : classes.size()), classes.data(),
                 checked(class_sizes.size()), class_strength.data(), class_recovery.data(),
                 class_sizes.data()},
                unpack<EventRules>(rules), copy_of(listed),
                {{copy_of(infectious_law), units.data()[0]},
                 {copy_of(latent_law), units.data()[1]},
                 copy_of(times),
                 copy_of(shares)}),
        indptr(indptr),
        indices(indices),
        pool(pool),
        strength(strength),
        cumulative(cumulative),
        recovery(recovery),
        class_recovery(class_recovery),
        classes(classes) {}

  static u32 checked(size_t class_count) {
    require(class_count <= MAX_CLASSES, "too many classes");
    return u32(class_count);
  }

  double* sized(const Out<double>& occupancy) const {
    require(occupancy.size() == classes.size() + 1, "occupancy needs an entry for 0 to N infected");
    return occupancy.data();
  }

  // Runs replica `first + done`, which has begun, and those after it, each until `until`. A row of
  // `out` is the final size, the time of extinction and the fate: extinct, covered or out of time.
  u32 outbreaks(u32 first, u32 done, double until, u64 budget, Out<double> occupancy,
                Out<double> out) {
    while (done < out.shape(0) && advance(until, budget, sized(occupancy))) {
      double* row = out.data() + 3 * u64(done);
      row[0] = exposed() + infected() + removed();
      row[1] = ended();
      row[2] = exposed() + infected() == 0 ? 0 : covered() ? 1 : 2;
      begin(first + ++done);
    }
    return done;
  }

  // Fills the rows of `out` from `row` on with the infected, removed, exposed and infections at
  // each of the `times`, and returns the next row. It stops when the budget is used up, or after a
  // row in which `last_carriers` are infected or exposed.
  u32 sample(In<double> times, u32 row, u64 budget, i64 last_carriers, Out<double> occupancy,
             Out<i64> out) {
    require(out.size() >= 4 * times.size(), "out needs four columns for each time");
    while (row < times.size() && advance(times.data()[row], budget, sized(occupancy))) {
      i64* counts = out.data() + 4 * u64(row++);
      counts[0] = infected();
      counts[1] = removed();
      counts[2] = exposed();
      counts[3] = i64(infections());
      if (counts[0] + counts[2] == last_carriers) break;
    }
    return row;
  }

  In<i64> indptr;
  In<u32> indices, pool;
  In<double> strength, cumulative, recovery, class_recovery;
  In<u8> classes;
};

}  // namespace

NB_MODULE(_base, module) {
  const auto unlocked = nb::call_guard<nb::gil_scoped_release>();
  module.def("supports", supports);
  module.def("plain_rows", [](std::string_view text, std::string_view delimiter, int source,
                              int target, int weight, bool weighted) {
    const char mark = delimiter.empty() ? '\0' : delimiter[0];
    PlainRows rows = plain_rows(text, {mark, source, target, weight, weighted});
    return nb::make_tuple(to_numpy(std::move(rows.ends)), to_numpy(std::move(rows.weights)));
  });
  module.def("propagate", propagate, "steps"_a, "sources"_a, "targets"_a, "gains"_a, "both_ways"_a,
             "values"_a.noconvert(), unlocked);
  nb::class_<BoundProcess>(module, "Process")
      .def(nb::init<In<i64>, In<u32>, In<double>, In<double>, In<double>, In<u8>, In<double>,
                    In<double>, In<i64>, In<u32>, In<u8>, In<u32>, In<u32>, In<u32>, In<double>,
                    In<double>, In<double>>())
      .def("begin", &Process::begin, unlocked)
      .def(
          "advance",
          [](BoundProcess& self, double until, u64 budget, Out<double> occupancy, double pause) {
            return self.advance(until, budget, self.sized(occupancy), pause);
          },
          "until"_a, "budget"_a, "occupancy"_a.noconvert(), "pause"_a = NEVER, unlocked)
      .def("outbreaks", &BoundProcess::outbreaks, "first"_a, "done"_a, "until"_a, "budget"_a,
           "occupancy"_a.noconvert(), "out"_a.noconvert(), unlocked)
      .def("sample", &BoundProcess::sample, "times"_a, "row"_a, "budget"_a, "last_carriers"_a,
           "occupancy"_a.noconvert(), "out"_a.noconvert(), unlocked)
      .def("save", [](const BoundProcess& self) { return to_numpy(self.save()); })
      .def("restore",
           [](BoundProcess& self, In<u64> saved) { self.restore(saved.data(), saved.size()); })
      .def("states", [](const BoundProcess& self) { return to_numpy(self.states()); })
      .def("take_moves",
           [](BoundProcess& self) {
             const auto moves = self.take_moves();
             const u8* bytes = reinterpret_cast<const u8*>(moves.data());
             return to_numpy(std::vector<u8>(bytes, bytes + moves.size() * sizeof(Process::Move)));
           })
      .def("take_events", &Process::take_events)
      .def_prop_ro("exposed", &Process::exposed)
      .def_prop_ro("peak", &Process::peak)
      .def_prop_ro("peak_time", &Process::peak_time)
      .def_prop_ro("ended", &Process::ended)
      .def_prop_ro("time", &Process::time)
      .def_prop_ro("infected", &Process::infected)
      .def_prop_ro("removed", &Process::removed);
}
