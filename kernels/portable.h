// What the shared headers need from either compiler. NVRTC has no standard headers.
#pragma once

#ifdef __CUDACC__
#define SIS_INLINE __device__ __forceinline__
#define SIS_TABLE __device__ const
#define SIS_LAMBDA
#define SIS_LIKELY(condition) (condition)
#define SIS_UNROLL _Pragma("unroll")
#define SIS_ROLLED _Pragma("unroll 1")
#else
#define SIS_INLINE inline __attribute__((always_inline))
#define SIS_TABLE constexpr
#define SIS_LAMBDA __attribute__((always_inline))
#define SIS_LIKELY(condition) __builtin_expect(bool(condition), 1)
#define SIS_UNROLL _Pragma("GCC unroll 32")
#define SIS_ROLLED _Pragma("GCC unroll 1")
#endif

namespace sis {

using u8 = unsigned char;
using u16 = unsigned short;
using u32 = unsigned int;
using u64 = unsigned long long;
using i64 = long long;

// A word holds one bit for each of 32 replicas. cpu/words.h adds vectors of words.
SIS_INLINE bool any(u32 word) { return word != 0; }

template <class T>
SIS_INLINE T lesser(T a, T b) {
  return a < b ? a : b;
}

SIS_INLINE u32 highest_bit(u32 value) {
#ifdef __CUDACC__
  return 31 - __clz(value);
#else
  return 31 - __builtin_clz(value);
#endif
}

// The same bits as another type.
template <class To, class From>
SIS_INLINE To same_bits(From value) {
  static_assert(sizeof(To) == sizeof(From), "the sizes differ");
  To bits;
#ifdef __CUDACC__
  memcpy(&bits, &value, sizeof bits);
#else
  __builtin_memcpy(&bits, &value, sizeof bits);
#endif
  return bits;
}

// The upper half of the product. Of random bits and a bound, it is uniform below the bound.
SIS_INLINE u64 multiply_high(u64 a, u64 b) {
#ifdef __CUDACC__
  return __umul64hi(a, b);
#else
  return u64((static_cast<unsigned __int128>(a) * b) >> 64);
#endif
}

}  // namespace sis
