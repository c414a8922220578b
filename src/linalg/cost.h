/* The cost model behind every choice of method. The unit is about one processor cycle. Callers ask
 * here what work on a design costs, so that they need not know how it is stored. */
#pragma once

#include "base/scalar.h"
#include "linalg/design/design.h"

/* One multiply-add, by where its operands are. */
static const double COST_SPARSE = 2;       /* at scattered places */
static const double COST_STREAM = 0.5;     /* in a full column, read from memory */
static const double COST_SUPERNODAL = 0.4; /* in a sparse factorisation */
static const double COST_CACHED = 0.25;    /* in a full column in the cache, or in floats */
static const double COST_BLOCKED = 0.1;    /* in a dense matrix product or factorisation */

static const double COST_VISIT = 30;     /* starting on a column */
static const double COST_TRANSPOSE = 12; /* transposing a sparse entry, in the cache */

/* Reading `entries` of the design once, from memory or from a weighted copy. */
static inline double cost_of_pass(const Design *design, double entries)
{
    return entries * (design->dense ? COST_STREAM : COST_SPARSE);
}

static inline double cost_of_copied_pass(const Design *design, double entries)
{
    return entries * (design->dense ? COST_CACHED : COST_SPARSE);
}

/* A column_dot or a column_add. */
static inline double cost_of_column(Column column)
{
    return COST_VISIT + column.count * (column.row ? COST_SPARSE : COST_CACHED);
}

/* Both of those, on a weighted copy with `count` entries. */
static inline double cost_of_copied_column(int32_t count, int32_t rows)
{
    return COST_VISIT + 2 * count * (count == rows ? COST_CACHED : COST_SPARSE);
}

/* A sweep on all slots (kernels/slots.h). Each entry reads one of the image's rows, and `writes` it
 * too. */
static inline double cost_of_slot_sweep(double columns, double entries, double rows, bool writes)
{
    const double cached_rows = 16384, uncached = 6; /* measured on text */
    double per_entry = COST_SPARSE * (writes ? 2 : 1) * (rows <= cached_rows ? 1 : uncached);
    return 2 * COST_VISIT * columns + per_entry * entries + 2 * COST_SPARSE * rows;
}

/* Weighted Gram matrices, side by side in a matrix of `size` columns. */
typedef struct {
    double size, entries; /* the columns, and the entries that they store */
    double copies;        /* how often each column is weighted and copied */
    double pairs, rows;   /* of full columns: the dot products, and their length */
} GramWork;

static inline double cost_of_gram(const Design *design, GramWork work)
{
    if (design->dense)
        return work.copies * work.entries * COST_STREAM +
               work.pairs * (work.rows * COST_BLOCKED + 2);
    double rows = design->total_rows;
    return work.copies * (COST_TRANSPOSE * work.entries + 4 * COST_SPARSE * rows) +
           COST_SPARSE * square(work.entries) / rows + square(work.size);
}

/* Only the outer products of `rows` rows with `length` entries each: what a factorisation on the
 * side of the columns must pay for its Gram matrix. */
static inline double cost_of_outer_products(const Design *design, double rows, double length)
{
    return rows * square(length) / 2 * (design->dense ? COST_BLOCKED : COST_SUPERNODAL);
}

/* Whether gram/skip_zeros.c is fastest, where it leaves this share of the full product. With more
 * left the dense kernel wins, and with less the sparse one. */
static inline bool cost_prefers_skipping_zeros(const Design *design, double share)
{
    return design->dense ? share < 0.6 : share > 0.02;
}

/* A dense Cholesky factorisation: its arithmetic, and that with the copying of the matrix. */
static inline double cost_of_elimination(double size)
{
    return size * size * size / 6 * COST_BLOCKED;
}

static inline double cost_of_cholesky(double size)
{
    return cost_of_elimination(size) + 2 * size * size;
}

/* Whether even the smaller side of the design is too long to factorise at every step. */
static inline bool cost_forbids_factors(const Design *design)
{
    enum { LONG_SIDE = 2000 };
    return min_int(design->rows, design->features) >= LONG_SIDE;
}

/* Whether a factor over all features would be dense, and large enough to dominate a step. */
static inline bool cost_expects_large_factor(const Design *design)
{
    enum { MANY_FEATURES = 500, FILLING_COLUMN = 8 };
    return design->features >= MANY_FEATURES &&
           design->entries >= (int64_t)FILLING_COLUMN * design->features;
}
