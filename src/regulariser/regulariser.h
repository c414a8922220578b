/* G: all penalties and constraints of a problem, in the design's coordinates.
 *
 *     G(x) = base(x) + sum_t weight_t N_t(D_t x),     base = Separable under the constraints.
 *
 * The base always has an exact prox. Vectors x cover every column, the intercept too. */
#pragma once

#include "constraint/linear/polyhedron.h"
#include "constraint/multipliers.h"
#include "penalty/penalty.h"

typedef struct {
    Coordinates coordinates;
    const PenaltyKind *kind; /* of --penalty */
    double lambda;
    double l1_ratio; /* of --penalty, where that is elastic */
    int plus_count;
    double plus_l1, plus_l2; /* what --plus adds to separable.l1 and separable.l2 */
    Separable separable;
    bool equal_factors, equal_bounds; /* over all features */
    bool sign_bounds;                 /* every bound is 0 or infinite */
    Constraints constraints;
    const Polyhedron *linear; /* NULL: there are no linear constraints */
    double *linear_start;     /* their multipliers in the last prox, from which the next starts */
    double deadline;          /* for such a prox */
    Term terms[1 + MAX_PLUS]; /* --penalty first, where it is a term */
    int term_count;
    int64_t term_size; /* the sum of their sizes */
} Regulariser;

/* Whether the design needs a column for every feature, the empty ones too. */
bool regulariser_needs_every_feature(const Spec *spec, int32_t data_features);

/* Constraints that leave no feasible point are a usage error. lambda starts at 0. */
bool regulariser_init(Regulariser *g, const Spec *spec, const Coordinates *coordinates,
                      Arena *arena, Error *error);
void regulariser_set_lambda(Regulariser *g, double lambda);

/* What separable.l1 and separable.l2 would be at this lambda. */
void regulariser_weights_at(const Regulariser *g, double lambda, double *l1, double *l2);

/* Gives bounds of 0 to the columns for which `is_fixed` holds. The new arrays are g's own, so g may
 * be a copy. */
bool regulariser_fix_at_zero(Regulariser *g, bool (*is_fixed)(const Regulariser *g, int32_t j),
                             Arena *arena, Error *error);

/* The bounds alone. */
Separable regulariser_box(const Regulariser *g);

/* Whether --penalty is a norm of D x for a D other than I. */
static inline bool regulariser_main_is_transform(const Regulariser *g)
{
    return g->kind->build && !term_map_is_identity(g->terms);
}

/* By the simplex or a ball. */
static inline bool regulariser_is_bounded(const Regulariser *g)
{
    return g->constraints.count > 0;
}

/* Other than bounds. */
static inline bool regulariser_has_constraints(const Regulariser *g)
{
    return regulariser_is_bounded(g) || g->linear;
}

/* Whether those constraints exclude x = 0. */
static inline bool regulariser_excludes_zero(const Regulariser *g)
{
    return g->constraints.excludes_zero || (g->linear && g->linear->excludes_zero);
}

/* Whether x, which is within the bounds, violates one of them beyond rounding. */
bool regulariser_violated(const Regulariser *g, const double *x);

/* Of the terms' vectors, followed by the multipliers of the linear constraints. */
static inline int64_t regulariser_dual_size(const Regulariser *g)
{
    return g->term_size + polyhedron_size(g->linear);
}

static inline bool regulariser_is_separable(const Regulariser *g)
{
    return g->term_count == 0 && !regulariser_has_constraints(g);
}

/* Whether a feasible point stays feasible when a coefficient of column j is set to 0. The
 * linear constraints do not count, as the driver restores them. */
static inline bool regulariser_allows_zero(const Regulariser *g, int32_t j)
{
    const Separable *h = &g->separable;
    return !g->constraints.excludes_zero && separable_lower(h, j) <= 0 &&
           separable_upper(h, j) >= 0;
}

/* Whether G(x) = lambda N(x) for a norm N, and nothing else. */
bool regulariser_is_single_norm(const Regulariser *g);

/* G(x), for a feasible x. */
double regulariser_value(const Regulariser *g, const double *x);

/* R(x) of --penalty alone: without lambda, unless that is inside it. */
double regulariser_main_value(const Regulariser *g, const double *x);

/* out = a subgradient of the penalties, without the constraints; a = the terms' vectors in it. */
void regulariser_subgradient(const Regulariser *g, const double *x, double *out, double *a);

/* x += factor sum_t D_t' a_t, for the terms' vectors end to end. */
void regulariser_add_adjoints(const Regulariser *g, double factor, const double *a, double *x);

/* x <- the prox of step (h + the constraints), where h is g->separable or a changed copy of it.
 * Returns the constraints' multipliers for h + |. - x|^2 / (2 step). Under linear constraints it
 * can fail, rarely, and x then violates them. */
Multipliers base_prox(const Regulariser *g, const Separable *h, double step, double *x);

/* The same with a positive step for each column. */
Multipliers base_prox_each(const Regulariser *g, const Separable *h, const double *steps,
                           double *x);

/* x <- the nearest point that meets every constraint. */
void regulariser_project(const Regulariser *g, double *x);
