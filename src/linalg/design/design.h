/* The design A: the data with centring and scaling applied on the fly, and the intercept as a last,
 * constant column. Solvers work in its coordinates x, where z = A x + offset and
 *
 *     A_j = (column_j - centre_j) / scale_j,     x_j = scale_j w_j   for a feature.
 *
 * In a centred design the features' columns have weighted mean 0. Vectors over columns or rows hold
 * k numbers for each, side by side. Sums over rows include all ranks. */
#pragma once

#include "base/prefetch.h"
#include "linalg/matrix.h"

typedef struct IndicatorRows IndicatorRows;

typedef struct {
    int32_t rows;
    int32_t features; /* columns that stand for features */
    int32_t columns;  /* features, plus 1 with an intercept */
    bool intercept, standardized;
    bool centred;  /* as it always is with an intercept */
    bool identity; /* column j is the j-th unit vector, before centring and scaling */
    int64_t entries;
    double total_rows, total_entries; /* over all ranks */
    bool unreduced; /* set in a copy: its products and Gram matrices cover this rank's rows only */

    const double *weight; /* v, summing to 1 over all ranks */
    bool equal_weights;

    double *centre;    /* what remains to subtract from design_column; 0 unless centred */
    double *scale;     /* positive */
    double *norm2;     /* sum_i v_i A_ij^2; 0 where the column has no effect */
    double *mean;      /* w_j shifts the data's intercept by -mean_j w_j */
    double *mean_rest; /* what rounding took from a mean far above its spread; NULL without such */
    bool *constant;    /* but for rounding, in the rows that have weight */

    /* Private to linalg. */
    const Matrix *x;
    bool dense;                   /* x is stored as a dense matrix */
    const IndicatorRows *by_rows; /* its indicators again; NULL until a path asks for them */
    int32_t in_place;             /* below this index, column j is column j of x, in doubles */
    int32_t *source;              /* for each column, its index in x, or ~(its index in `own`) */
    Column *own;                  /* the empty column, the ones, and copies centred ahead of time */
} Design;

typedef struct {
    const Matrix *x; /* NULL: the identity */
    int32_t rows, features;
    const int32_t *placement; /* the design's column for each of x's, ascending; NULL: the same */
    const int32_t *selection; /* or else x's column for each of the design's; NULL: all */
    const double *weights;    /* NULL: equal */
    bool intercept, standardize;
    bool centred; /* even without an intercept, for a loss that ignores a constant */
} DesignRecipe;

/* The design refers to the recipe's matrix. It copies only columns whose mean is far above their
 * spread, and of a coded one only the dictionary. The intercept's column is scaled to the features'
 * largest norm2, so it does not widen the spectrum. A design is read-only afterwards, and threads
 * may share it. */
bool design_init(Design *design, const DesignRecipe *recipe, Arena *arena, Error *error);

/* Multiplies each feature's column of A by a count. */
void design_lengthen(Design *design, const int32_t *counts);

/* Makes a feature's column of A 0. */
void design_clear_column(Design *design, int32_t j);

/* In all the precision that the intercept needs, beside large coefficients that cancel. */
static inline long double design_mean(const Design *design, int32_t j)
{
    return (long double)design->mean[j] + (design->mean_rest ? design->mean_rest[j] : 0);
}

/* Column j before centre[j] and scale[j] are applied. */
static inline Column design_column(const Design *design, int32_t j)
{
    int32_t source = design->source[j];
    if (source < 0)
        return design->own[~source];
    return design->x ? matrix_column(design->x, source) : unit_column(source);
}

static inline bool design_is_packed(const Design *design)
{
    return design->x && design->x->packed;
}

/* Whether every column has an entry in every row, or in none. This is about the pattern, which
 * decides what methods apply. For what the storage makes them cost, see linalg/cost.h. */
static inline bool design_is_full(const Design *design)
{
    return design->dense;
}

/* A packed column is reached in three steps, which are taken for three columns at once. */
PREFETCHER void design_prefetch_packed(const Design *design, int32_t near, int32_t middle,
                                       int32_t far)
{
    enum { LINE = 64, LINES = 4 };
    const Column *views = design->x->packed;
    int32_t source[] = {design->source[near], design->source[middle], design->source[far]};
    if ((source[0] | source[1] | source[2]) < 0)
        return;
    __builtin_prefetch(views + source[2]);
    __builtin_prefetch(views[source[1]].packed);
    Column column = views[source[0]];
    const void *start = column.row      ? column.row
                        : column.packed ? column.packed->codes
                                        : column.value;
    for (size_t line = 0; line < (column.row ? 1 : LINES); line++)
        prefetch_beyond(start, line * LINE);
}

/* Starts loading what the columns a little after `position` in a list will need. The list counts
 * from column `first`. */
PREFETCHER void design_prefetch_from(const Design *design, int32_t first, const int32_t *columns,
                                     int32_t count, int32_t position)
{
    enum { NEAR = 4, MIDDLE = 8, FAR = 12 };
    if (!columns || (design->dense && !design_is_packed(design)) || position + FAR >= count)
        return;
    int32_t far = first + columns[position + FAR], near = first + columns[position + NEAR];
    __builtin_prefetch(design->source + far);
    __builtin_prefetch(design->centre + far);
    __builtin_prefetch(design->scale + far);
    if (design_is_packed(design))
        design_prefetch_packed(design, near, first + columns[position + MIDDLE], far);
    if (far < design->in_place)
        __builtin_prefetch(design->x->start + far);
    if (near < design->in_place) {
        __builtin_prefetch(design->x->row + design->x->start[near]);
        __builtin_prefetch(design->x->value + design->x->start[near]);
    }
}

PREFETCHER void design_prefetch(const Design *design, const int32_t *columns, int32_t count,
                                int32_t position)
{
    design_prefetch_from(design, 0, columns, count, position);
}

/* The operations in a pass over `count` average columns, for threads_for. */
static inline double design_cost(const Design *design, int32_t count)
{
    return count * (4 + (double)design->entries / (design->features + 1.0));
}

/* About how many entries the listed columns store on this rank: for costs, not for allocation. */
int64_t design_entries(const Design *design, const int32_t *columns, int32_t count);

/* Sums this rank's share of a product over all ranks, unless the design is `unreduced`. */
void design_reduce(const Design *design, double *values, int64_t count);

/* z = A x. Zeros in x cost nothing. */
void design_times(const Design *design, const double *x, int32_t k, double *z);

/* g = A' r. The weights are not applied. */
void design_transpose_times(const Design *design, const double *r, int32_t k, double *g);

/* The same for the `count` columns listed: x and g have k numbers for each of those. */
void design_subset_times(const Design *design, const int32_t *columns, int32_t count,
                         const double *x, int32_t k, double *z);
void design_subset_transpose_times(const Design *design, const int32_t *columns, int32_t count,
                                   const double *r, int32_t k, double *g);

/* The listed columns (NULL: the first `count`) divided by their scales but not centred, as a
 * matrix of their own, dense where the design is: A_S = copy - 1 (centre / scale)'. */
bool design_copy_columns(const Design *design, const int32_t *columns, int32_t count, Matrix *copy,
                         Arena *arena, Error *error);

/* out = the rows of diag(factor) A_S whose factor is not 0, as a dense matrix by columns. It must
 * be 0 before. */
bool design_copy_rows(const Design *design, const int32_t *columns, int32_t count,
                      const double *factor, double *out, Error *error);
