/* The penalties weight N(D (s w)). Each N here depends only on its entries' magnitudes, and rises
 * with them, so bounds on the magnitudes give bounds on N and on its dual norm. */
#pragma once

#include "verify/rigorous/interval.h"
#include "verify/rigorous/transforms.h"

typedef struct EnclosedNorm EnclosedNorm;

typedef struct {
    const EnclosedNorm *norm;
    const LinearMap *map; /* NULL: D = I */
    int position;         /* 0: --penalty; t: the t-th --plus */
    double weight, l1_ratio;
    int64_t rows; /* of D */
    int32_t outputs;
    const int32_t *feature; /* of each row, where D = I; NULL: its own number */
    double *size; /* the magnitudes, rows x outputs: the argument, which a call may reorder */

    /* What a norm prepares. */
    int32_t groups, *start, *member;
    int32_t *features; /* in each group, whether they are kept or not */
    Enclosure *ordered;
} EnclosedTerm;

struct EnclosedNorm {
    /* False where memory ran out, or the spec does not define a norm. May be NULL. */
    bool (*prepare)(EnclosedTerm *term, const Signal *signal, Arena *arena);
    Enclosure (*value)(const EnclosedTerm *term);
    double (*dual)(const EnclosedTerm *term); /* at least the dual norm */
};

extern const EnclosedNorm ENCLOSED_L1, ENCLOSED_PAIRS, ENCLOSED_EUCLIDEAN, ENCLOSED_GROUPS,
    ENCLOSED_SORTED_L1;
