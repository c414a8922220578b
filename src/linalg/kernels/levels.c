#include "linalg/kernels/levels.h"

#include <string.h>

#include "base/scalar.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

enum { RUN_BYTES = LEVEL_RUN / 4 };

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define EACH(index, count) _Pragma("GCC unroll 4") for (int64_t index = 0; index < (count); index++)

static void spread_portable(uint8_t *out, const uint8_t *codes, const uint8_t *levels, int runs)
{
    const uint8_t zero = levels[0], one = levels[1], two = levels[2], three = levels[3];
    for (int run = 0; run < runs; run++, codes += RUN_BYTES)
        EACH (s, 4) {
            const uint8_t low = (uint8_t)(1 << 2 * s), high = (uint8_t)(2 << 2 * s);
#pragma omp simd
            for (int b = 0; b < RUN_BYTES; b++)
                out[b] = codes[b] & high ? (codes[b] & low ? three : two)
                                         : (codes[b] & low ? one : zero);
            out += RUN_BYTES;
        }
}

/* A sum of 16 products fits in 16 bits, which even the narrowest vectors multiply fast. */
static int32_t dot_portable(const uint8_t *a, const int8_t *b, int64_t n)
{
    enum { WIDTH = 16, STEPS = LEVEL_RUN / WIDTH };
    int32_t sum = 0;
    for (int64_t run = 0; run < n; run += LEVEL_RUN) {
        int16_t partial[WIDTH] = {0};
        for (int64_t i = run; i < run + (int64_t)STEPS * WIDTH; i += WIDTH)
#pragma omp simd
            for (int lane = 0; lane < WIDTH; lane++)
                partial[lane] = (int16_t)(partial[lane] + a[i + lane] * b[i + lane]);
        for (int lane = 0; lane < WIDTH; lane++)
            sum += partial[lane];
    }
    return sum;
}

static void tile_portable(const uint8_t *left, const int8_t *right, int runs, int32_t *out)
{
    int64_t n = (int64_t)runs * LEVEL_RUN;
    for (int64_t l = 0; l < LEVEL_TILE; l++)
        for (int64_t r = 0; r < LEVEL_TILE; r++)
            out[l * LEVEL_TILE + r] = dot_portable(left + l * n, right + r * n, n);
}

#ifdef __x86_64__

#define AVX2 __attribute__((target("avx2")))
#define VNNI __attribute__((target("avx512f,avx512bw,avx512vnni")))

/* In the type of their lanes, or gcc copies them at every step. */
typedef int32_t Sums __attribute__((vector_size(64)));
typedef int16_t ShortSums __attribute__((vector_size(32)));

static int32_t lookup_table(const uint8_t *levels)
{
    int32_t table;
    memcpy(&table, levels, sizeof table);
    return table;
}

AVX2 static void spread_avx2(uint8_t *out, const uint8_t *codes, const uint8_t *levels, int runs)
{
    const __m256i table = _mm256_set1_epi32(lookup_table(levels)), mask = _mm256_set1_epi8(3);
    for (int run = 0; run < runs; run++, codes += RUN_BYTES, out += LEVEL_RUN)
        EACH (half, 2) {
            __m256i bytes = _mm256_loadu_si256((const __m256i *)codes + half);
            EACH (s, 4) {
                _mm256_storeu_si256((__m256i *)out + 2 * s + half,
                                    _mm256_shuffle_epi8(table, bytes & mask));
                bytes = _mm256_srli_epi16(bytes, 2);
            }
        }
}

/* The totals of four vectors of 32-bit sums. */
AVX2 static inline __m128i four_totals(__m256i a, __m256i b, __m256i c, __m256i d)
{
    __m256i sums = _mm256_hadd_epi32(_mm256_hadd_epi32(a, b), _mm256_hadd_epi32(c, d));
    return _mm_add_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1));
}

/* Two left vectors, over at most two runs: 16 steps of 2 x 7 x 127 fit in 16 bits. */
AVX2 static inline void add_half_tile(const uint8_t *left, const int8_t *right, int64_t pitch,
                                      int64_t n, __m256i wide[2][LEVEL_TILE])
{
    ShortSums sum[2][LEVEL_TILE] = {0};
    for (int64_t i = 0; i < n; i += (int64_t)sizeof(__m256i))
        EACH (r, LEVEL_TILE) {
            __m256i b = _mm256_loadu_si256((const __m256i *)(right + r * pitch + i));
            EACH (l, 2) {
                __m256i a = _mm256_loadu_si256((const __m256i *)(left + l * pitch + i));
                sum[l][r] += (ShortSums)_mm256_maddubs_epi16(a, b);
            }
        }
    EACH (l, 2)
        EACH (r, LEVEL_TILE)
            wide[l][r] = _mm256_add_epi32(
                wide[l][r], _mm256_madd_epi16((__m256i)sum[l][r], _mm256_set1_epi16(1)));
}

AVX2 static void tile_avx2(const uint8_t *left, const int8_t *right, int runs, int32_t *out)
{
    const int64_t n = (int64_t)runs * LEVEL_RUN, stretch = 2 * (int64_t)LEVEL_RUN;
    for (int64_t first = 0; first < LEVEL_TILE; first += 2) {
        __m256i wide[2][LEVEL_TILE] = {0};
        for (int64_t i = 0; i < n; i += stretch)
            add_half_tile(left + first * n + i, right + i, n, min_int(stretch, n - i), wide);
        EACH (l, 2)
            _mm_storeu_si128((__m128i *)out + first + l,
                             four_totals(wide[l][0], wide[l][1], wide[l][2], wide[l][3]));
    }
}

VNNI static void spread_vnni(uint8_t *out, const uint8_t *codes, const uint8_t *levels, int runs)
{
    const __m512i table = _mm512_set1_epi32(lookup_table(levels)), mask = _mm512_set1_epi8(3);
    for (int run = 0; run < runs; run++, codes += RUN_BYTES, out += LEVEL_RUN) {
        __m512i bytes = _mm512_loadu_si512(codes);
        EACH (s, 4) {
            _mm512_storeu_si512(out + s * RUN_BYTES, _mm512_shuffle_epi8(table, bytes & mask));
            bytes = _mm512_srli_epi16(bytes, 2);
        }
    }
}

VNNI static inline __m256i add_halves(Sums sums)
{
    __m512i a = (__m512i)sums;
    return _mm256_add_epi32(_mm512_castsi512_si256(a), _mm512_extracti64x4_epi64(a, 1));
}

VNNI static void tile_vnni(const uint8_t *left, const int8_t *right, int runs, int32_t *out)
{
    const int64_t n = (int64_t)runs * LEVEL_RUN;
    Sums sum[LEVEL_TILE][LEVEL_TILE] = {0};
    for (int64_t i = 0; i < n; i += (int64_t)sizeof(__m512i))
        EACH (r, LEVEL_TILE) {
            __m512i b = _mm512_loadu_si512(right + r * n + i);
            EACH (l, LEVEL_TILE)
                sum[l][r] = (Sums)_mm512_dpbusd_epi32((__m512i)sum[l][r],
                                                      _mm512_loadu_si512(left + l * n + i), b);
        }
    EACH (l, LEVEL_TILE)
        _mm_storeu_si128((__m128i *)out + l,
                         four_totals(add_halves(sum[l][0]), add_halves(sum[l][1]),
                                     add_halves(sum[l][2]), add_halves(sum[l][3])));
}

#endif

const LevelKernels *level_kernels_at(int index)
{
    static const LevelKernels portable = {spread_portable, tile_portable};
    const LevelKernels *usable[3];
    int count = 0;
#ifdef __x86_64__
    static const LevelKernels vnni = {spread_vnni, tile_vnni}, avx2 = {spread_avx2, tile_avx2};
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vnni"))
        usable[count++] = &vnni;
    if (__builtin_cpu_supports("avx2"))
        usable[count++] = &avx2;
#endif
    usable[count++] = &portable;
    return index < count ? usable[index] : NULL;
}
