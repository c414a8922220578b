/* The state of the method in iteration.c, which calls the files below. Of those, only newton.c
 * calls further: envelope.c and hessian.c. */
#pragma once

#include "dual/domain.h"
#include "problem/normal.h"
#include "solver/method.h"

/* One part's argument, which is a linear image of x, and its multipliers. */
typedef struct {
    int64_t size;
    double *at, *move; /* the image of x, and of the Newton direction */
    double *trial;     /* at + t move, where the part was last evaluated */
    double *multiplier;
    double *next; /* the envelope's gradient at `trial` */
} Part;

/* A way to combine the loss's curvature along a column with that from the terms and constraints. */
typedef struct {
    double sigma, proximal_step; /* to start from */
    double most_loss;            /* the loss counts up to this many times the others */
    double metric_share;         /* of the others, in M */
    bool typical_column; /* scale the terms by the columns' geometric mean, not their mean */
} Balance;

/* What the linear constraints add to the terms' part. */
typedef struct {
    double *sigma, *boost, *residual; /* for each row; the last is that of the last iteration */
    double *steps, *adjoint;          /* scratch */
    bool *chained;                    /* for each column; NULL without linear constraints */
} LinearPart;

typedef struct {
    Run *run;
    const Problem *problem;
    Normal normal;
    DualDomain domain;

    /* Over all columns. Outside the working set x is 0. */
    double *x, *base_multiplier;
    double *loss_gradient; /* A'(v u), for the loss's multiplier u */
    double *spread, *gathered;
    bool *working;

    int32_t *columns; /* the working set */
    int32_t count;
    Regulariser base; /* on the working set, without the terms and linear constraints */
    double *scale;    /* its coordinates' */

    /* Over the working set. `coefficients` is the base's part, so its `at` is x itself. */
    Part loss, coefficients, terms;
    LinearPart linear;
    double *centre, *gradient;
    bool loss_enveloped;     /* it has a kink, or nearly so */
    double *loss_nearest;    /* its prox point, where it is enveloped and yet smooth */
    double *nearest;         /* the base's prox point */
    Multipliers multipliers; /* of the constraints, at that point */

    /* Each part's sigma_i is proportional to `sigma`, and the metric M to 1 / proximal_step. */
    double sigma, proximal_step;
    const Balance *balance;
    double most_residual, null_size; /* where the scales cut residuals; the null objective so cut */
    double loss_sigma, term_sigma[1 + MAX_PLUS];
    double *unit;        /* for all columns: the base's sigma_j / sigma */
    double *metric_unit; /* the same for M, with less from the terms and constraints */
    double *steps;       /* for the working columns: the base's 1 / sigma, */
    double *proximal;    /* and M */

    /* The Hessian of phi. The active constraints add the outer products of their `normals`. */
    double *row_weight, *term_weight, *diagonal;
    double *normals[2];
    int normal_count;
    double *images; /* grown as needed */

    /* The progress at this lambda. */
    double first_value[1 + MAX_PLUS]; /* each term's, with its weight */
    double least_objective;
    int rounds;
    int32_t waiting; /* KKT violators that found no room in the working set */
} Lagrangian;

/* iteration.c: a method's start, begin and step. The multipliers of the last lambda stay. */
Lagrangian *iteration_new(Run *run, Error *error);
void iteration_begin(Lagrangian *s);
bool iteration_step(Lagrangian *s, Error *error);

/* envelope.c */

/* Evaluates every part at x + t direction, and returns the slope of phi along the direction. */
double envelopes_evaluate(Lagrangian *s, double t);

/* The squared length of the step that the centre and the multipliers would take. */
typedef struct {
    double centre, multipliers;
} Distance;

/* These apply to the point last evaluated. */
void envelopes_gradient(Lagrangian *s);
Distance envelopes_distance(const Lagrangian *s);

/* terms' image <- D y, for a vector y over the working set */
void envelopes_map_terms(Lagrangian *s, const double *y, double *image);

/* y += D't, for a vector y over the working set */
void envelopes_add_adjoint(Lagrangian *s, const Term *term, const double *t, double *y);

/* scales.c */

void scales_find_outliers(Lagrangian *s);                       /* once, on all rows */
void scales_begin(Lagrangian *s);                               /* at a new lambda */
void scales_restart(Lagrangian *s);                             /* after idle iterations */
void scales_set(Lagrangian *s);                                 /* for all columns */
void scales_load(Lagrangian *s);                                /* for the working set */
void scales_adapt(Lagrangian *s, Distance distance, int steps); /* after an iteration */

/* hessian.c: a generalised Hessian of phi at the point last evaluated. */
NormalSystem hessian_of_envelopes(Lagrangian *s);

/* newton.c: minimises phi, and counts the Newton steps. */
bool newton_minimise(Lagrangian *s, int *steps, Error *error);

/* working_set.c */

/* The working set of a first iteration, from x. */
void working_set_begin(Lagrangian *s);

/* Gives the columns outside the set their multipliers, admits the worst KKT violators, and
 * drops the zeros that meet their KKT condition with a margin. */
bool working_set_renew(Lagrangian *s, Error *error);

/* Lists the set's columns, and cuts the base, x and its multiplier down to them; and back. */
void working_set_load(Lagrangian *s);
void working_set_store(Lagrangian *s);

static inline NormalSystem working_system(const Lagrangian *s)
{
    return (NormalSystem){.columns = s->columns, .count = s->count};
}

/* linear.c */

LinearPart linear_part_new(const Problem *problem, Arena *arena);
void linear_part_begin(Lagrangian *s); /* at a new lambda, or a restart */
void linear_part_scale(Lagrangian *s); /* for the working set */
void linear_part_adapt(Lagrangian *s); /* before the multipliers are updated */

/* Its shares of the terms' image of an x over all columns; and of the envelopes' values, gradient,
 * Hessian and distance. */
void linear_part_map(const Lagrangian *s, const double *x, double *image);
void linear_part_evaluate(Lagrangian *s);
void linear_part_add_gradient(Lagrangian *s);
void linear_part_weigh(Lagrangian *s);
double linear_part_distance(const Lagrangian *s);

/* loss_gradient + C'm, over all columns. */
const double *linear_part_gradient(Lagrangian *s);

/* Makes x feasible, with the rows that have a multiplier at their bounds. False if it cannot. */
bool linear_part_restore(Lagrangian *s, double *x);

/* primal.c: run->x <- a feasible point near x, with the exact zeros and ties of the proxes. */
void primal_recover(Lagrangian *s);
