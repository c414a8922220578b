/* Exact arithmetic on vectors of bytes. */
#pragma once

#include "linalg/kernels/packed.h"

typedef int32_t Wholes __attribute__((vector_size(VECTOR_BYTES)));

/* A step takes STEP_BYTES of each side, and adds products of neighbours to each lane. */
#if defined(__AVX512VNNI__)
enum { STEP_BYTES = 64, BYTE_SPEED = 8 };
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
enum { STEP_BYTES = VECTOR_BYTES / 2, BYTE_SPEED = 2 };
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
    typedef uint32_t Unsigned __attribute__((vector_size(VECTOR_BYTES)));
    return sum + (pairs >> 16) + ((Wholes)((Unsigned)pairs << 16) >> 16);
#endif
}
#endif

static inline int32_t total_whole(Wholes x)
{
    typedef int32_t Quad __attribute__((vector_size(16)));
#if VECTOR_BYTES == 64
    __m256i half = _mm256_add_epi32(_mm512_castsi512_si256((__m512i)x),
                                    _mm512_extracti64x4_epi64((__m512i)x, 1));
#elif VECTOR_BYTES == 32
    __m256i half = (__m256i)x;
#endif
#if VECTOR_BYTES > 16
    Quad sum = (Quad)_mm256_castsi256_si128(half) + (Quad)_mm256_extracti128_si256(half, 1);
#else
    Quad sum = x;
#endif
    sum += __builtin_shufflevector(sum, sum, 2, 3, 0, 1);
    return sum[0] + sum[1];
}

static void tile_bytes(const void *const *left, const void *const *right, int64_t n, double *out)
{
    const uint8_t *a[TILE_LEFT], *b[TILE_RIGHT];
    EACH (l, TILE_LEFT)
        a[l] = left[l];
    EACH (r, TILE_RIGHT)
        b[r] = right[r];
    Wholes s[TILE_RIGHT * TILE_LEFT];
    EACH (t, TILE_RIGHT * TILE_LEFT)
        s[t] = (Wholes){0};
    for (int64_t i = 0; i < n; i += STEP_BYTES) {
        Operand x[TILE_LEFT];
        EACH (l, TILE_LEFT)
            x[l] = load_left(a[l] + i);
        EACH (r, TILE_RIGHT) {
            Operand y = load_right(b[r] + i);
            EACH (l, TILE_LEFT)
                s[r * TILE_LEFT + l] = multiply_add(s[r * TILE_LEFT + l], x[l], y);
        }
    }
    EACH (t, TILE_RIGHT * TILE_LEFT)
        out[t] = total_whole(s[t]);
}

/* Each byte of codes is spread over a word, and each code's two bits choose among the four. */
static void translate_two_bits(uint8_t *restrict out, const uint8_t *restrict codes,
                               const uint8_t *table, int64_t n)
{
    const uint32_t each = 0x01010101;
    uint32_t t0 = table[0] * each, t1 = table[1] * each, t2 = table[2] * each, t3 = table[3] * each;
    int64_t words = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? n / 4 : 0;
#pragma omp simd
    for (int64_t w = 0; w < words; w++) {
        uint32_t spread = codes[w];
        spread |= spread << 12;
        spread |= spread << 6;
        uint32_t low = (spread & each) * 0xff, high = (spread >> 1 & each) * 0xff;
        uint32_t first = t0 ^ ((t0 ^ t1) & low), second = t2 ^ ((t2 ^ t3) & low);
        ((uint32_t __attribute__((may_alias, aligned(1))) *)out)[w] =
            first ^ ((first ^ second) & high);
    }
    for (int64_t i = 4 * words; i < n; i++)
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
    typedef uint32_t Quads __attribute__((vector_size(VECTOR_BYTES)));
    Wholes sum = {0};
    for (int64_t i = 0; i < n; i += VECTOR_BYTES) {
        Quads x, kept;
        memcpy(&x, a + i, sizeof x);
        memcpy(&kept, mask + i, sizeof kept);
        x &= kept;
        memcpy(a + i, &x, sizeof x);
        x = (x & 0x00ff00ff) + (x >> 8 & 0x00ff00ff);
        sum += (Wholes)((x & 0xffff) + (x >> 16));
    }
    return total_whole(sum);
}
