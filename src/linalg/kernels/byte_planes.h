/* Looking 64 bytes up at once in a dictionary of doubles, with AVX-512 VBMI. Plane p holds byte p
 * of all 256 doubles, so it is a table that fits four registers. The eight results are then
 * interleaved again. That is several times as fast as a gather. */
#pragma once

#include "linalg/kernels/lanes.h"

typedef struct {
    __m512i plane[8][4];
} BytePlanes;

static inline __m512i look_up_bytes(const __m512i *table, __m512i codes)
{
    return _mm512_mask_blend_epi8(_mm512_movepi8_mask(codes),
                                  _mm512_permutex2var_epi8(table[0], codes, table[1]),
                                  _mm512_permutex2var_epi8(table[2], codes, table[3]));
}

typedef uint8_t Bytes __attribute__((vector_size(64)));

/* Byte 16 q + 2 v + b is 8 v + 2 q + b: where the interleaving will put that byte. */
static const Bytes INTERLEAVED = {0, 1, 8,  9,  16, 17, 24, 25, 32, 33, 40, 41, 48, 49, 56, 57,
                                  2, 3, 10, 11, 18, 19, 26, 27, 34, 35, 42, 43, 50, 51, 58, 59,
                                  4, 5, 12, 13, 20, 21, 28, 29, 36, 37, 44, 45, 52, 53, 60, 61,
                                  6, 7, 14, 15, 22, 23, 30, 31, 38, 39, 46, 47, 54, 55, 62, 63};

/* Parting the even bytes from the odd ones three times sorts 64 doubles into planes. */
static inline void byte_planes_init(BytePlanes *planes, const double *dictionary)
{
    const Bits eights = {0, 1, 2, 3, 4, 5, 6, 7};
    Bits even = 0x0e0c0a0806040200 + eights * 0x1010101010101010, odd = even + 0x0101010101010101;
    for (int quarter = 0; quarter < 4; quarter++) {
        __m512i x[4][8];
        EACH (v, 8)
            x[0][v] = (__m512i)load(dictionary + 64 * quarter + 8 * v);
        EACH (round, 3)
            EACH (v, 8)
                x[round + 1][v] = _mm512_permutex2var_epi8(
                    x[round][v % 4 * 2], (__m512i)(v < 4 ? even : odd), x[round][v % 4 * 2 + 1]);
        EACH (p, 8)
            planes->plane[p][quarter] = x[3][p];
    }
}

/* Sets eight vectors. */
static inline void byte_planes_look_up(const BytePlanes *planes, const uint8_t *codes, Lanes *out)
{
    __m512i code = _mm512_permutexvar_epi8((__m512i)INTERLEAVED, _mm512_loadu_si512(codes));
    __m512i one[8], two[2][4], four[4][2];
    EACH (p, 8)
        one[p] = look_up_bytes(planes->plane[p], code);
    EACH (p, 4) {
        two[0][p] = _mm512_unpacklo_epi8(one[2 * p], one[2 * p + 1]);
        two[1][p] = _mm512_unpackhi_epi8(one[2 * p], one[2 * p + 1]);
    }
    EACH (half, 2)
        EACH (p, 2) {
            four[2 * half][p] = _mm512_unpacklo_epi16(two[half][2 * p], two[half][2 * p + 1]);
            four[2 * half + 1][p] = _mm512_unpackhi_epi16(two[half][2 * p], two[half][2 * p + 1]);
        }
    EACH (quarter, 4) {
        out[2 * quarter] = (Lanes)_mm512_unpacklo_epi32(four[quarter][0], four[quarter][1]);
        out[2 * quarter + 1] = (Lanes)_mm512_unpackhi_epi32(four[quarter][0], four[quarter][1]);
    }
}
