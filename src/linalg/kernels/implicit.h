/* Loops over a full packed column that stands for a weighted copy in single precision. */
#pragma once

#include "linalg/kernels/packed.h"

enum { SINGLES = 2 * LANES };

/* The column's values, less the shift and times the factor. */
typedef struct {
    Decoder plain;
    double shift, factor;
    Singles four;       /* FORM_TWO_BIT: the dictionary, over and over */
    float origin, step; /* FORM_BYTE: origin + step code */
} SingleDecoder;

static inline Singles load_singles(const float *a)
{
    Singles x;
    memcpy(&x, a, sizeof x);
    return x;
}

static inline Singles look_up_singles(Singles four, const uint8_t *codes)
{
#if VECTOR_BYTES == 64
    Words shifts = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    return (Singles)_mm512_permutevar_ps((__m512)four, (__m512i)(repeat_word(codes, 4) >> shifts));
#elif VECTOR_BYTES == 32
    Words shifts = {0, 2, 4, 6, 8, 10, 12, 14};
    return (Singles)_mm256_permutevar_ps((__m256)four, (__m256i)(repeat_word(codes, 2) >> shifts));
#else
    return (Singles){four[two_bit_code(codes, 0)], four[two_bit_code(codes, 1)],
                     four[two_bit_code(codes, 2)], four[two_bit_code(codes, 3)]};
#endif
}

static inline Singles repeat_singles(float a, float b, float c, float d)
{
#if VECTOR_BYTES == 64
    return (Singles)_mm512_broadcast_f32x4((__m128){a, b, c, d});
#elif VECTOR_BYTES == 32
    return (Singles){a, b, c, d, a, b, c, d};
#else
    return (Singles){a, b, c, d};
#endif
}

ALWAYS_INLINE SingleDecoder single_decoder(Form form, const ImplicitColumn *a, int64_t n)
{
    SingleDecoder d = {decoder_at(form, &a->packed, 0, n, SINGLES), a->shift, a->factor,
                       .origin = (float)(-a->shift * a->factor), .step = (float)a->factor};
    if (form == FORM_TWO_BIT) {
        float value[4];
        EACH (code, 4)
            value[code] = (float)((d.plain.dictionary[code] - d.shift) * d.factor);
        d.four = repeat_singles(value[0], value[1], value[2], value[3]);
    }
    return d;
}

ALWAYS_INLINE Singles decode_singles(Form form, const SingleDecoder *d, uint64_t i)
{
    typedef float Narrow __attribute__((vector_size(VECTOR_BYTES / 2)));
    if (form == FORM_TWO_BIT)
        return look_up_singles(d->four, d->plain.codes + i / 4);
    if (form == FORM_BYTE)
        return d->origin + d->step * __builtin_convertvector(
                                         (Wholes)bytes_as_words(d->plain.codes + i), Singles);
    Narrow half[2];
    EACH (h, 2)
        half[h] = __builtin_convertvector(
            (decode_lanes(form, &d->plain, i + h * LANES) - d->shift) * d->factor, Narrow);
#if VECTOR_BYTES == 64
    return __builtin_shufflevector(half[0], half[1], 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13,
                                   14, 15);
#elif VECTOR_BYTES == 32
    return __builtin_shufflevector(half[0], half[1], 0, 1, 2, 3, 4, 5, 6, 7);
#else
    return __builtin_shufflevector(half[0], half[1], 0, 1, 2, 3);
#endif
}

static inline float implicit_value(const ImplicitColumn *a, int64_t i)
{
    return (float)((packed_value(&a->packed, i) - a->shift) * a->factor) * a->weight[i];
}

ALWAYS_INLINE double implicit_dot_loop(Form form, const ImplicitColumn *a, const float *t,
                                       int64_t n)
{
    const SingleDecoder d = single_decoder(form, a, n);
    const float *weight = a->weight;
    Singles s[CHAINS] = {0};
    int64_t i = 0;
    for (; i + CHAINS * SINGLES <= n; i += CHAINS * SINGLES)
        EACH (c, CHAINS) {
            int64_t at = i + c * SINGLES;
            s[c] += decode_singles(form, &d, at) * load_singles(weight + at) * load_singles(t + at);
        }
    for (; i < d.plain.end; i += SINGLES)
        s[0] += decode_singles(form, &d, i) * load_singles(weight + i) * load_singles(t + i);
    double result = total_single((s[0] + s[1]) + (s[2] + s[3]));
    for (; i < n; i++)
        result += implicit_value(a, i) * t[i];
    return result;
}

static double dot_implicit(const ImplicitColumn *a, const float *t)
{
    return WITH_FORM(&a->packed, implicit_dot_loop, a, t, a->packed.count);
}

ALWAYS_INLINE void implicit_add_loop(Form form, float *t, float factor, const ImplicitColumn *a,
                                     int64_t n)
{
    const SingleDecoder d = single_decoder(form, a, n);
    const float *weight = a->weight;
#pragma GCC unroll 4
    for (int64_t i = 0; i < d.plain.end; i += SINGLES) {
        Singles sum =
            load_singles(t + i) + factor * (decode_singles(form, &d, i) * load_singles(weight + i));
        memcpy(t + i, &sum, sizeof sum);
    }
    for (int64_t i = d.plain.end; i < n; i++)
        t[i] += factor * implicit_value(a, i);
}

static void add_implicit(float *t, float factor, const ImplicitColumn *a)
{
    WITH_FORM(&a->packed, implicit_add_loop, t, factor, a, a->packed.count);
}

ALWAYS_INLINE Moments implicit_moments_loop(Form form, const ImplicitColumn *a, int64_t n)
{
    enum { RUN = 64 * SINGLES }; /* summed in single precision */
    const SingleDecoder d = single_decoder(form, a, n);
    const float *weight = a->weight;
    Moments m = {0};
    for (int64_t top = 0; top < d.plain.end; top += RUN) {
        Singles sum = {0}, squares = {0};
        for (int64_t i = top; i < top + RUN && i < d.plain.end; i += SINGLES) {
            Singles x = decode_singles(form, &d, i) * load_singles(weight + i);
            sum += x * load_singles(weight + i);
            squares += x * x;
        }
        m.sum += total_single(sum);
        m.squares += total_single(squares);
    }
    for (int64_t i = d.plain.end; i < n; i++) {
        double x = implicit_value(a, i);
        m.sum += x * weight[i];
        m.squares += x * x;
    }
    return m;
}

static Moments moments_implicit(const ImplicitColumn *a)
{
    return WITH_FORM(&a->packed, implicit_moments_loop, a, a->packed.count);
}
