/* Packed matrices of any size. */
#pragma once

#include "linalg/matrix.h"

/* The same matrix in the same layout. Most columns get their smallest encoding, and some get bytes
 * with a dictionary in no order, which a short column never would. Ends the program where memory
 * runs out. */
Matrix *packed_twin(const Matrix *x, Arena *arena);

/* Rounds a value of about unit size to one of COARSE_KINDS kinds of data, of which each encoding
 * and each kind of dictionary has one. 0 stays 0. */
typedef enum {
    COARSE_GENOTYPE,
    COARSE_STEPS,  /* four that are evenly spaced, but no codes */
    COARSE_COUNT,  /* to 255 */
    COARSE_HALVES, /* an exact grid, with both signs */
    COARSE_PIXEL,  /* a grid rounded to 8 digits */
    COARSE_IMPUTED,
    COARSE_IRREGULAR,
    COARSE_FLOAT,
    COARSE_ONES,
    COARSE_NOT,
    COARSE_KINDS
} Coarseness;
double coarsen(double value, Coarseness kind);
