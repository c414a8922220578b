/* A part of a Gram matrix, and the kernels that compute one by bands of rows. */
#pragma once

#include "base/threads.h"
#include "linalg/gram/levels.h"

/* The entries (i, j) of A_S' diag(h) A_S with i <= j and j >= first. */
typedef struct {
    const int32_t *columns;
    int32_t count, first;
    const double *h;
    bool rough;    /* single precision will do */
    bool crossing; /* only the entries with i < first are wanted */
    double *out;   /* entry (i, j) goes to out[(j - first) count + i]; the rest is left undefined */
} GramPart;

/* One thread's share of that: these rows, and every `parts`-th run of the columns j. */
typedef struct {
    Range rows;
    int part, parts;
    double *out;
} GramShare;

/* Fills the share of share->out, which must be 0 before. False where memory runs out. */
bool panel_gram(const Design *design, const GramPart *gram, const GramShare *share);

/* The same from each column's levels, where all h that are positive are equal. */
bool integer_gram(const Design *design, const GramPart *gram, const GridLevels *levels,
                  const GramShare *share);

/* The same for a sparse design, and a share of the rows alone. */
bool outer_products_gram(const Design *design, const GramPart *gram, const GramShare *share);

/* Fills gram->out, which must be 0 before, for a dense design and a few columns from `first` on. */
bool extension_gram(const Design *design, const GramPart *gram, Error *error);

/* Lists the places of gram->columns from the sparsest up, and returns the share of the full product
 * that would be left to do. For dense data that is an estimate. `filled` has gram->count items. */
double skip_zeros_order(const Design *design, const GramPart *gram, int32_t *order,
                        int64_t *filled);

/* Sets the upper triangle of share->out from the share's rows, for a gram whose `first` is 0. */
bool skip_zeros_gram(const Design *design, const GramPart *gram, const int32_t *order,
                     const GramShare *share);
