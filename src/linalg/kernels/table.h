/* The inner loops, on one thread, as a table of functions. Each instruction set has its own. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "linalg/kernels/slots.h"
#include "linalg/packed/encoding.h"

/* How many vectors a kernel works on at once. More save loads, until the registers run out. */
enum { TILE_LEFT = 3, TILE_RIGHT = 4, BUNDLE = 4, STRIP_VECTORS = 12, PANEL_WIDTH = 16 };

/* Rows of signed bytes, `pitch` apart. */
typedef struct {
    const int8_t *digits;
    int64_t pitch;
} DigitRows;

typedef struct {
    double sum, squares;
} Moments;

/* The floats weight_i (packed_i - shift) factor, which are computed as they are needed. */
typedef struct {
    PackedColumn packed;
    double shift, factor;
    const float *weight;
} ImplicitColumn;

/* out[r TILE_LEFT + l] = left_l . right_r */
typedef void TileKernel(const void *const *left, const void *const *right, int64_t n, double *out);

enum { TILE_WIDEST = 8, LEFT_BIAS = 128, BYTE_PADDING = 64 };

typedef struct {
    int lanes;      /* doubles in a vector register */
    int byte_speed; /* of tile_bytes, as a multiple of that of `tile` */
    int byte_right; /* what it takes for TILE_RIGHT: that, or TILE_WIDEST */

    double (*dot)(const double *a, const double *b, int64_t n);
    double (*sum)(const double *a, int64_t n);
    double (*distance2)(const double *a, const double *b, int64_t n);
    double (*max_abs)(const double *a, int64_t n); /* NaN if any item is */

    /* Lists the i with |a_i| > threshold or NaN, and counts them. `out` has room for n. */
    int32_t (*select_above)(const double *a, int32_t n, double threshold, int32_t *out);

    /* out_j = column j . r, for adjacent compressed columns. */
    void (*column_dots)(const int64_t *start, const int32_t *row, const double *value,
                        int64_t columns, const double *r, double *out);

    /* out += S'patch, for `count` compressed columns S and a dense patch. A row of `patch` or of
     * `out` is STRIP_VECTORS vector registers long. */
    void (*add_rows)(double *out, const double *patch, const int32_t *start, const uint8_t *row,
                     const double *value, int32_t count);

    /* One sweep of coordinate descent. The report brings the arrays of its lists. */
    void (*slot_sweep)(const SlotSystem *system, const SlotRules *rules, CoordinateList visits,
                       SlotReport *report);

    /* The sums of v (a - shift) and v (a - shift)^2. NULL: v = 1. */
    Moments (*moments)(const double *a, const double *v, double shift, int64_t n);

    /* out = alpha a + beta b, and out = a b. `out` may be an input. */
    void (*combine)(double *out, double alpha, const double *a, double beta, const double *b,
                    int64_t n);
    void (*multiply)(double *out, const double *a, const double *b, int64_t n);
    void (*add_scaled)(double *out, double factor, const double *a, int64_t n);

    double (*dot_single)(const float *a, const float *b, int64_t n);
    void (*add_scaled_single)(float *out, float factor, const float *a, int64_t n);

    /* BUNDLE vectors at once: out_c = a_c . b, and out += sum_c factor_c a_c. */
    void (*dot_bundle)(const double *const *a, const double *b, int64_t n, double *out);
    void (*add_bundle)(double *out, const double *factor, const double *const *a, int64_t n);

    /* For n entries a of a column in codes or floats, from `first` on: out = a, a . b, and
     * out += factor a. */
    void (*decode)(double *out, const PackedColumn *column, int64_t first, int64_t n);
    double (*dot_packed)(const PackedColumn *column, int64_t first, const double *b, int64_t n);
    void (*add_packed)(double *out, double factor, const PackedColumn *column, int64_t first,
                       int64_t n);

    /* As `moments`, for a whole column. */
    Moments (*moments_packed)(const PackedColumn *column, const double *v, double shift);

    /* out = the entries at the n listed places. */
    void (*pick)(double *out, const PackedColumn *column, const int32_t *place, int64_t n);

    /* a . t; t += factor a; and a . weight, with a . a. */
    double (*dot_implicit)(const ImplicitColumn *a, const float *t);
    void (*add_implicit)(float *t, float factor, const ImplicitColumn *a);
    Moments (*moments_implicit)(const ImplicitColumn *a);

    /* out = sum_c factor_c a_c, moved away from 0 by radius norm. */
    void (*bound_bundle)(double *out, const double *factor, const double *const *a, double radius,
                         const double *norm, int64_t n);

    /* out = (a - shift) factor v, in double or single precision. */
    void (*pack)(void *out, const double *a, double shift, double factor, const double *v,
                 int64_t n);
    void (*pack_single)(void *out, const double *a, double shift, double factor, const double *v,
                        int64_t n);

    /* For vectors of doubles, and of floats. */
    TileKernel *tile, *tile_single;

    /* For vectors of up to 2^16 bytes, with LEFT_BIAS taken from each on the left. It is exact. n
     * must be a multiple of BYTE_PADDING, here and in mask_bytes. */
    TileKernel *tile_bytes;

    /* a &= mask, and returns the sum of a. */
    int32_t (*mask_bytes)(uint8_t *a, const uint8_t *mask, int64_t n);

    /* out = table[code], for n codes from `first` on, which must be the first of a byte. */
    void (*translate)(uint8_t *out, const PackedColumn *column, int64_t first, const uint8_t *table,
                      int64_t n);

    /* A panel holds n rows of PANEL_WIDTH columns, row by row. These copy columns in and out, for
     * an even n. */
    void (*gather_panel)(double *panel, double *const *columns, int64_t n);
    void (*scatter_panel)(double *const *columns, const double *panel, int64_t n);

    /* For i = 0 to n - 1, turns rows i and i + 1 by the i-th pair (cosine, sine). */
    void (*rotate_panel)(double *panel, const double *rotations, int64_t n);

    /* a . b and out += factor a, for signed bytes a. */
    double (*dot_digits)(const int8_t *a, const double *b, int64_t n);
    void (*add_digits)(double *out, double factor, const int8_t *a, int64_t n);

    /* out += sum_i value_i row_i, in a `width` that is a multiple of 8: for BUNDLE vectors of
     * values and the first rows, or for one and the listed rows. */
    void (*add_digit_rows)(double *const *out, int32_t width, DigitRows rows,
                           const double *const *value, int32_t count);
    void (*add_listed_digit_rows)(double *out, int32_t width, DigitRows rows, const int32_t *row,
                                  const double *value, int32_t count);

    /* Within 2 units in the last place; `out` may be `a`. exp gives 0 below -708, and log takes a
     * subnormal number for the least normal one. log1p is for a > -1. */
    void (*exp)(double *out, const double *a, int64_t n);
    void (*log)(double *out, const double *a, int64_t n);
    void (*log1p)(double *out, const double *a, int64_t n);
} Kernels;
