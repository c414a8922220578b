/* What verify keeps from fit to fit, and its steps on the rigorous route. */
#pragma once

#include "verify/audit.h"
#include "verify/evaluate/checker.h"
#include "verify/rigorous/quadratic.h"
#include "verify/rounded.h"
#include "verify/search/witness.h"
#include "verify/window.h"

typedef struct Verifier {
    const Model *model;
    const Samples *samples;
    Arena *arena;
    Checker *checker; /* NULL until it is needed */
    Arena checker_arena;

    Statement statement;
    double null_objective;      /* from below */
    double *origin;             /* the null model's intercepts */
    const Quadratic *quadratic; /* NULL: every fit is checked from the rows */
    FitWindow window;

    /* The fit under test. */
    const Fit *fit;
    double *w;
    bool stated;         /* the statement covers its problem, and w is the whole fit */
    Enclosure objective; /* the whole line where nothing can be proved rigorously */
    WitnessSearch search;
    Proof hint;           /* u is NULL where there is none */
    const DualSums *sums; /* of its certificate's entry; may be NULL */

    /* Scratch and caches, NULL until they are needed. */
    double *u, *anchor, *vectors[1 + MAX_PLUS];
    DualEntry *entries;
    Relation *duplicates;
    int64_t *free_columns; /* those that were last tested for independence */
    int32_t free_count;
    bool independent;
} Verifier;

bool verifier_init(Verifier *v, const Model *model, const Samples *samples, Arena *arena,
                   Error *error);

/* A verifier of the same model for another thread, or NULL. It reads nothing of v that changes. */
Verifier *verifier_clone(const Verifier *v, Arena *arena);

static inline DualBall *verifier_ball(const Verifier *v, int32_t j)
{
    return v->window.balls ? &v->window.balls[j - v->window.first] : NULL;
}

/* Fails if a step so far has lacked memory. */
bool verifier_had_memory(const Verifier *v, Error *error);

/* States fit j's problem, and sets w. False if the fit has a feature that the statement lacks. */
bool verifier_state_fit(Verifier *v, int32_t j);

/* The same, and encloses the objective. The bound starts at 0. */
void verifier_choose_fit(Verifier *v, int32_t j);

/* The same from the quadratic, which gives the bound too. The objective is the whole line unless
 * its enclosure is narrow enough to check a record. */
void verifier_expand_fit(Verifier *v, int32_t j);

/* u = loss'(z), or a subgradient, at the predictors that verifier_choose_fit left. */
bool verifier_take_derivatives(Verifier *v, Error *error);

/* Raises the bound with a dual point of the data's shape, until it proves the tolerance. Unless the
 * point's other parts fit the problem too, it does nothing but make search.moved infinite. */
bool verifier_try_proof(Verifier *v, const Proof *proof, double tolerance, bool thorough,
                        Error *error);

/* The rigorous finding so far. Its objective is the model's, if that is within the enclosure. */
Finding verifier_finding(const Verifier *v, double tolerance);

/* Whether the free columns of the checker's fit are independent, or exactly dependent. */
bool verifier_bound_independence(Verifier *v, bool *independent, Error *error);
