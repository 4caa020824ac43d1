// The exact event-driven process in continuous time.
//
// An infected node recovers at rate mu and fires at rate beta * strength. Nodes are listed by
// class of strength (powers of two), and all nodes of a class are given the rate of its strongest.
// The surplus is spent on events that do nothing but let time pass, which leaves the law exact and
// makes an event O(1) whatever the degrees.
#pragma once
#include <algorithm>
#include <limits>
#include <memory>
#include <vector>

#include "sequential_random.h"

namespace sis {

constexpr double NEVER = std::numeric_limits<double>::infinity();

enum Absorbing : u32 { END = 0, REFLECT_LAST = 1, RESTART_HUB = 2, QUASISTATIONARY = 3 };

// Mirrored by sis_gpu/backends/cpu/events.py.
struct EventRules {
  double beta;
  double mu;
  double waning;
  double field;      // per susceptible node
  double broadcast;  // rate at which an infected node infects all its neighbours at once
  double relax;
  double refresh;  // total rate at which stored configurations are replaced, after `relax`
  double turnovers;
  u32 memory;
  u32 absorbing;
  u32 hub;
  u32 immunity;
  u32 annealed;
  u32 first_only;  // only a node's first infected neighbour can infect it
  u32 initial_count;
  u32 coverage;    // the run ends once this many nodes have been infected; 0 for no limit
  u32 mean_waits;  // every wait has its mean length, which is exact for stationary averages only
  u32 padding;
  Key key;
};

struct EventGraph {
  u32 nodes;
  const i64* indptr;
  const u32* indices;
  const double* strength;    // null: the degree
  const double* cumulative;  // each row's cumulative shares; null: equal shares
  const u8* classes;
  u32 class_count;
  const double* class_strength;
  const i64* class_sizes;
};

class Process {
 public:
  static constexpr u32 MAX_CLASSES = 32;
  enum State : u8 { SUSCEPTIBLE = 0, INFECTED = 1, REMOVED = 2 };

  Process(const EventGraph& graph, const EventRules& rules, std::vector<u32> listed);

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
    u64 spare;  // keeps the layout of stored checkpoints
    u32 infected;
  };
  // A stored configuration: the number of infected, those nodes, then the removed.
  using Configuration = std::vector<u32>;

  const EventGraph graph;
  const EventRules rules;
  const std::vector<u32> listed;
  double quantum;
  Class classes[MAX_CLASSES];
  u64 masses[MAX_CLASSES] = {};
  std::unique_ptr<Member[]> members;
  std::vector<u32> recovered, visited;
  std::vector<State> state;
  std::vector<bool> seen;
  std::vector<Configuration> stored;
  Run run = {};

  // What the event loop need not ask: a PLAIN process is as `is_plain` says. A STATIONARY one is
  // plain, has mean waits, and neither immunity nor coverage. A REGULAR one also has one class.
  enum Kind { GENERAL, PLAIN, STATIONARY, REGULAR };
  bool is_plain() const;
  Kind kind() const;
  template <Kind K>
  bool run_events(double until, bool pausing, u64& budget, double* occupancy);
  template <Kind K = GENERAL>
  void infect(u32 node, Run& run);
  void fire(Member source, double rate, Run& run);
  void lose_last(u32 c);
  template <Kind K = GENERAL>
  void recover(u32 c, u32 index, Run& run);
  void refresh();
  Configuration configuration() const;
  void clear();
  void adopt(const Configuration& nodes);
};

}  // namespace sis
