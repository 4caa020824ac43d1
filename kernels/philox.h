// Philox4x32-10 (Salmon, Moraes, Dror, Shaw, SC 2011), on scalars or on vectors of counters.
#pragma once
#include "portable.h"

namespace sis {

struct Key {
  u32 low, high;
};

template <class A, class B = A, class C = A, class D = A>
struct Block {
  A a;
  B b;
  C c;
  D d;
};

template <class T>
struct Product {
  T high, low;
};

SIS_INLINE Product<u32> multiply(u32 x, u32 factor) {
  const u64 product = u64(x) * factor;
  return {u32(product >> 32), u32(product)};
}

// The four words may differ in type. A word that all lanes share stays a scalar until a
// vector reaches it, which takes most of the first three rounds off the vector unit.
template <int Round = 0, class A, class B, class C, class D>
SIS_INLINE auto philox(Key key, A a, B b, C c, D d) {
  if constexpr (Round == 10) {
    return Block<A, B, C, D>{a, b, c, d};
  } else {
    const auto first = multiply(a, 0xD2511F53u);
    const auto second = multiply(c, 0xCD9E8D57u);
    return philox<Round + 1>(key, second.high ^ (b ^ (key.low + Round * 0x9E3779B9u)), second.low,
                             first.high ^ (d ^ (key.high + Round * 0xBB67AE85u)), first.low);
  }
}

// The block of one node, replica (or word of replicas), step and draw. The words that vary fastest
// stand where Philox multiplies last, so loops over them can hoist most of three rounds.
template <class Node, class Replica>
SIS_INLINE auto random_block(Key key, Node node, Replica replica, u32 step, u32 draw) {
  return philox(key, step, node, draw, replica);
}

// Whether an event happens whose probability is threshold / 2^31.
SIS_INLINE bool happens(u32 random, u32 threshold) { return (random >> 1) < threshold; }

// A uniform integer below `bound`, from 64 random bits.
SIS_INLINE u32 uniform_below(u32 high, u32 low, u32 bound) {
  return u32((u64(high) * bound + ((u64(low) * bound) >> 32)) >> 32);
}

}  // namespace sis
