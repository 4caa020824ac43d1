#include "continuous.h"

#include <cstring>
#include <stdexcept>
#include <utility>

namespace sis {

// Copying this many nodes of a configuration takes about as long as an event.
constexpr u64 COPIES_AN_EVENT = 16;

Process::Process(const EventGraph& graph, const EventRules& rules, std::vector<u32> listed,
                 Timing timing)
    : graph(graph),
      rules(rules),
      listed(std::move(listed)),
      timing(std::move(timing)),
      places(this->timing.infectious.table.size() + this->timing.latent.table.size() ? graph.nodes
                                                                                     : 0),
      classes{},
      members(new Member[graph.nodes]),
      state(graph.nodes, graph.pool ? IMMUNE : SUSCEPTIBLE),
      seen(rules.coverage ? graph.nodes : 0) {
  for (u32 i = 0; graph.pool && i < graph.pool_size; ++i) state[graph.pool[i]] = SUSCEPTIBLE;
  // Rates are rounded up to whole quanta, so that their sum is an integer and cannot drift.
  const auto rate = [&](u32 c) {
    const double sum =
        graph.class_recovery[c] + rules.broadcast + rules.beta * graph.class_strength[c];
    return sum > 0 ? sum : 0x1p-30 * rules.mu;
  };
  double most = 0;
  for (u32 c = 0; c < graph.class_count; ++c) most += rate(c) * double(graph.class_sizes[c]);
  quantum = std::ldexp(1.0, std::ilogb(most) - 60);
  Member* first = members.get();
  for (u32 c = 0; c < graph.class_count; first += graph.class_sizes[c++]) {
    const u64 quanta = u64(std::ceil(rate(c) / quantum));
    const double step = quantum * double(quanta) * 0x1p-63;
    classes[c] = {first, quanta, u64(std::min(0x1p63, graph.class_recovery[c] / step)), step, 0,
                  0,     0};
    if (!is_plain()) continue;
    int exponent;
    classes[c].edges = u64(std::ldexp(std::frexp(step / rules.beta, &exponent), 64));
    classes[c].edge_shift = u32(std::min(63, -exponent));
  }
}

// Transmission along unweighted edges, and no event that an infected node does not cause.
bool Process::is_plain() const {
  return graph.indptr[graph.nodes] && !graph.strength && !graph.cumulative && !graph.recovery &&
         !rules.annealed && !rules.first_only && rules.beta > 0x1p-30 * rules.mu &&
         places.empty() && timing.times.empty() &&
         !(rules.incubation || rules.waning || rules.field || rules.broadcast);
}

Process::Kind Process::kind() const {
  const bool is_timed = !places.empty() || !timing.times.empty();
  if (rules.incubation || graph.recovery || is_timed) return VARIED;
  if (!is_plain()) return rules.logging ? VARIED : GENERAL;
  if (rules.logging) return LOGGED;
  if (!rules.mean_waits || rules.immunity || rules.coverage) return PLAIN;
  return graph.class_count == 1 ? REGULAR : STATIONARY;
}

void Process::begin_period(u32 node, u32 place, const Law& law, Run& run) {
  if (law.table.empty()) return;
  const u32 bins = u32(law.table.size() / 2 - 1);
  const u32 length = tabulated(u32(run.random.bits() >> 32), law.table.data(), bins);
  due.emplace(run.time + length * law.unit, node);
  places[node] = place;
}

// A REGULAR loop counts its one class in `run` alone.
template <Process::Kind K>
SIS_INLINE void Process::infect(u32 node, Run& run) {
  const u32 c = K == REGULAR ? 0 : graph.classes[node];
  Class& group = classes[c];
  const i64 begin = graph.indptr[node];
  __builtin_prefetch(graph.indices + begin);
  state[node] = INFECTED;
  const Member member = {begin, u32(graph.indptr[node + 1] - begin), node};
  group.members[K == REGULAR ? run.infected : group.count++] = member;
  if (K != REGULAR) masses[c] += group.quanta;
  run.mass += group.quanta;
  ++run.infected;
  if (K == VARIED && !places.empty()) begin_period(node, group.count - 1, timing.infectious, run);
  if (K < STATIONARY) {
    course.peak_time = run.infected > course.peak ? run.time : course.peak_time;
    course.peak = std::max(course.peak, run.infected);
  }
  if (K < STATIONARY && __builtin_expect(rules.coverage != 0, 0) && !seen[node]) {
    seen[node] = true;
    visited.push_back(node);
  }
}

template <Process::Kind K>
SIS_INLINE void Process::log(u32 node, State to, u32 source, const Run& run) {
  if (K == LOGGED || (K == VARIED && rules.logging))
    moves.push_back({run.time, node, source, to, replica});
}

// A susceptible node catches the infection.
template <Process::Kind K>
SIS_INLINE void Process::transmit(u32 node, u32 source, Run& run) {
  if (K < STATIONARY) ++course.infections;
  if (K == VARIED && (rules.incubation || !timing.latent.table.empty())) {
    state[node] = EXPOSED;
    begin_period(node, u32(incubating.size()), timing.latent, run);
    incubating.push_back(node);
  } else {
    infect<K>(node, run);
  }
  log<K>(node, state[node], source, run);
}

u32 Process::any_infected_neighbour(u32 node) {
  u32 found = NOBODY, count = 0;
  for (i64 edge = graph.indptr[node]; edge < graph.indptr[node + 1]; ++edge)
    if (state[graph.indices[edge]] == INFECTED && log_random.below(++count) == 0)
      found = graph.indices[edge];
  return found;
}

template <Process::Kind K>
SIS_INLINE void Process::recover(u32 c, u32 index, Run& run) {
  Class& group = classes[c];
  const u32 node = group.members[index].node;
  --run.infected;
  group.members[index] = group.members[K == REGULAR ? run.infected : --group.count];
  if (K == VARIED && !places.empty()) places[group.members[index].node] = index;
  if (K != REGULAR) masses[c] -= group.quanta;
  run.mass -= group.quanta;
  const bool immune = K < STATIONARY && rules.immunity;
  state[node] = immune ? REMOVED : SUSCEPTIBLE;
  if (immune) recovered.push_back(node);
  log<K>(node, state[node], NOBODY, run);
}

// `rate` is uniform over what the node's class is given beyond recovery.
template <Process::Kind K>
SIS_INLINE void Process::fire(const Member source, double rate, Run& run) {
  const u32 node = source.node;
  const i64 begin = source.begin, end = begin + source.degree;
  if (K == VARIED && !timing.times.empty()) {
    const auto passed = std::upper_bound(timing.times.begin(), timing.times.end(), run.time);
    if (run.random.unit() >= timing.shares[passed - timing.times.begin()]) return;
  }
  if (rate < rules.broadcast) {
    for (i64 edge = begin; edge < end; ++edge)
      if (state[graph.indices[edge]] == SUSCEPTIBLE) transmit<K>(graph.indices[edge], node, run);
    return;
  }
  const double strength = graph.strength ? graph.strength[node] : double(end - begin);
  if (rate - rules.broadcast >= rules.beta * strength) return;
  i64 edge;
  if (rules.annealed) {
    edge = i64(run.random.below(u64(graph.indptr[graph.nodes])));
  } else if (graph.cumulative) {
    const double* shares = graph.cumulative;
    edge = std::upper_bound(shares + begin, shares + end - 1, run.random.unit()) - shares;
  } else {
    edge = begin + i64(run.random.below(u64(end - begin)));
  }
  const u32 target = graph.indices[edge];
  if (state[target] != SUSCEPTIBLE) return;
  if (rules.first_only) {
    const u32* neighbour = graph.indices + graph.indptr[target];
    while (state[*neighbour] != INFECTED) ++neighbour;
    if (*neighbour != node) return;
  }
  transmit<K>(
      target,
      K == VARIED && rules.first_only && rules.logging ? any_infected_neighbour(target) : node,
      run);
}

// The absorbing rule.
void Process::lose_last(u32 c) {
  if (rules.absorbing == REFLECT_LAST) return;
  if (rules.absorbing == QUASISTATIONARY) {
    const bool afresh = run.time < rules.least_span && run.fresh_starts++ < rules.fresh_starts;
    if (!stored.empty()) adopt(stored[afresh ? 0 : run.random.below(stored.size())]);
    return;
  }
  recover(c, 0, run);
  run.ended = run.time;
  if (rules.absorbing == RESTART_HUB) {
    recovered.erase(std::remove(recovered.begin(), recovered.end(), rules.hub), recovered.end());
    transmit(rules.hub, NOBODY, run);
  }
}

// That of the first node in the heap, which is due now.
void Process::end_period() {
  const u32 node = due.top().second, c = graph.classes[node];
  due.pop();
  if (state[node] == EXPOSED) {
    places[incubating.back()] = places[node];
    incubating[places[node]] = incubating.back();
    incubating.pop_back();
    infect(node, run);
    log(node, INFECTED, NOBODY, run);
  } else if (run.infected > 1) {
    recover(c, places[node], run);
  } else if (rules.absorbing == REFLECT_LAST) {
    begin_period(node, 0, timing.infectious, run);
  } else {
    lose_last(c);
  }
}

static SIS_INLINE u32 take_any(std::vector<u32>& nodes, SequentialRandom& random) {
  const u32 node = std::exchange(nodes[random.below(nodes.size())], nodes.back());
  nodes.pop_back();
  return node;
}

template <Process::Kind K>
bool Process::run_events(double until, bool pausing, u64& budget, double* occupancy) {
  constexpr bool Plain = K >= LOGGED;
  Run now = run;
  const auto write_back = [&]() SIS_LAMBDA {
    run = now;
    if (K != REGULAR) return;
    classes[0].count = now.infected;
    masses[0] = now.mass;
  };
  const double field = rules.field * graph.nodes;
  u64 left = budget;
  bool reached = false;
  for (; left && !(reached = K < STATIONARY && covered()); --left) {
    const double waning = Plain ? 0 : rules.waning * double(recovered.size());
    const double onset = K != VARIED ? 0 : rules.incubation * double(incubating.size());
    const double others = Plain ? 0 : K == VARIED ? waning + onset + field : waning + field;
    double total = quantum * double(i64(now.mass));
    if (!Plain) total += others;
    const double wait = now.delay / total;
    if (K == VARIED && !due.empty() && due.top().first <= std::min(until, now.time + wait)) {
      const double passed = due.top().first - now.time;
      occupancy[now.infected] += passed;
      now.delay = std::max(0x1p-60, now.delay - passed * total);
      now.time = due.top().first;
      write_back();
      end_period();
      now = run;
      continue;
    }
    if ((reached = !(now.time + wait < until))) {
      if (pausing) break;
      occupancy[now.infected] += until - now.time;
      now.delay = std::max(0x1p-60, now.delay - (until - now.time) * total);
      now.time = until;
      break;
    }
    occupancy[now.infected] += wait;
    now.time += wait;
    now.delay = K >= STATIONARY || rules.mean_waits ? 1 : now.random.exponential();

    if (!Plain && others > 0) {
      const double rate = now.random.unit() * total;
      if (rate < waning) {
        const u32 node = take_any(recovered, now.random);
        state[node] = SUSCEPTIBLE;
        log<K>(node, SUSCEPTIBLE, NOBODY, now);
        continue;
      }
      if (K == VARIED && rate < waning + onset) {
        const u32 node = take_any(incubating, now.random);
        infect(node, now);
        log(node, INFECTED, NOBODY, now);
        continue;
      }
      if (rate < others) {
        const u32 node = u32(now.random.below(graph.nodes));
        if (state[node] == SUSCEPTIBLE) transmit<K>(node, NOBODY, now);
        continue;
      }
      if (!now.infected) continue;
    }

    // Drawn an event ahead, so that the branch on it, which cannot be predicted, is settled early.
    const u64 drawn = std::exchange(now.ahead, now.random.bits());
    u64 c = 0;
    if (K == STATIONARY || (K != REGULAR && graph.class_count > 1)) {
      // Counts the classes that end at or before a uniform position in the total rate.
      u64 passed = ~now.random.below(now.mass);
      for (const u64* mass = masses; mass < masses + graph.class_count; mass += 4) {
        SIS_UNROLL
        for (u32 i = 0; i < 4; ++i) c += (passed += mass[i]) >> 63;
      }
    }
    const Class& group = classes[c];
    const u32 count = K == REGULAR ? now.infected : group.count;
    // One draw picks the member and what it does: multiplying by 2^64 over the golden ratio spreads
    // the 2^64 draws evenly over the square of both choices.
    const u32 index = u32(multiply_high(drawn * 0x9E3779B97F4A7C15u, count));
    const i64 beyond_recovery = i64((drawn >> 1) - group.recovery);
    if (beyond_recovery < 0) {
      if (K == VARIED && graph.recovery &&
          now.random.unit() * graph.class_recovery[c] >= graph.recovery[group.members[index].node])
        continue;
      if (now.infected > 1) {
        recover<K>(u32(c), index, now);
      } else {
        write_back();
        lose_last(u32(c));
        now = run;
      }
    } else if constexpr (Plain) {
      const Member& source = group.members[index];
      const u64 offset = multiply_high(u64(beyond_recovery), group.edges) >> group.edge_shift;
      // An offset beyond the row and a target that is not susceptible share one branch.
      const u64 inside = -u64(offset < source.degree);
      const u32 target = graph.indices[(source.begin + offset) & inside];
      if (state[target] < (inside & 1)) transmit<K>(target, source.node, now);
    } else {
      fire<K>(group.members[index], double(beyond_recovery) * group.rate_step, now);
    }
  }
  write_back();
  events += budget - left;
  budget = left;
  return reached;
}

bool Process::advance(double until, u64& budget, double* occupancy, double pause) {
  const decltype(&Process::run_events<GENERAL>) loops[] = {
      &Process::run_events<VARIED>,     &Process::run_events<GENERAL>,
      &Process::run_events<LOGGED>,     &Process::run_events<PLAIN>,
      &Process::run_events<STATIONARY>, &Process::run_events<REGULAR>};
  const auto loop = loops[kind()];
  for (;;) {
    const bool pausing = pause < std::min(until, run.next_refresh);
    const double stop = std::min({until, run.next_refresh, pause});
    if (!(this->*loop)(stop, pausing, budget, occupancy)) return false;
    if (pausing || stop == until) return true;
    budget -= std::min<u64>(budget, 1 + run.infected / 64);
    events += 1 + (run.infected + recovered.size()) / COPIES_AN_EVENT;
    refresh();
  }
}

// While relaxing, the list covers the last 1 / turnovers of the time so far: it forgets the start
// many times over, and ends up with configurations far apart in time. It grows to its full size
// only as fast as independent configurations arrive. It covers `least_span` in any case.
void Process::refresh() {
  const bool relaxing = run.time < rules.relax;
  const double span = std::max(run.time / rules.turnovers, rules.least_span);
  const double size = relaxing ? std::min<double>(rules.memory, 1 + rules.mu * span) : rules.memory;
  // A run that large does not die out, and a list of such would fill the memory.
  const u64 largest = std::max<u64>(1 << 16, (u64(1) << 26) / rules.memory);
  if (run.infected + recovered.size() <= largest) {
    if (double(stored.size() + 1) <= size)
      stored.push_back(configuration());
    else
      stored[run.random.below(stored.size())] = configuration();
  }
  const double rate = relaxing ? std::min(rules.mu, rules.memory / span) : 0;
  run.next_refresh = run.time + run.random.exponential() / std::max(rate, rules.refresh);
}

Process::Configuration Process::configuration() const {
  Configuration nodes(1 + run.infected + recovered.size());
  u32* next = nodes.data();
  *next++ = run.infected;
  for (const Class* group = classes; group < classes + graph.class_count; ++group)
    next = std::transform(group->members, group->members + group->count, next,
                          [](const Member& member) { return member.node; });
  std::copy(recovered.begin(), recovered.end(), next);
  return nodes;
}

void Process::clear() {
  for (u32 c = 0; c < graph.class_count; ++c) {
    for (u32 i = 0; i < classes[c].count; ++i) state[classes[c].members[i].node] = SUSCEPTIBLE;
    masses[c] = classes[c].count = 0;
  }
  for (const u32 node : recovered) state[node] = SUSCEPTIBLE;
  for (const u32 node : incubating) state[node] = SUSCEPTIBLE;
  recovered.clear();
  incubating.clear();
  if (!due.empty()) due = {};
  run.mass = run.infected = 0;
}

void Process::adopt(const Configuration& nodes) {
  events += nodes.size() / COPIES_AN_EVENT;
  clear();
  for (u32 i = 1; i <= nodes[0]; ++i) infect(nodes[i], run);
  recovered.assign(nodes.begin() + 1 + nodes[0], nodes.end());
  for (const u32 node : recovered) state[node] = REMOVED;
}

void Process::begin(u32 number) {
  replica = number;
  if (rules.logging) log_random = SequentialRandom::of_replica(rules.key, replica, 2);
  clear();
  for (const u32 node : visited) seen[node] = false;
  visited.clear();
  stored.clear();
  run = {};
  course = {};
  run.random = SequentialRandom::of_replica(rules.key, replica);
  run.ahead = run.random.bits();
  run.delay = run.random.exponential();
  run.next_refresh = rules.absorbing == QUASISTATIONARY ? 0 : NEVER;
  const auto seed = [&](u32 node) {
    infect(node, run);
    log(node, INFECTED, NOBODY, run);
  };
  for (const u32 node : listed) seed(node);
  if (rules.in_turn) seed(pool_node(replica % graph.pool_size));
  while (run.infected < rules.initial_count) {
    const u32 last = graph.pool_size - rules.initial_count + run.infected;
    const u32 node = pool_node(u32(run.random.below(u64(last) + 1)));
    seed(state[node] == INFECTED ? pool_node(last) : node);
  }
}

// The layout: the run's scalars, then each configuration behind its length, the present one last.
std::vector<u64> Process::save() const {
  std::vector<u64> saved(sizeof(Run) / sizeof(u64));
  std::memcpy(saved.data(), &run, sizeof(Run));
  const auto write = [&](const Configuration& nodes) {
    saved.push_back(nodes.size());
    saved.insert(saved.end(), nodes.begin(), nodes.end());
  };
  for (const Configuration& nodes : stored) write(nodes);
  write(configuration());
  return saved;
}

void Process::restore(const u64* saved, u64 length) {
  const auto check = [](bool sound) {
    if (!sound) throw std::invalid_argument("the saved run is damaged");
  };
  u64 at = sizeof(Run) / sizeof(u64);
  check(length > at);
  for (stored.clear(); at < length; at += 1 + saved[at]) {
    check(saved[at] >= 1 && saved[at] < length - at && saved[at + 1] < saved[at]);
    const Configuration& nodes = stored.emplace_back(saved + at + 1, saved + at + 1 + saved[at]);
    check(
        std::all_of(nodes.begin() + 1, nodes.end(), [&](u32 node) { return node < graph.nodes; }));
  }
  adopt(stored.back());
  stored.pop_back();
  std::memcpy(&run, saved, sizeof(Run));
}

}  // namespace sis
