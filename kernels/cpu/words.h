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
#else
  u64 all = 0;
  for (u32 i = 0; i < WIDTH / 2; ++i) all |= Pairs(vector.words)[i];
  return all != 0;
#endif
}

SIS_INLINE u32 lowest_bit(u64 bits) { return u32(__builtin_ctzll(bits)); }

// Bit i says whether a[i] < b[i].
SIS_INLINE u32 less_than(Words a, Words b) {
#if SIS_VECTOR_BYTES == 64 && defined(X86)
  return _mm512_cmplt_epu32_mask(Integers(a), Integers(b));
#elif defined(X86)
  return u32(X86(movemask_ps)(Floats(a < b)));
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

// Philox words spread over 64-bit lanes, ready to multiply. The high halves hold rubbish.
struct Spread {
  Pairs even, odd;
};
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words are paired low first");

#ifdef X86
constexpr auto SWAP_HALVES = _MM_PERM_CDAB;
SIS_INLINE Spread spread(Words words) {
  const Integers x = Integers(words);
  return {Pairs(X86(unpacklo_epi32)(x, x)), Pairs(X86(unpackhi_epi32)(x, x))};
}
SIS_INLINE Vector gather(Spread x) {
  return {Words(X86(shuffle_ps)(Floats(x.even), Floats(x.odd), 0x88))};
}
SIS_INLINE Pairs high_halves(Pairs x) {
  return Pairs(X86(shuffle_epi32)(Integers(x), SWAP_HALVES));
}
SIS_INLINE Pairs multiply_low(Pairs x, u32 factor) {
  return Pairs(X86(mul_epu32)(Integers(x), Integers(Pairs{} + factor)));
}
#else
SIS_INLINE Spread spread(Words words) { return {Pairs(words), Pairs(words) >> 32}; }
SIS_INLINE Vector gather(Spread x) { return {Words((x.even & 0xFFFFFFFFu) | (x.odd << 32))}; }
SIS_INLINE Pairs high_halves(Pairs x) { return x >> 32; }
SIS_INLINE Pairs multiply_low(Pairs x, u32 factor) { return (x & 0xFFFFFFFFu) * u64(factor); }
#endif

SIS_INLINE Spread operator^(Spread a, Spread b) { return {a.even ^ b.even, a.odd ^ b.odd}; }
SIS_INLINE Spread operator^(Spread a, u32 b) {
  const Pairs all = Pairs(Words{} + b);
  return {a.even ^ all, a.odd ^ all};
}
SIS_INLINE Spread operator^(u32 a, Spread b) { return b ^ a; }

SIS_INLINE Product<Spread> multiply(Spread x, u32 factor) {
  const Pairs even = multiply_low(x.even, factor), odd = multiply_low(x.odd, factor);
  return {{high_halves(even), high_halves(odd)}, {even, odd}};
}

SIS_INLINE Block<Vector> gather(const Block<Spread>& block) {
  return {gather(block.a), gather(block.b), gather(block.c), gather(block.d)};
}

SIS_INLINE Block<u32> block_at(const Block<Vector>& blocks, u32 i) {
  return {blocks.a.words[i], blocks.b.words[i], blocks.c.words[i], blocks.d.words[i]};
}

SIS_INLINE Words lane_numbers() {
  Words words;
  for (u32 i = 0; i < WIDTH; ++i) words[i] = i;
  return words;
}

SIS_INLINE Spread counting_from(u32 first) { return spread(lane_numbers() + first); }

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
