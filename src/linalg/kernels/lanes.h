/* Vectors of VECTOR_BYTES, in the compiler's portable notation. */
#pragma once

#include <stdint.h>
#include <string.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum { LANES = VECTOR_BYTES / sizeof(double) };

typedef double Lanes __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t Bits __attribute__((vector_size(VECTOR_BYTES)));
typedef float Singles __attribute__((vector_size(VECTOR_BYTES)));
typedef uint32_t Words __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t Wholes __attribute__((vector_size(VECTOR_BYTES)));

static inline Lanes load(const double *a)
{
    Lanes x;
    memcpy(&x, a, sizeof x);
    return x;
}

static inline void store(double *out, Lanes x)
{
    memcpy(out, &x, sizeof x);
}

static inline Lanes splat(double x)
{
    return x - (Lanes){0};
}

/* `yes` where the comparison held, else `no`. */
#define CHOOSE(comparison, yes, no)                                                                \
    ((Lanes)(((Bits)(comparison) & (Bits)(yes)) | (~(Bits)(comparison) & (Bits)(no))))

static inline Lanes magnitudes(Lanes x)
{
    return (Lanes)((Bits)x & INT64_MAX);
}

/* These two give b where either is NaN. */
static inline Lanes greater(Lanes a, Lanes b)
{
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
    return _mm512_max_pd(a, b);
#elif VECTOR_BYTES == 32 && defined(__AVX__)
    return _mm256_max_pd(a, b);
#else
    return CHOOSE(a > b, a, b);
#endif
}

static inline Lanes lesser(Lanes a, Lanes b)
{
#if VECTOR_BYTES == 64 && defined(__AVX512F__)
    return _mm512_min_pd(a, b);
#elif VECTOR_BYTES == 32 && defined(__AVX__)
    return _mm256_min_pd(a, b);
#else
    return CHOOSE(a < b, a, b);
#endif
}

/* One bit for each lane in which a comparison held. */
static inline uint64_t lane_bits(Bits comparison)
{
#if VECTOR_BYTES == 64 && defined(__AVX512DQ__)
    return _mm512_movepi64_mask((__m512i)comparison);
#elif VECTOR_BYTES == 32 && defined(__AVX__)
    return (uint64_t)_mm256_movemask_pd((__m256d)comparison);
#else
    uint64_t bits = 0;
    for (int lane = 0; lane < LANES; lane++)
        bits |= comparison[lane] & (1U << lane);
    return bits;
#endif
}

static inline double total(Lanes x)
{
    typedef double Pair __attribute__((vector_size(16)));
    union {
        Lanes whole;
        Pair pairs[LANES / 2];
    } parts = {x};
    Pair sum = parts.pairs[0];
#pragma GCC unroll 4
    for (int i = 1; i < LANES / 2; i++)
        sum += parts.pairs[i];
    return sum[0] + sum[1];
}

static inline double total_single(Singles x)
{
    typedef float Quad __attribute__((vector_size(16)));
    union {
        Singles whole;
        Quad quads[LANES / 2];
    } parts = {x};
    Quad sum = parts.quads[0];
#pragma GCC unroll 4
    for (int i = 1; i < LANES / 2; i++)
        sum += parts.quads[i];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

/* A loop that is unrolled whole, so that arrays of vectors stay in registers. */
// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define EACH(index, count) _Pragma("GCC unroll 24") for (int index = 0; index < (count); index++)
