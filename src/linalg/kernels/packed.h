/* Loops over full packed columns, which are decoded in registers. Each loop is written once, and
 * compiled for each form of the codes. */
#pragma once

#include "base/wide.h"
#include "linalg/kernels/sums.h"

enum { SINGLES = 2 * LANES };

typedef enum { FORM_TWO_BIT, FORM_BYTE, FORM_BYTE_LOOKED_UP, FORM_FLOAT } Form;

/* Calls `loop` with the column's form as its first argument, and as a constant. */
#define WITH_FORM(column, loop, ...)                                                               \
    ((column)->encoding == ENCODING_TWO_BIT ? loop(FORM_TWO_BIT, __VA_ARGS__)                      \
     : (column)->encoding == ENCODING_FLOAT ? loop(FORM_FLOAT, __VA_ARGS__)                        \
     : (column)->dictionary                 ? loop(FORM_BYTE_LOOKED_UP, __VA_ARGS__)               \
                                            : loop(FORM_BYTE, __VA_ARGS__))

/* Of the entries from `first` on, those in [head, end) start on a byte and fill whole vectors. */
typedef struct {
    int64_t head, end;
    const uint8_t *codes; /* of entry `head` */
    const double *dictionary;
    Lanes four; /* a 2-bit dictionary, laid out for look_up_two_bits */
} Decoder;

#if VECTOR_BYTES == 64
static inline Lanes look_up_two_bits(const Decoder *d, const uint8_t *codes)
{
    int16_t eight;
    memcpy(&eight, codes, sizeof eight);
    Bits index = (Bits)_mm512_set1_epi32(eight) >> (Bits){0, 2, 4, 6, 8, 10, 12, 14};
    return (Lanes)_mm512_permutexvar_pd((__m512i)index, (__m512d)d->four);
}

static inline Lanes widen_bytes(const uint8_t *codes)
{
    return (Lanes)_mm512_cvtepi64_pd(_mm512_cvtepu8_epi64(_mm_loadl_epi64((const __m128i *)codes)));
}
#elif VECTOR_BYTES == 32
/* A double is moved as its two halves, at the places 2 code and 2 code + 1. */
static inline Lanes look_up_two_bits(const Decoder *d, const uint8_t *codes)
{
    typedef uint32_t Halves __attribute__((vector_size(VECTOR_BYTES)));
    Halves index = ((Halves){0} + 2U * *codes) >> (Halves){0, 0, 2, 2, 4, 4, 6, 6};
    index = (index & 6) | (Halves){0, 1, 0, 1, 0, 1, 0, 1};
    return (Lanes)_mm256_permutevar8x32_ps((__m256)d->four, (__m256i)index);
}

static inline Lanes widen_bytes(const uint8_t *codes)
{
    int32_t four;
    memcpy(&four, codes, sizeof four);
    return (Lanes)_mm256_cvtepi32_pd(_mm_cvtepu8_epi32(_mm_cvtsi32_si128(four)));
}
#endif

ALWAYS_INLINE Decoder decoder_at(Form form, const PackedColumn *column, int64_t first, int64_t n,
                                 int64_t width)
{
    static const double OWN_VALUES[] = {0, 1, 2, 3};
    Decoder d = {.dictionary = column->dictionary ? column->dictionary : OWN_VALUES};
    if (form == FORM_TWO_BIT) {
        d.head = n < (-first & 3) ? n : -first & 3;
        EACH (lane, LANES)
            d.four[lane] = d.dictionary[lane % 4];
    }
    d.end = d.head + (n - d.head) / width * width;
    d.codes = (const uint8_t *)column->codes + encoding_bytes(column->encoding, first + d.head);
    return d;
}

/* The vector that starts i entries after the head. */
ALWAYS_INLINE Lanes decode_lanes(Form form, const Decoder *d, uint64_t i)
{
    typedef float Narrow __attribute__((vector_size(VECTOR_BYTES / 2)));
    Lanes x = {0};
    if (form == FORM_FLOAT) {
        Narrow narrow;
        memcpy(&narrow, d->codes + i * sizeof(float), sizeof narrow);
        return __builtin_convertvector(narrow, Lanes);
    }
#if VECTOR_BYTES > 16
    if (form == FORM_TWO_BIT)
        return look_up_two_bits(d, d->codes + i / 4);
    if (form == FORM_BYTE)
        return widen_bytes(d->codes + i);
#endif
    EACH (lane, LANES) {
        int code = form == FORM_TWO_BIT ? two_bit_code(d->codes, i + lane) : d->codes[i + lane];
        x[lane] = form == FORM_BYTE ? code : d->dictionary[code];
    }
    return x;
}

/* Loops over the entries that no whole vector covers. */
#define FOR_LOOSE(i, d, n)                                                                         \
    for (int64_t i = (d).head ? 0 : (d).end; i < (n); i = i + 1 == (d).head ? (d).end : i + 1)

ALWAYS_INLINE void decode_loop(Form form, double *out, const PackedColumn *column, int64_t first,
                               int64_t n)
{
    const Decoder d = decoder_at(form, column, first, n, LANES);
#pragma GCC unroll 4
    for (int64_t i = 0; i < d.end - d.head; i += LANES)
        store(out + d.head + i, decode_lanes(form, &d, i));
    FOR_LOOSE (i, d, n)
        out[i] = packed_value(column, first + i);
}

static void decode(double *out, const PackedColumn *column, int64_t first, int64_t n)
{
    WITH_FORM(column, decode_loop, out, column, first, n);
}

ALWAYS_INLINE double dot_loop(Form form, const PackedColumn *column, int64_t first, const double *b,
                              int64_t n)
{
    const Decoder d = decoder_at(form, column, first, n, LANES);
    Lanes s[CHAINS] = {0};
    int64_t i = 0;
    for (; i + STRIDE <= d.end - d.head; i += STRIDE)
        EACH (c, CHAINS)
            s[c] += decode_lanes(form, &d, i + c * LANES) * load(b + d.head + i + c * LANES);
    for (; i < d.end - d.head; i += LANES)
        s[0] += decode_lanes(form, &d, i) * load(b + d.head + i);
    double result = total_of_chains(s);
    FOR_LOOSE (e, d, n)
        result += packed_value(column, first + e) * b[e];
    return result;
}

static double dot_packed(const PackedColumn *column, int64_t first, const double *b, int64_t n)
{
    return WITH_FORM(column, dot_loop, column, first, b, n);
}

ALWAYS_INLINE void add_loop(Form form, double *out, double factor, const PackedColumn *column,
                            int64_t first, int64_t n)
{
    const Decoder d = decoder_at(form, column, first, n, LANES);
#pragma GCC unroll 4
    for (int64_t i = 0; i < d.end - d.head; i += LANES)
        store(out + d.head + i, load(out + d.head + i) + factor * decode_lanes(form, &d, i));
    FOR_LOOSE (i, d, n)
        out[i] += factor * packed_value(column, first + i);
}

static void add_packed(double *out, double factor, const PackedColumn *column, int64_t first,
                       int64_t n)
{
    WITH_FORM(column, add_loop, out, factor, column, first, n);
}
