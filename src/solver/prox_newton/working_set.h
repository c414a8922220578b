/* The working set: the few entries of x that may move. Every other entry is 0. */
#pragma once

#include "problem/problem.h"

enum { NO_GROUP = -1 };

/* Arrays have an item for each member, in the order of joining. A group's members are adjacent. */
typedef struct {
    const Problem *problem;
    const Term *term; /* the group or SLOPE penalty, or NULL */
    Arena *arena;

    int32_t size;
    int32_t *index;  /* in the problem's x */
    int32_t *column; /* of the design */
    int32_t *group;
    double *x;
    double *gradient; /* of the loss */
    double *previous; /* x at the lambda before the last */
    Separable h;      /* over the members, as if each were a column with one output */
    double entries;   /* in the members' columns, over all ranks */

    /* Since set_commit, the first `kept` members have stayed, and came from the places `former`. */
    int32_t kept;
    int32_t *former;
    bool shrunk; /* some members have left */

    /* Over all features with any effect: the penalty factor, and the loss's curvature bound. */
    double least_factor, least_curvature;

    bool *member;    /* for each entry of the problem's x */
    double *scratch; /* one number a member */
} WorkingSet;

bool set_init(WorkingSet *set, const Problem *problem, Arena *arena, Error *error);

/* Takes over the regulariser's weights after a change of lambda. */
void set_follow_lambda(WorkingSet *set);

/* The entries in column j. Ranks must agree on it without communicating, so they use the mean. */
double set_column_entries(const Design *design, int32_t j);

/* Adds an entry of x, or all those of a group, unless it is there. They start at 0. */
bool set_add(WorkingSet *set, int32_t index, Error *error);
bool set_add_group(WorkingSet *set, int32_t group, Error *error);

/* Adds x's non-zeros and the intercepts to the set, and copies x. */
bool set_cover(WorkingSet *set, const double *x, Error *error);

/* Removes the members marked in `leaving`, which must be 0. */
void set_remove(WorkingSet *set, const bool *leaving);

/* Declares the members' present places to be the former ones. */
void set_commit(WorkingSet *set);

/* One past the last member of the group or single entry that starts at `first`. */
static inline int32_t set_unit_end(const WorkingSet *set, int32_t first)
{
    int32_t end = first + 1;
    while (set->group[first] != NO_GROUP && end < set->size && set->group[end] == set->group[first])
        end++;
    return end;
}

static inline int32_t set_output(const WorkingSet *set, int32_t s)
{
    return set->index[s] - set->column[s] * set->problem->outputs;
}

/* Whether the term, rather than h alone, acts on the member. */
static inline bool set_in_term(const WorkingSet *set, int32_t s)
{
    const Term *term = set->term;
    return term && set->column[s] < term->features && term_penalises(term, set->column[s]);
}

/* The weights of a group's 2-norm and of its members' 1-norm. */
static inline double set_group_weight(const WorkingSet *set, int32_t s)
{
    return set->term->weight * set->term->groups->weight[set->group[s]];
}

static inline double set_group_l1(const WorkingSet *set)
{
    return set->term->weight * set->term->groups->l1_share;
}

/* SLOPE over the members that it sees, whose items of x go to set->scratch. */
Term set_gather_slope(const WorkingSet *set, const double *x);

/* G at the point whose members are x. */
double set_penalty(const WorkingSet *set, const double *x);
