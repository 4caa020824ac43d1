// A sequential generator for event-driven runs: xoshiro256++ (Blackman, Vigna), seeded by Philox.
#pragma once
#include <cmath>

#include "../philox.h"

namespace sis {

// Marsaglia and Tsang's ziggurat: 256 layers of equal area under exp(-x).
struct Ziggurat {
  static constexpr double TAIL = 7.69711747013104972;
  double width[257], height[257];
  Ziggurat() {
    const double area = (TAIL + 1) * std::exp(-TAIL);
    width[0] = TAIL + 1;
    width[1] = TAIL;
    for (int i = 2; i < 256; ++i)
      width[i] = -std::log(area / width[i - 1] + std::exp(-width[i - 1]));
    width[256] = 0;
    for (int i = 0; i <= 256; ++i) height[i] = std::exp(-width[i]);
  }
};
inline const Ziggurat ZIGGURAT;

SIS_INLINE double to_unit(u64 bits) { return double(i64(bits >> 11)) * 0x1p-53; }

struct SequentialRandom {
  u64 a, b, c, d;

  static SequentialRandom of_replica(Key key, u32 replica, u32 draw = 0) {
    const auto x = random_block(key, 0u, replica, 0u, draw),
               y = random_block(key, 0u, replica, 0u, draw + 1);
    return {u64(x.a) << 32 | x.b, u64(x.c) << 32 | x.d, u64(y.a) << 32 | y.b, u64(y.c) << 32 | y.d};
  }

  SIS_INLINE u64 bits() {
    const u64 sum = a + d, result = ((sum << 23) | (sum >> 41)) + a, shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 45) | (d >> 19);
    return result;
  }

  SIS_INLINE double unit() { return to_unit(bits()); }

  SIS_INLINE u64 below(u64 bound) { return multiply_high(bits(), bound); }

  SIS_INLINE double exponential() {
    for (double offset = 0;;) {
      const u64 drawn = bits();
      const u32 layer = drawn & 255;
      const double x = to_unit(drawn) * ZIGGURAT.width[layer];
      if (__builtin_expect(x < ZIGGURAT.width[layer + 1], 1)) return offset + x;
      const double* height = ZIGGURAT.height + layer;
      if (layer == 0)
        offset += Ziggurat::TAIL;
      else if (height[0] + unit() * (height[1] - height[0]) < std::exp(-x))
        return offset + x;
    }
  }
};

}  // namespace sis
