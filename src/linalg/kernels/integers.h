/* Exact arithmetic on vectors of bytes. */
#pragma once

#include "linalg/kernels/packed.h"

/* A step takes STEP_BYTES of each side, and adds products of neighbours to each lane. */
#if defined(__AVX512VNNI__)
enum { STEP_BYTES = 64, BYTE_SPEED = 8, BYTE_RIGHT = TILE_WIDEST };
typedef __m512i Operand;

static inline Operand load_right(const uint8_t *a)
{
    Operand x = _mm512_loadu_si512(a);
    __asm__("" : "+v"(x)); /* or else each use would load it again */
    return x;
}

static inline Operand load_left(const uint8_t *a)
{
    return _mm512_xor_si512(_mm512_loadu_si512(a), _mm512_set1_epi8(INT8_MIN));
}

/* gcc copies the sum in and out of the intrinsic. */
static inline Wholes multiply_add(Wholes sum, Operand left, Operand right)
{
    __asm__("vpdpbusd %2, %1, %0" : "+v"(sum) : "v"(right), "v"(left));
    return sum;
}
#else
enum { STEP_BYTES = VECTOR_BYTES / 2, BYTE_SPEED = 2, BYTE_RIGHT = TILE_RIGHT };
typedef int16_t Operand __attribute__((vector_size(VECTOR_BYTES)));

static inline Operand load_right(const uint8_t *a)
{
#if VECTOR_BYTES == 64
    return (Operand)_mm512_cvtepu8_epi16(_mm256_loadu_si256((const void *)a));
#elif VECTOR_BYTES == 32
    return (Operand)_mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)a));
#else
    uint8_t __attribute__((vector_size(STEP_BYTES))) bytes;
    memcpy(&bytes, a, sizeof bytes);
    return __builtin_convertvector(bytes, Operand);
#endif
}

static inline Operand load_left(const uint8_t *a)
{
    return load_right(a) - LEFT_BIAS;
}

static inline Wholes multiply_add(Wholes sum, Operand left, Operand right)
{
#if VECTOR_BYTES == 64
    return sum + (Wholes)_mm512_madd_epi16((__m512i)left, (__m512i)right);
#elif VECTOR_BYTES == 32
    return sum + (Wholes)_mm256_madd_epi16((__m256i)left, (__m256i)right);
#else
    Wholes pairs = (Wholes)(left * right); /* each product fits 16 bits */
    return sum + (pairs >> 16) + ((Wholes)((Words)pairs << 16) >> 16);
#endif
}
#endif

typedef int32_t Quad __attribute__((vector_size(16)));

/* The sum of each four lanes that lie 4 apart. */
static inline Quad fold_quads(Wholes x)
{
#if VECTOR_BYTES == 64
    __m256i half = _mm256_add_epi32(_mm512_castsi512_si256((__m512i)x),
                                    _mm512_extracti64x4_epi64((__m512i)x, 1));
#elif VECTOR_BYTES == 32
    __m256i half = (__m256i)x;
#endif
#if VECTOR_BYTES > 16
    return (Quad)_mm256_castsi256_si128(half) + (Quad)_mm256_extracti128_si256(half, 1);
#else
    return x;
#endif
}

static inline Quad add_across(Quad a, Quad b)
{
    return __builtin_shufflevector(a, b, 0, 2, 4, 6) + __builtin_shufflevector(a, b, 1, 3, 5, 7);
}

/* The totals of four vectors. */
static inline Quad four_totals(const Wholes *x)
{
#if VECTOR_BYTES == 64
    __m512i pair[2];
    EACH (p, 2)
        pair[p] = _mm512_add_epi32(_mm512_unpacklo_epi32((__m512i)x[2 * p], (__m512i)x[2 * p + 1]),
                                   _mm512_unpackhi_epi32((__m512i)x[2 * p], (__m512i)x[2 * p + 1]));
    return fold_quads((Wholes)_mm512_unpacklo_epi64(pair[0], pair[1]) +
                      (Wholes)_mm512_unpackhi_epi64(pair[0], pair[1]));
#else
    return add_across(add_across(fold_quads(x[0]), fold_quads(x[1])),
                      add_across(fold_quads(x[2]), fold_quads(x[3])));
#endif
}

static void tile_bytes(const void *const *left, const void *const *right, int64_t n, double *out)
{
    const uint8_t *a[TILE_LEFT], *b[BYTE_RIGHT];
    EACH (l, TILE_LEFT)
        a[l] = left[l];
    EACH (r, BYTE_RIGHT)
        b[r] = right[r];
    Wholes s[BYTE_RIGHT * TILE_LEFT];
    EACH (t, BYTE_RIGHT * TILE_LEFT)
        s[t] = (Wholes){0};
    for (int64_t i = 0; i < n; i += STEP_BYTES) {
        Operand x[TILE_LEFT];
        EACH (l, TILE_LEFT)
            x[l] = load_left(a[l] + i);
        EACH (r, BYTE_RIGHT) {
            Operand y = load_right(b[r] + i);
            EACH (l, TILE_LEFT)
                s[r * TILE_LEFT + l] = multiply_add(s[r * TILE_LEFT + l], x[l], y);
        }
    }
    EACH (q, BYTE_RIGHT * TILE_LEFT / 4) {
        Quad totals = four_totals(s + 4 * q);
        EACH (t, 4)
            out[4 * q + t] = totals[t];
    }
}

/* Each byte of codes is spread over a word, and each code's two bits choose among the four. */
static void translate_two_bits(uint8_t *restrict out, const uint8_t *restrict codes,
                               const uint8_t *table, int64_t n)
{
    const uint32_t each = 0x01010101;
    uint32_t t0 = table[0] * each, t1 = table[1] * each, t2 = table[2] * each, t3 = table[3] * each;
    int64_t i = 0;
    for (; __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && i + VECTOR_BYTES <= n; i += VECTOR_BYTES) {
        Words spread = bytes_as_words(codes + i / 4);
        spread |= spread << 12;
        spread |= spread << 6;
        Words low = (spread & each) * 0xff, high = (spread >> 1 & each) * 0xff;
        Words first = t0 ^ ((t0 ^ t1) & low), second = t2 ^ ((t2 ^ t3) & low);
        first ^= (first ^ second) & high;
        memcpy(out + i, &first, sizeof first);
    }
    for (; i < n; i++)
        out[i] = table[two_bit_code(codes, i)];
}

static void translate_bytes(uint8_t *restrict out, const uint8_t *restrict codes,
                            const uint8_t *table, int64_t n)
{
    int64_t i = 0;
#ifdef __AVX512VBMI__
    __m512i quarters[4];
    memcpy(quarters, table, sizeof quarters);
    for (; i + 64 <= n; i += 64)
        _mm512_storeu_si512(out + i, look_up_bytes(quarters, _mm512_loadu_si512(codes + i)));
#endif
    for (; i < n; i++)
        out[i] = table[codes[i]];
}

static void translate(uint8_t *out, const PackedColumn *column, int64_t first, const uint8_t *table,
                      int64_t n)
{
    const uint8_t *codes = (const uint8_t *)column->codes + encoding_bytes(column->encoding, first);
    if (column->encoding == ENCODING_TWO_BIT)
        translate_two_bits(out, codes, table, n);
    else
        translate_bytes(out, codes, table, n);
}

static int32_t mask_bytes(uint8_t *restrict a, const uint8_t *restrict mask, int64_t n)
{
    Wholes sum = {0};
    for (int64_t i = 0; i < n; i += VECTOR_BYTES) {
        Words x, kept;
        memcpy(&x, a + i, sizeof x);
        memcpy(&kept, mask + i, sizeof kept);
        x &= kept;
        memcpy(a + i, &x, sizeof x);
        x = (x & 0x00ff00ff) + (x >> 8 & 0x00ff00ff);
        sum += (Wholes)((x & 0xffff) + (x >> 16));
    }
    Quad four = fold_quads(sum);
    return four[0] + four[1] + four[2] + four[3];
}
