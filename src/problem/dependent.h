/* Free features, which nothing penalises or bounds, whose columns are dependent but for rounding
 * (linalg/solve/dependence.h). No dual point in doubles proves anything about such a problem, so
 * they are left out of it.
 *
 * Under linear constraints the columns are stacked on their rows. A combination that changes an
 * equality is no danger, since no fit can move along it. One that changes no row at all lets a
 * feature be left out. One that changes only inequalities is like one that meets a bound. */
#pragma once

#include "linalg/solve/null_space.h"
#include "problem/problem.h"

/* The free features that are dependent at the current lambda, beside those that the spec leaves
 * out. */
bool dependent_find(const Problem *problem, Dependent *dependent, Arena *arena, Error *error);

/* Adds those that can be left out at this lambda to the problem's spec, and says whether there were
 * any. A solver of the problem must then be made anew. All positive lambdas have the same. */
bool dependent_leave_out(Problem *problem, double lambda, bool *changed, Arena *arena,
                         Error *error);

/* Unpenalised features with bounds or inequalities cannot always be left out: those may keep the
 * others from standing in. The first says whether there may be any. The second lists those that are
 * dependent all the same, among the ones that no bound holds at this fit and its dual point u,
 * which may be NULL. */
bool dependent_may_be_bounded(const Problem *problem);
bool dependent_find_bounded(const Problem *problem, const Fit *fit, const double *u,
                            Dependent *dependent, Arena *arena, Error *error);

/* Copies the problem's list to a fit. */
bool dependent_record(const Problem *problem, Fit *fit, Arena *arena, Error *error);

/* The search for the evidence that a feature was rightly left out. */
typedef struct {
    const Problem *problem;
    NullSpace space; /* of the free columns that remain */
} DependentSearch;

bool dependent_search_init(DependentSearch *search, const Problem *problem, Arena *arena,
                           Error *error);

/* The combination of the remaining free features that comes nearest to cancelling this feature's
 * column, up to a constant. `terms` has room for space.count of them. */
bool dependent_search(DependentSearch *search, int32_t feature, Coefficient *terms, int32_t *count,
                      Error *error);
