// Vectors of words for the instruction set that this module is compiled for.
#pragma once
#include <cstring>

#include "../dense.h"

#if defined(__SSE2__)
// GCC 12 warns of its own header's deliberately undefined AVX-512 values (bug 105593).
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#ifndef __clang__
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#elif defined(__aarch64__) && SIS_VECTOR_BYTES == 16
#include <arm_neon.h>
#define NEON
#endif

#ifndef SIS_VECTOR_BYTES
#error "SIS_VECTOR_BYTES must be 16, 32 or 64"
#endif

namespace sis {

constexpr u32 WIDTH = SIS_VECTOR_BYTES / 4;
typedef u32 Words __attribute__((vector_size(SIS_VECTOR_BYTES)));
typedef u64 Pairs __attribute__((vector_size(SIS_VECTOR_BYTES)));

// In a struct, so that the shared templates find `any` by argument lookup.
struct Vector {
  Words words;
};
SIS_INLINE Vector operator&(Vector a, Vector b) { return {a.words & b.words}; }
SIS_INLINE Vector operator|(Vector a, Vector b) { return {a.words | b.words}; }
SIS_INLINE Vector operator^(Vector a, Vector b) { return {a.words ^ b.words}; }
SIS_INLINE Vector operator~(Vector a) { return {~a.words}; }

// X86(operation) names the intrinsic of this width, where there is one.
#if SIS_VECTOR_BYTES == 64 && defined(__AVX512F__)
#define X86(operation) _mm512_##operation
using Integers = __m512i;
using Floats = __m512;
#elif SIS_VECTOR_BYTES == 32 && defined(__AVX2__)
#define X86(operation) _mm256_##operation
using Integers = __m256i;
using Floats = __m256;
#elif SIS_VECTOR_BYTES == 16 && defined(__SSE2__)
#define X86(operation) _mm_##operation
using Integers = __m128i;
using Floats = __m128;
#endif

SIS_INLINE bool any(Vector vector) {
#if SIS_VECTOR_BYTES == 64 && defined(X86)
  return _mm512_test_epi32_mask(Integers(vector.words), Integers(vector.words)) != 0;
#elif SIS_VECTOR_BYTES == 32 && defined(X86)
  return !_mm256_testz_si256(Integers(vector.words), Integers(vector.words));
#elif defined(NEON)
  return Pairs(vpmaxq_u32(vector.words, vector.words))[0] != 0;
#else
  u64 all = 0;
  for (u32 i = 0; i < WIDTH / 2; ++i) all |= Pairs(vector.words)[i];
  return all != 0;
#endif
}

#ifdef NEON
SIS_INLINE Vector choose(Vector where, Vector set, Vector clear) {
  return {vbslq_u32(where.words, set.words, clear.words)};
}
SIS_INLINE Vector fill_in(Vector where, Vector set, Vector clear) {
  return choose(where, set, clear);
}
#endif

SIS_INLINE u32 lowest_bit(u64 bits) { return u32(__builtin_ctzll(bits)); }

// Bit i says whether a[i] < b[i].
SIS_INLINE u32 less_than(Words a, Words b) {
#if SIS_VECTOR_BYTES == 64 && defined(X86)
  return _mm512_cmplt_epu32_mask(Integers(a), Integers(b));
#elif defined(X86)
  return u32(X86(movemask_ps)(Floats(a < b)));
#elif defined(NEON)
  return vaddvq_u32(Words(a < b) & Words{1, 2, 4, 8});
#else
  u32 bits = 0;
  for (u32 i = 0; i < WIDTH; ++i) bits |= u32(a[i] < b[i]) << i;
  return bits;
#endif
}

SIS_INLINE Words load_words(const u32* source) {
  Words words;
  std::memcpy(&words, source, sizeof words);
  return words;
}

SIS_INLINE void store_words(u32* target, Words words) { std::memcpy(target, &words, sizeof words); }

// The first words of the elements table[places[i]].
template <class T>
SIS_INLINE Words gather(const T* table, Words places) {
#if SIS_VECTOR_BYTES == 64 && defined(X86)
  return Words(_mm512_i32gather_epi32(Integers(places), table, sizeof(T)));
#elif SIS_VECTOR_BYTES == 32 && defined(X86)
  return Words(
      _mm256_i32gather_epi32(reinterpret_cast<const int*>(table), Integers(places), sizeof(T)));
#else
  Words words;
  for (u32 i = 0; i < WIDTH; ++i) words[i] = u32(table[places[i]]);
  return words;
#endif
}

// For each byte, the places of its set bits.
struct BitPlaces {
  u64 of[256] = {};
  constexpr BitPlaces() {
    for (u32 byte = 0; byte < 256; ++byte)
      for (u32 bit = 8; bit--;)
        if (byte >> bit & 1) of[byte] = of[byte] << 8 | bit;
  }
};
constexpr BitPlaces BIT_PLACES;

// Stores the lanes named in `bits` side by side and returns their number. It may overwrite a whole
// vector.
SIS_INLINE u32 store_selected(u32* target, Words words, u32 bits) {
#if SIS_VECTOR_BYTES == 64 && defined(X86)
  store_words(target, Words(_mm512_maskz_compress_epi32(__mmask16(bits), Integers(words))));
  return u32(__builtin_popcount(bits));
#elif SIS_VECTOR_BYTES == 32 && defined(X86)
  const Integers places = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(i64(BIT_PLACES.of[bits])));
  store_words(target, Words(_mm256_permutevar8x32_epi32(Integers(words), places)));
  return u32(__builtin_popcount(bits));
#else
  u32 count = 0;
  for (u32 i = 0; i < WIDTH; count += bits >> i++ & 1) target[count] = words[i];
  return count;
#endif
}

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words are paired low first");

// Philox words in lanes. On x86, one shuffle collects the high or the low halves of the even and
// odd lanes' products, but swaps the middle lanes of each four. Nothing needs to swap them back
// between rounds: a round crosses its two halves over, so the first two words of a block can always
// be in order and the last two always swapped. The type keeps track.
template <bool Swapped>
struct Lanes {
  Words words;
};

template <bool S>
SIS_INLINE Lanes<S> operator^(Lanes<S> a, Lanes<S> b) {
  return {a.words ^ b.words};
}
template <bool S>
SIS_INLINE Lanes<S> operator^(Lanes<S> a, u32 b) {
  return {a.words ^ b};
}
template <bool S>
SIS_INLINE Lanes<S> operator^(u32 a, Lanes<S> b) {
  return b ^ a;
}

SIS_INLINE Words swap_middle(Words x) {
#ifdef X86
  return Words(X86(shuffle_epi32)(Integers(x), _MM_PERM_DBCA));
#else
  return x;
#endif
}

template <bool S>
SIS_INLINE Product<Lanes<!S>> multiply(Lanes<S> x, u32 factor) {
#ifdef X86
  const Integers factors = Integers(Pairs{} + factor);
  const Floats even = Floats(X86(mul_epu32)(Integers(x.words), factors));
  const Floats odd = Floats(X86(mul_epu32)(Integers(Pairs(x.words) >> 32), factors));
  return {{Words(X86(shuffle_ps)(even, odd, 0xDD))}, {Words(X86(shuffle_ps)(even, odd, 0x88))}};
#elif defined(NEON)
  const uint32x4_t factors = vdupq_n_u32(factor);
  const Words first = Words(vmull_u32(vget_low_u32(x.words), vget_low_u32(factors)));
  const Words second = Words(vmull_high_u32(x.words, factors));
  return {{vuzp2q_u32(first, second)}, {vuzp1q_u32(first, second)}};
#else
  const Pairs even = (Pairs(x.words) & 0xFFFFFFFFu) * u64(factor),
              odd = (Pairs(x.words) >> 32) * u64(factor);
  return {{Words(even >> 32 | (odd & ~u64(0xFFFFFFFFu)))}, {x.words * factor}};
#endif
}

SIS_INLINE Block<Vector> in_order(
    const Block<Lanes<false>, Lanes<false>, Lanes<true>, Lanes<true>>& block) {
  return {
      {block.a.words}, {block.b.words}, {swap_middle(block.c.words)}, {swap_middle(block.d.words)}};
}

// The blocks of many nodes, of many words of replicas, or of many pairs of node and replica.
SIS_INLINE Block<Vector> node_blocks(Key key, Words nodes, u32 replica, u32 step, u32 draw) {
  return in_order(random_block(key, Lanes<false>{nodes}, replica, step, draw));
}
SIS_INLINE Block<Vector> word_blocks(Key key, u32 node, Words words, u32 step, u32 draw) {
  return in_order(random_block(key, node, Lanes<true>{swap_middle(words)}, step, draw));
}

SIS_INLINE Block<Vector> pair_blocks(Key key, Words nodes, Words replicas, u32 step, u32 draw) {
  return in_order(
      random_block(key, Lanes<false>{nodes}, Lanes<true>{swap_middle(replicas)}, step, draw));
}

SIS_INLINE Block<u32> block_at(const Block<Vector>& blocks, u32 i) {
  return {blocks.a.words[i], blocks.b.words[i], blocks.c.words[i], blocks.d.words[i]};
}

SIS_INLINE Words lane_numbers() {
  Words words;
  for (u32 i = 0; i < WIDTH; ++i) words[i] = i;
  return words;
}

// A CPU can index memory cheaply, so it tabulates all sixteen unions and a pick is one load.
template <>
struct Residues<Vector> {
  Vector unions[16];
  SIS_INLINE Residues(Vector ones, Vector twos) {
    const Vector low[4] = {{}, ~ones & ~twos, ones & ~twos, ~twos};
    const Vector high[4] = {{}, ~ones & twos, ones & twos, twos};
    SIS_UNROLL
    for (int nibble = 0; nibble < 16; ++nibble)
      unions[nibble] = low[nibble & 3] | high[nibble >> 2];
  }
  SIS_INLINE Vector pick(u32 nibble) const { return unions[nibble]; }
};

}  // namespace sis
