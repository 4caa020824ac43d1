// What a translated kernel and the simulated driver share. It is read as C and as C++.
#pragma once
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { CLASSES = 5, MOST_PARAMETERS = 24 };

struct Thread {
  uint32_t tid_x, tid_y, ntid_x, ntid_y, ctaid_x, ctaid_y, nctaid_x, nctaid_y;
  // In a profile: how often each basic block ran, and the cycles of the longest chain of loads.
  uint32_t* visits;
  uint64_t chain;
  // Notes an access, and returns the cycles that a load of that address takes.
  uint64_t (*touch)(const void* address, int atomic);
};

struct Kernel {
  void (*run)(const uint64_t* parameters, struct Thread*);
  unsigned blocks;
  const unsigned* costs;  // [block][class]
  unsigned parameters;
  unsigned sizes[MOST_PARAMETERS];
};

static inline double as_double(uint64_t bits) {
  double value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static inline float as_float(uint32_t bits) {
  float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

static inline uint32_t as_word(float value) {
  uint32_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

static inline uint64_t as_bits(double value) {
  uint64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

// A GPU faults on an access that is not aligned to its size.
#define aligned(address, size) ((address) % (size) ? (abort(), (void*)0) : (void*)(address))

#ifdef PROFILE
static inline uint64_t LATER(uint64_t a, uint64_t b) { return a > b ? a : b; }
// Nothing after a branch begins before its condition is known, at `gate`.
#define BEGIN uint64_t gate = 0, arrival
#define REGISTER(name) uint64_t name = 0, ready_##name = 0
#define ENTER(block) ++thread->visits[block]
#define READY(name, time) ready_##name = time
#define AWAIT(name) thread->chain = LATER(thread->chain, gate = LATER(gate, ready_##name))
#define LOADED(address, time, atomic) arrival = time + thread->touch(address, atomic)
#define STORED(address, time) thread->touch(address, 0), thread->chain = LATER(thread->chain, time)
#else
#define BEGIN
#define REGISTER(name) uint64_t name
#define ENTER(block)
#define READY(name, time)
#define AWAIT(name)
#define LOADED(address, time, atomic)
#define STORED(address, time)
#endif
