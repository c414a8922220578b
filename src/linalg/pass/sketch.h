/* Many vectors v u, for row weights v, as combinations of a few vectors of digits, which are whole
 * numbers from -127 to 127:
 *
 *     v u = B c + e,     so     |x'(v u) - (x'B) c| <= sqrt(sum v x^2) sqrt(sum e^2 / v).
 *
 * x'B is fast, and exact for a column of small whole numbers. B is built greedily: where e is too
 * long, its rounding to digits joins B, which shortens it about a hundredfold. The dual points
 * along a path differ little, so most need no new vector. */
#pragma once

#include "base/arena.h"

enum { MOST_DIGIT = 127 };

/* The weights' digits give each weight within this share of it. */
static const double WEIGHT_ACCURACY = 1e-7;

typedef struct {
    int8_t *digit; /* for each row */
    double sum;
    double squares, norm; /* sum digit^2, and sqrt(sum digit^2 / v) */
    double unit;          /* of a weight's digit */
} DigitVector;

typedef struct {
    double *coefficient; /* c, for the first `length` vectors of B */
    int32_t length;
    double error; /* a bound on sqrt(sum e^2 / v), with the rounding of the products */
} Sketched;

typedef struct {
    int32_t rows;
    DigitVector *weights, *basis; /* v = sum unit digit, and B */
    int32_t weight_count, basis_count;
    Sketched *items; /* in the order of their addition */
    int32_t count;

    /* Private. */
    double *v, *remainder;
    Arena *arena;
} Sketch;

/* The weights are not negative, in any scale, and v is them over their sum. NULL: equal. */
bool sketch_init(Sketch *sketch, const double *weights, int32_t rows, Arena *arena, Error *error);

/* Adds the vector whose u_i is u[i stride], with an error of at most `tolerance` if rounding lets
 * it. The search for c starts from that of the vector `stride` before it.
 */
bool sketch_add(Sketch *sketch, const double *u, int64_t stride, double tolerance, Error *error);

/* Frees what only sketch_add needs. */
void sketch_finish(Sketch *sketch);

static inline double sketch_bytes(const Sketch *sketch)
{
    return (double)sketch->rows * (sketch->weight_count + sketch->basis_count) +
           (double)sizeof(double) * sketch->count * sketch->basis_count;
}
