/* Lower bounds on the least singular value of some weighted columns, and exact relations among them
 * (README.md, "Independence").
 *
 * The dual point can move in one *direction* for each predictor: along that predictor or, where the
 * loss couples classes, from the row's true class to that one. C has a row for each direction, and
 * a column for each of some coordinates: the rate at which it changes their correlations. */
#pragma once

#include "verify/rigorous/statement.h"

typedef struct {
    long double value;
    int64_t index;
} SparseEntry;

/* Writes a coordinate's column of C, with `centre` taken off the data, and counts its entries.
 * There are at most as many as predictors. Rows without weight are left out. */
int64_t direction_column(const Statement *st, int64_t coordinate, double centre, SparseEntry *out);

/* M = S (C' diag(d^2) C + ridge) S, for centred columns. S makes M's diagonal 1, or 0. */
typedef struct {
    const int64_t *coordinate;
    int32_t count;
    const double *d;  /* for each direction */
    bool ridge;       /* the least l2 of each coordinate is added */
    double most_work; /* multiply-adds in extended precision, after which a step gives up */

    /* NULL, or d for each row of the linear constraints and each output. They then count as further
     * directions, and `fast` may not be asked for. */
    const double *stacked;

    /* Set by verified_gram_form. */
    long double *scale;
    int64_t *start; /* of each row of the lower triangle */
    SparseEntry *entry;
    double error; /* bounds count times each entry's error, and so the error's spectral norm */
    bool in_doubles;
} VerifiedGram;

/* False if it would take too long, or memory ran out. `fast` lets the BLAS form a dense one,
 * at a greater error. */
bool verified_gram_form(VerifiedGram *gram, const Statement *st, bool fast, Arena *arena);

/* Its last step, which adds the ridge and applies S. */
bool verified_gram_scale(VerifiedGram *gram, const Statement *st, Arena *arena);

/* L, by columns (or if dense, by rows), with L L' = M - shift I on the columns that are kept. */
typedef struct {
    bool *kept;
    long double *diagonal;
    SparseEntry **below;
    int32_t *count;
    double *dense; /* where not NULL, this square array holds L instead */
    double least;  /* a lower bound on the least eigenvalue of the exact M on those columns */
} VerifiedFactor;

/* Keeps the `wanted` columns (NULL: all) whose pivots exceed `floor`, which is not negative. Fails
 * as verified_gram_form does. */
bool verified_gram_factor(VerifiedFactor *factor, const VerifiedGram *gram, const bool *wanted,
                          double shift, double floor, Arena *arena);

/* Room for relation_is_exact, which leaves it as it was. */
typedef struct {
    SparseEntry *column;
    long double *high, *low;
} RelationWork;

bool relation_work_init(RelationWork *work, const Statement *st, Arena *arena);

/* sum_t factor_t C[:, coordinate_t] = 0, for uncentred columns. The first is the one that it
 * explains. Under `by_indicators`, a column with two values stands for the sign of (x - base). */
typedef struct {
    const int64_t *coordinate;
    const double *factor;
    int32_t count;
    bool by_indicators;
} Relation;

/* Whether it holds exactly, in the directions that are `live` (NULL: all). */
bool relation_is_exact(const Statement *st, Relation r, const bool *live, const RelationWork *work);
