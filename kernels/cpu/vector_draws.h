// The random numbers of the queue engine, made by the vector unit.
#pragma once
#include "../waits.h"
#include "words.h"

namespace sis {

// The words and waits of Draws, from as many blocks at a time as a vector has lanes.
class VectorDraws {
 public:
  u64 count;

  SIS_INLINE void begin(Key its_key, u32 its_node, u32 its_replica, u32 its_time, u64 taken) {
    key = its_key;
    node = its_node;
    replica = its_replica;
    time = its_time;
    count = taken;
    fill();
  }

  SIS_INLINE u32 word() { return words[take()]; }
  SIS_INLINE float wait() { return waits[take()]; }

  template <class Take>
  SIS_INLINE void take_waits(const Take& take) {
    for (;; fill()) {
      for (u32 i = u32(count + SIZE - end); i < SIZE; ++i)
        if (!take(waits[i])) return;
      count = end;
    }
  }

  // Fetches the contacts of the next few skips, which take every `stride`th wait.
  template <class Place>
  SIS_INLINE void foresee(const Place& cursor, u32 stride, const u32* sources = nullptr) const {
    float ahead = 0;
    SIS_UNROLL
    for (u32 i = 1; i <= FORESEEN; ++i) {
      ahead += waits[(count + i * stride - 1) % SIZE];
      if (sources && i < FORESEEN) continue;
      const i64 position = cursor.position + i64(ahead * cursor.scale) + i / 2;
      __builtin_prefetch(cursor.steps + position);
      __builtin_prefetch(cursor.targets + position);
      if (sources) __builtin_prefetch(sources + position);
    }
  }

 private:
  typedef float Reals __attribute__((vector_size(SIS_VECTOR_BYTES)));
  typedef int Signed __attribute__((vector_size(SIS_VECTOR_BYTES)));
  static constexpr u32 SIZE = 4 * WIDTH, FORESEEN = 4;
  Key key;
  u32 node, replica, time;
  u64 end;
  alignas(Words) u32 words[SIZE];
  alignas(Words) float waits[SIZE];

  SIS_INLINE u32 take() {
    if (!SIS_LIKELY(count != end)) fill();
    return u32(count++ % SIZE);
  }

  SIS_INLINE void fill() {
    const u64 first = count / SIZE * WIDTH;
    const Lanes<true> draws = {swap_middle(lane_numbers() + u32(first))};
    const auto blocks = in_order(philox(key, time + u32(first >> 32), node, draws, replica));
    const auto to_reals = [](Words whole)
                              SIS_LAMBDA { return __builtin_convertvector(Signed(whole), Reals); };
    interleave(blocks, words);
    SIS_UNROLL
    for (u32 i = 0; i < SIZE; i += WIDTH) {
      const Reals uniform = to_reals(load_words(words + i) >> 1 | 1);
      const Reals some = float_exponential<Reals, Words>(uniform, to_reals);
      std::memcpy(waits + i, &some, sizeof some);
    }
    end = 4 * first + SIZE;
  }

  SIS_INLINE static void interleave(const Block<Vector>& blocks, u32* out) {
    alignas(Words) u32 parts[4][WIDTH];
    std::memcpy(parts, &blocks, sizeof parts);
    SIS_ROLLED
    for (u32 i = 0; i < WIDTH; ++i)
      for (u32 part = 0; part < 4; ++part) out[4 * i + part] = parts[part][i];
  }
};

}  // namespace sis
