/* Genotypes come in billions, so full columns of codes are hashed eight cells at a time where the
 * processor multiplies 64-bit lanes, and else without their zeros. */
#include "io/data/cell_hash.h"

#include <endian.h>
#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "io/binary/codes.h"

static uint64_t hash_entries(uint64_t column_hash, const PackedColumn *column, int64_t from)
{
    uint64_t sum = 0;
    for (int64_t e = from; e < column->count; e++)
        sum += cell_hash(column_hash, listed(column->row, (int32_t)e), packed_value(column, e));
    return sum;
}

enum { WORD_CODES = 32 };

static uint64_t load_word(const void *codes, int64_t word)
{
    uint64_t bits;
    memcpy(&bits, (const char *)codes + word * sizeof bits, sizeof bits);
    return le64toh(bits);
}

static uint64_t hash_two_bit(uint64_t column_hash, const PackedColumn *column)
{
    int64_t words = column->count / WORD_CODES;
    uint64_t sum = 0;
    for (int64_t w = 0; w < words; w++) {
        uint64_t word = load_word(column->codes, w);
        for (uint64_t left = codes_mark_nonzeros(column, word); left; left &= left - 1) {
            int bit = __builtin_ctzll(left);
            sum += cell_hash(column_hash, w * WORD_CODES + bit / 2,
                             packed_meaning(column, (int)(word >> bit & 3)));
        }
    }
    return sum + hash_entries(column_hash, column, words * WORD_CODES);
}

#ifdef __x86_64__
#define WIDE __attribute__((target("avx512f,avx512dq")))

typedef uint64_t Lanes __attribute__((vector_size(64)));
enum { LANES = 8 };

WIDE static inline Lanes scramble_lanes(Lanes z)
{
    z += 0x9e3779b97f4a7c15U;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
    return z ^ (z >> 31);
}

WIDE static inline __m512i add_cells(__m512i sum, Lanes places, __m512d values)
{
    Lanes hash = scramble_lanes((Lanes)values ^ scramble_lanes(places));
    __mmask8 nonzero = _mm512_cmp_pd_mask(values, _mm512_setzero_pd(), _CMP_NEQ_UQ);
    return _mm512_mask_add_epi64(sum, nonzero, sum, (__m512i)hash);
}

/* _mm512_reduce_add_epi64 would overflow a signed sum. */
WIDE static inline uint64_t sum_lanes(__m512i lanes)
{
    uint64_t sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += ((Lanes)lanes)[lane];
    return sum;
}

WIDE static uint64_t hash_two_bit_wide(uint64_t column_hash, const PackedColumn *column)
{
    const Lanes lane = {0, 1, 2, 3, 4, 5, 6, 7};
    __m512d table = _mm512_setr4_pd(packed_meaning(column, 0), packed_meaning(column, 1),
                                    packed_meaning(column, 2), packed_meaning(column, 3));
    int64_t words = column->count / WORD_CODES;
    Lanes places = lane + column_hash;
    __m512i sum = _mm512_setzero_si512();
    for (int64_t w = 0; w < words; w++) {
        Lanes codes = load_word(column->codes, w) >> 2 * lane;
#pragma GCC unroll 4
        for (int part = 0; part < WORD_CODES / LANES; part++, places += LANES, codes >>= 2 * LANES)
            sum = add_cells(sum, places, _mm512_permutexvar_pd((__m512i)codes, table));
    }
    return sum_lanes(sum) + hash_entries(column_hash, column, words * WORD_CODES);
}

WIDE static inline __m512d load_lanes(const PackedColumn *column, int64_t entry)
{
    if (column->encoding == ENCODING_DOUBLE)
        return _mm512_loadu_pd((const double *)column->codes + entry);
    if (column->encoding == ENCODING_FLOAT)
        return _mm512_cvtps_pd(_mm256_loadu_ps((const float *)column->codes + entry));
    __m512i codes = _mm512_cvtepu8_epi64(_mm_loadu_si64((const char *)column->codes + entry));
    return column->dictionary ? _mm512_i64gather_pd(codes, column->dictionary, sizeof(double))
                              : _mm512_cvtepu64_pd(codes);
}

WIDE static uint64_t hash_full_wide(uint64_t column_hash, const PackedColumn *column)
{
    if (column->encoding == ENCODING_TWO_BIT)
        return hash_two_bit_wide(column_hash, column);
    Lanes places = (Lanes){0, 1, 2, 3, 4, 5, 6, 7} + column_hash;
    __m512i sum = _mm512_setzero_si512();
    int64_t e = 0;
    for (; e + LANES <= column->count; e += LANES, places += LANES)
        sum = add_cells(sum, places, load_lanes(column, e));
    return sum_lanes(sum) + hash_entries(column_hash, column, e);
}
#endif

uint64_t cells_hash(uint64_t column_hash, const PackedColumn *column)
{
    if (column->row || column->encoding == ENCODING_ONES)
        return hash_entries(column_hash, column, 0);
#ifdef __x86_64__
    if (column->count >= 2 * WORD_CODES && __builtin_cpu_supports("avx512dq"))
        return hash_full_wide(column_hash, column);
#endif
    return column->encoding == ENCODING_TWO_BIT ? hash_two_bit(column_hash, column)
                                                : hash_entries(column_hash, column, 0);
}
