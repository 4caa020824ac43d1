// Counters in bit planes: plane p of a counter holds binary digit p of every replica's count.
#pragma once
#include "portable.h"

namespace sis {

template <class W, int P>
struct Planes {
  W plane[P];
};

// The replicas with a bit set in any of the planes [From, To) that exist.
template <int From, int To, class W, int P>
SIS_INLINE W any_of(const Planes<W, P>& count) {
  if constexpr (From < To && From < P)
    return count.plane[From] | any_of<From + 1, To>(count);
  else
    return W{};
}

// A carry-save adder: adds two words to a plane and returns the carry.
template <class W>
SIS_INLINE W add_two(W& plane, W a, W b) {
  const W differ = a ^ b;
  const W carry = (a & b) | (differ & plane);
  plane = plane ^ differ;
  return carry;
}

// Adds the words load(at) .. load(at + 2^Level - 1), and returns the carry into plane Level.
template <int Level, class W, int P, class At, class Load>
SIS_INLINE W add_tree(Planes<W, P>& sum, At at, const Load& load) {
  if constexpr (Level == 0) {
    return load(at);
  } else {
    const W left = add_tree<Level - 1>(sum, at, load);
    const W right = add_tree<Level - 1>(sum, at + (1u << (Level - 1)), load);
    return add_two(sum.plane[Level - 1], left, right);
  }
}

template <int From, class W, int P>
SIS_INLINE void add_carry(Planes<W, P>& sum, W carry) {
  SIS_UNROLL
  for (int p = From; p < P; ++p) {
    const W next = sum.plane[p] & carry;
    sum.plane[p] = sum.plane[p] ^ carry;
    carry = next;
  }
}

template <int Level, class W, int P, class At, class Load>
SIS_INLINE void add_rest(Planes<W, P>& sum, At at, u32 length, const Load& load) {
  if constexpr (Level >= 0) {
    if (length & (1u << Level)) {
      add_carry<Level>(sum, add_tree<Level>(sum, at, load));
      at += 1u << Level;
    }
    add_rest<Level - 1>(sum, at, length, load);
  }
}

// Each replica's number of set bits in load(at) .. load(at + length - 1); length < 2^P.
template <class W, int P, class At, class Load>
SIS_INLINE Planes<W, P> count_bits(At at, u32 length, const Load& load) {
  Planes<W, P> sum = {};
  if constexpr (P <= 4) {
    add_rest<P - 1>(sum, at, length, load);
  } else {
    SIS_ROLLED
    for (; length >= 8; length -= 8, at += 8) add_carry<3>(sum, add_tree<3>(sum, at, load));
    add_rest<2>(sum, at, length, load);
  }
  return sum;
}

// Long sums are made of pieces this long, whose counts fit PIECE_PLANES planes.
constexpr u32 PIECE = 248;
constexpr int PIECE_PLANES = 8;
static_assert(PIECE < 1 << PIECE_PLANES);

template <class W, int P>
SIS_INLINE void add_piece(Planes<W, P>& sum, const Planes<W, PIECE_PLANES>& piece) {
  W carry = {};
  SIS_UNROLL
  for (int p = 0; p < PIECE_PLANES; ++p) carry = add_two(sum.plane[p], piece.plane[p], carry);
  add_carry<PIECE_PLANES>(sum, carry);
}

}  // namespace sis
