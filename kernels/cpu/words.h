// Vectors of words for the instruction set that this module is compiled for.
#pragma once
#include <cstring>

#include "../dense.h"

#if defined(__SSE2__)
#include <immintrin.h>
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

SIS_INLINE bool any(Vector vector) {
#if SIS_VECTOR_BYTES == 64 && defined(__AVX512F__)
  return _mm512_test_epi32_mask(__m512i(vector.words), __m512i(vector.words)) != 0;
#elif SIS_VECTOR_BYTES == 32 && defined(__AVX2__)
  return !_mm256_testz_si256(__m256i(vector.words), __m256i(vector.words));
#else
  u64 all = 0;
  for (u32 i = 0; i < WIDTH / 2; ++i) all |= Pairs(vector.words)[i];
  return all != 0;
#endif
}

// The full products of the low halves.
SIS_INLINE Pairs multiply_low(Pairs x, u32 factor) {
  [[maybe_unused]] const Pairs factors = Pairs{} + factor;
#if SIS_VECTOR_BYTES == 64 && defined(__AVX512F__)
  return Pairs(_mm512_maskz_mul_epu32(0xFF, __m512i(x), __m512i(factors)));
#elif SIS_VECTOR_BYTES == 32 && defined(__AVX2__)
  return Pairs(_mm256_mul_epu32(__m256i(x), __m256i(factors)));
#elif SIS_VECTOR_BYTES == 16 && defined(__SSE2__)
  return Pairs(_mm_mul_epu32(__m128i(x), __m128i(factors)));
#else
  return (x & 0xFFFFFFFFu) * factors;
#endif
}

// Philox words spread over 64-bit lanes, ready to multiply. The high halves hold rubbish.
struct Spread {
  Pairs even, odd;
};
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "words are paired low first");

SIS_INLINE Spread spread(Words words) { return {Pairs(words), Pairs(words) >> 32}; }
SIS_INLINE Vector gather(Spread x) { return {Words((x.even & 0xFFFFFFFFu) | (x.odd << 32))}; }
SIS_INLINE Spread operator^(Spread a, Spread b) { return {a.even ^ b.even, a.odd ^ b.odd}; }
SIS_INLINE Spread operator^(Spread a, u32 b) {
  const Pairs all = Pairs(Words{} + b);
  return {a.even ^ all, a.odd ^ all};
}
SIS_INLINE Spread operator^(u32 a, Spread b) { return b ^ a; }

SIS_INLINE Product<Spread> multiply(Spread x, u32 factor) {
  const Pairs even = multiply_low(x.even, factor), odd = multiply_low(x.odd, factor);
  return {{even >> 32, odd >> 32}, {even, odd}};
}

SIS_INLINE Block<Vector> gather(const Block<Spread>& block) {
  return {gather(block.a), gather(block.b), gather(block.c), gather(block.d)};
}

SIS_INLINE Block<u32> block_at(const Block<Vector>& blocks, u32 i) {
  return {blocks.a.words[i], blocks.b.words[i], blocks.c.words[i], blocks.d.words[i]};
}

SIS_INLINE Spread counting_from(u32 first) {
  Words words;
  for (u32 i = 0; i < WIDTH; ++i) words[i] = first + i;
  return spread(words);
}

SIS_INLINE Spread load_spread(const u32* source) {
  Words words;
  std::memcpy(&words, source, sizeof words);
  return spread(words);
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
