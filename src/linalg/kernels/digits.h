/* Products of doubles with digits, which are signed bytes. The sums are in double precision. */
#pragma once

#include "linalg/kernels/lanes.h"
#include "linalg/kernels/table.h"

static inline Lanes load_digits(const int8_t *a)
{
#if VECTOR_BYTES == 64 && defined(__AVX512DQ__)
    return (Lanes)_mm512_cvtepi64_pd(_mm512_cvtepi8_epi64(_mm_loadl_epi64((const __m128i *)a)));
#elif VECTOR_BYTES == 32 && defined(__AVX2__)
    int32_t four;
    memcpy(&four, a, sizeof four);
    return (Lanes)_mm256_cvtepi32_pd(_mm_cvtepi8_epi32(_mm_cvtsi32_si128(four)));
#else
    Lanes x;
    for (int lane = 0; lane < LANES; lane++)
        x[lane] = a[lane];
    return x;
#endif
}

static double dot_digits(const int8_t *a, const double *b, int64_t n)
{
    Lanes s[4] = {0};
    int64_t i = 0;
    for (; i + 4 * (int64_t)LANES <= n; i += 4 * (int64_t)LANES)
        EACH (c, 4)
            s[c] += load_digits(a + i + (int64_t)c * LANES) * load(b + i + (int64_t)c * LANES);
    double sum = total((s[0] + s[1]) + (s[2] + s[3]));
    for (; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static void add_digits(double *out, double factor, const int8_t *a, int64_t n)
{
    int64_t i = 0;
    for (; i + LANES <= n; i += LANES)
        store(out + i, load(out + i) + factor * load_digits(a + i));
    for (; i < n; i++)
        out[i] += factor * a[i];
}

static void add_listed_digit_rows(double *out, int32_t width, DigitRows rows, const int32_t *row,
                                  const double *value, int32_t count)
{
    for (int32_t l = 0; l < width; l += LANES) {
        const int8_t *digits = rows.digits + l;
        Lanes s[4] = {load(out + l)};
        int32_t e = 0;
        for (; e + 4 <= count; e += 4)
            EACH (c, 4)
                s[c] += value[e + c] * load_digits(digits + row[e + c] * rows.pitch);
        for (; e < count; e++)
            s[0] += value[e] * load_digits(digits + row[e] * rows.pitch);
        store(out + l, (s[0] + s[1]) + (s[2] + s[3]));
    }
}

static void add_digit_rows(double *const *out, int32_t width, DigitRows rows,
                           const double *const *value, int32_t count)
{
    for (int32_t l = 0; l < width; l += LANES) {
        const int8_t *digits = rows.digits + l;
        Lanes even[BUNDLE] = {0}, odd[BUNDLE] = {0};
        int64_t i = 0;
        for (; i + 2 <= count; i += 2) {
            Lanes first = load_digits(digits + i * rows.pitch);
            Lanes second = load_digits(digits + (i + 1) * rows.pitch);
            EACH (c, BUNDLE) {
                even[c] += value[c][i] * first;
                odd[c] += value[c][i + 1] * second;
            }
        }
        EACH (c, BUNDLE) {
            if (i < count)
                even[c] += value[c][i] * load_digits(digits + i * rows.pitch);
            store(out[c] + l, load(out[c] + l) + (even[c] + odd[c]));
        }
    }
}
