// The exact event-driven process in continuous time.
//
// An infected node recovers at rate mu and fires at rate beta * strength. Nodes are listed by
// class of strength and of mu (powers of two), and all nodes of a class are given its largest
// rates. The surplus is spent on events that do nothing but let time pass, which leaves the law
// exact and makes an event O(1) whatever the degrees.
//
// A period that is not memoryless is drawn when it begins, and its end waits in a heap. Under a
// schedule, beta has its largest value, and each firing is kept with the share that applies.
#pragma once
#include <algorithm>
#include <limits>
#include <memory>
#include <queue>
#include <utility>
#include <vector>

#include "../waits.h"
#include "sequential_random.h"

namespace sis {

constexpr double NEVER = std::numeric_limits<double>::infinity();

enum Absorbing : u32 { END = 0, REFLECT_LAST = 1, RESTART_HUB = 2, QUASISTATIONARY = 3 };

// Mirrored by sis_gpu/backends/cpu/events.py.
struct EventRules {
  double beta;
  double mu;  // the unit of rates; the graph has those of recovery
  double incubation;
  double waning;
  double field;      // per susceptible node
  double broadcast;  // rate at which an infected node infects all its neighbours at once
  double relax;
  double refresh;  // total rate at which stored configurations are replaced, after `relax`
  double turnovers;
  double least_span;
  double fresh_starts;  // within `least_span`, this many jumps go to the first configuration
  u32 memory;
  u32 absorbing;
  u32 hub;
  u32 immunity;
  u32 annealed;
  u32 first_only;  // only a node's first infected neighbour can infect it
  u32 initial_count;
  u32 coverage;    // the run ends once this many nodes have been infected; 0 for no limit
  u32 mean_waits;  // every wait has its mean length, which is exact for stationary averages only
  u32 in_turn;     // replica r starts from node r of the pool, counted round and round
  u32 logging;
  u32 padding;
  Key key;
};

struct EventGraph {
  u32 nodes;
  const i64* indptr;
  const u32* indices;
  const double* strength;    // null: the degree
  const double* cumulative;  // each row's cumulative shares; null: equal shares
  const double* recovery;    // null: that of the node's class
  const u32* pool;           // the nodes that are not immune; null: all
  u32 pool_size;
  const u8* classes;
  u32 class_count;
  const double* class_strength;
  const double* class_recovery;
  const i64* class_sizes;
};

// The law of a period, for `tabulated`, whose values count this `unit` of time. It is memoryless if
// the table is empty.
struct Law {
  std::vector<u32> table;
  double unit;
};

// Beta is its largest value times `shares[i]` before `times[i]`, and times the last after all.
struct Timing {
  Law infectious, latent;
  std::vector<double> times, shares;
};

class Process {
 public:
  static constexpr u32 MAX_CLASSES = 32;
  enum State : u8 { SUSCEPTIBLE = 0, INFECTED = 1, REMOVED = 2, EXPOSED = 3, IMMUNE = 4 };
  static constexpr u32 NOBODY = ~0u;
  // A node's move to `state`. Mirrored by MOVE in sis_gpu/backends/batch.py.
  struct Move {
    double time;
    u32 node, source, state, replica;
  };

  Process(const EventGraph& graph, const EventRules& rules, std::vector<u32> listed, Timing timing);

  void begin(u32 replica);
  // Runs to time `until`, adding the time spent with n infected to occupancy[n]. Returns false if
  // `budget` events were used up first, and true at the last event before `pause`. Neither changes
  // the run.
  bool advance(double until, u64& budget, double* occupancy, double pause = NEVER);

  std::vector<u64> save() const;
  void restore(const u64* saved, u64 length);

  double time() const { return run.time; }
  double ended() const { return run.ended; }
  u32 infected() const { return run.infected; }
  u32 removed() const { return u32(recovered.size()); }
  u32 exposed() const { return u32(incubating.size()); }
  // Of this replica so far. A process with mean waits does not keep them.
  u64 infections() const { return course.infections; }
  u32 peak() const { return course.peak; }
  double peak_time() const { return course.peak_time; }
  // The moves since the last call, if the rules ask for logging.
  std::vector<Move> take_moves() { return std::exchange(moves, {}); }
  // The events since the last call, with a share for each stored configuration that was copied.
  u64 take_events() { return std::exchange(events, 0); }
  bool covered() const { return rules.coverage && visited.size() >= rules.coverage; }
  std::vector<u8> states() const { return {state.begin(), state.end()}; }

 private:
  // An infected node carries its row, so that an event does not wait for `indptr`.
  struct Member {
    i64 begin;
    u32 degree, node;
  };
  struct Class {
    Member* members;
    u64 quanta;        // the rate of one member
    u64 recovery;      // the share of it that is recovery, out of 2^63
    double rate_step;  // the rate of one such part
    u64 edges;         // the same in edges, times 2^(64 + edge_shift)
    u32 edge_shift;
    u32 count;
  };
  struct Run {
    SequentialRandom random;
    double time, next_refresh;
    double delay;  // of the next event, in mean waits
    double ended;  // when the last infected recovered for good
    u64 ahead, mass;
    u64 fresh_starts;
    u32 infected;
  };
  struct Course {
    u64 infections;
    u32 peak;  // the most that were infected at once, first at `peak_time`
    double peak_time;
  };
  // A stored configuration: the number of infected, those nodes, then the removed.
  using Configuration = std::vector<u32>;

  const EventGraph graph;
  const EventRules rules;
  const std::vector<u32> listed;
  const Timing timing;
  // When the periods end that follow a law, and each such node's place in its list.
  using Due = std::pair<double, u32>;
  std::priority_queue<Due, std::vector<Due>, std::greater<>> due;
  std::vector<u32> places;
  double quantum;
  Class classes[MAX_CLASSES];
  u64 masses[MAX_CLASSES] = {};
  std::unique_ptr<Member[]> members;
  std::vector<u32> recovered, incubating, visited;
  std::vector<Move> moves;
  // For the log alone, so that keeping one changes no run.
  SequentialRandom log_random = {};
  u32 replica = 0;
  std::vector<State> state;
  std::vector<bool> seen;
  std::vector<Configuration> stored;
  Run run = {};
  Course course = {};
  u64 events = 0;

  // What the event loop need not ask: a PLAIN process is as `is_plain` says. A STATIONARY one is
  // plain, has mean waits, and neither immunity nor coverage. A REGULAR one also has one class.
  // Only a VARIED one has incubation, recovery by node or timing, and only it and a LOGGED, plain
  // one log.
  enum Kind { VARIED, GENERAL, LOGGED, PLAIN, STATIONARY, REGULAR };
  bool is_plain() const;
  Kind kind() const;
  template <Kind K>
  bool run_events(double until, bool pausing, u64& budget, double* occupancy);
  template <Kind K = VARIED>
  void infect(u32 node, Run& run);
  template <Kind K = VARIED>
  void transmit(u32 node, u32 source, Run& run);
  template <Kind K = VARIED>
  void log(u32 node, State to, u32 source, const Run& run);
  u32 any_infected_neighbour(u32 node);
  u32 pool_node(u32 place) const { return graph.pool ? graph.pool[place] : place; }
  template <Kind K>
  void fire(Member source, double rate, Run& run);
  void begin_period(u32 node, u32 place, const Law& law, Run& run);
  void end_period();
  void lose_last(u32 c);
  template <Kind K = VARIED>
  void recover(u32 c, u32 index, Run& run);
  void refresh();
  Configuration configuration() const;
  void clear();
  void adopt(const Configuration& nodes);
};

}  // namespace sis
