/* The problem, enclosed (README.md, "The problem"). */
#pragma once

#include "spec/fit.h"
#include "verify/rigorous/cox.h"
#include "verify/rigorous/data.h"
#include "verify/rigorous/losses.h"
#include "verify/rigorous/norms.h"

/* h(w) = l1 |w| + l2 w^2 / 2, for lower <= w <= upper. */
typedef struct {
    Enclosure l1, l2;
    double lower, upper;
} EnclosedSeparable;

typedef struct {
    EnclosedData data;
    const EnclosedLoss *loss;
    EnclosedCox *cox; /* stands in for the loss, where that couples rows; else NULL */
    Spec spec;        /* with an intercept also where the loss ignores one */

    /* Whether this states the whole problem. If not, nothing may be proved from it. */
    bool covered;

    Enclosure *domain, *log_y; /* for each predictor, as the loss has them */

    Enclosure l1, l2;      /* of all the elastic penalties, before the factors and the scales */
    const double *factors; /* NULL: 1 */
    EnclosedSeparable *h;  /* for each column */
    EnclosedTerm terms[1 + MAX_PLUS];
    int term_count;
    Enclosure *z; /* scratch */
    bool *out_of_memory;
} Statement;

typedef struct {
    const Arena *arena;
    bool *out_of_memory;
} ArenaWatch;

static inline void note_arena_failure(const ArenaWatch *watch)
{
    if (watch->arena->failed) {
#pragma omp atomic write
        *watch->out_of_memory = true;
    }
}

/* A SCOPED_ARENA. A step that lacks memory just proves less, and this notes why. */
#define STEP_ARENA(name, st)                                                                       \
    SCOPED_ARENA(name);                                                                            \
    __attribute__((cleanup(note_arena_failure), unused))                                           \
    ArenaWatch name##_watch = {&(name), (st)->out_of_memory}

/* The statement refers to the samples. statement_choose must follow. */
bool statement_init(Statement *st, const Spec *spec, const Samples *samples, Arena *arena,
                    Error *error);

/* Sets lambda, and a spec that may differ from the first in the support of a refit. Features that
 * the spec leaves out as dependent stay in. */
void statement_choose(Statement *st, const Spec *spec, double lambda);

static inline int32_t statement_width(const Statement *st)
{
    return st->loss->couples_classes ? st->data.outputs : 1;
}

/* The summand that starts at predictor i, for st->z. A macro, as copying a cell would stall. */
#define CELL_AT(st, i)                                                                             \
    (&(Cell){&(st)->spec, (st)->data.samples->y + (i), (st)->z + (i), (st)->log_y + (i),           \
             statement_width(st)})

/* sum_i v_i term(i), over the summands of the loss, each of which starts at a predictor i. Threads
 * call `term` at once, each with scratch for the summand's width. */
typedef Enclosure Summand(const Statement *st, const void *context, int64_t i, Enclosure *scratch);
Enclosure statement_sum(const Statement *st, Summand *term, const void *context);

/* Whether the loss is smooth, and the penalty separable. */
bool support_is_covered(const Statement *st);

/* Whether a norm with a weight acts on column j. */
bool statement_has_norm(const Statement *st, int64_t j);

/* The column of a feature, or -1 if it is not kept. */
int32_t statement_column(const Statement *st, int32_t feature);

/* Writes a fit as a number for each coordinate. False if it uses a feature that is not kept. */
bool statement_scatter(const Statement *st, const Fit *fit, double *w);

/* The entries of column j of a term's D. */
Column term_column(const Statement *st, const EnclosedTerm *term, int32_t j, ColumnBuffer *buffer);
Enclosure term_entry(const EnclosedTerm *term, double value);
