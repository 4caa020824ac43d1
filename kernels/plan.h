// The constants of one batch. sis_gpu/backends/packing.py fills them in, in this order.
#pragma once
#include "philox.h"

namespace sis {

enum Revival : u32 { STAY_DEAD = 0, REFLECT = 1, INFECT_HUB = 2 };
// Under IN_TURN, replica r starts from node r of the pool, counted round and round.
enum Start : u32 { DRAWN = 0, LISTED = 1, IN_TURN = 2 };

// Lane `point * 32 * words + i` is replica `origin + i` at that point's lambda. Only replicas in
// [first, end) are simulated; the other lanes pad words and stay empty.
struct Plan {
  u32 nodes;
  u32 points;
  u32 words;
  u32 origin;
  u32 first;
  u32 end;
  u32 relax;
  u32 steps;
  u32 sample_every;
  u32 bins;
  u32 revival;
  u32 hub;
  u32 reinfection;
  u32 immunity;
  u32 stay;      // threshold of 1 - mu
  u32 contacts;  // 0: all neighbours
  u32 weighted;
  u32 table_size;
  u32 initial_count;
  u32 start;
  u32 pool;        // the nodes that are not immune
  u32 incubation;  // the newly infected are exposed first
  u32 waning;      // the removed become susceptible again
  u32 linger;      // threshold of staying exposed, or removed
  Key start_key;
  Key dense_key;
  Key recovery_key;
  Key skip_key;
  Key contact_key;
  Key trial_key;
};

// A trace has these words for each step and lane: the infected and exposed, all who are not
// susceptible, and with incubation the exposed alone.
SIS_INLINE u32 trace_words(const Plan& plan) { return 2 + plan.incubation; }

}  // namespace sis
