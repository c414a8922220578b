/* What a method gives the driver. The driver owns the loop, the stopping rules, the limits and the
 * gap; a method only moves the point. */
#pragma once

#include "dual/gap.h"
#include "linalg/gram/covariance.h"
#include "solver/settings.h"
#include "solver/stall.h"

/* One solve, shared by the driver and its method. It outlives changes of lambda. */
typedef struct {
    Problem *problem;
    const Settings *settings;
    Arena *arena; /* for the method's state */

    /* The point to report: always feasible, with exact zeros where the method gives them. The
     * driver sets it before `begin`, and the method updates it in each step, or trades it for
     * another array from the arena. */
    double *x;

    bool warm; /* x is as this method left it at the last lambda */

    /* Set by the method, and cleared before `begin`. */
    DualCandidate candidate; /* what it has computed at x, from which the gap is made */
    double step;             /* for the trace; NAN where the method has none */
    bool skip_gap;           /* x is not worth a gap yet */
    bool stalled;            /* further steps would change nothing */
    double residual; /* its own measure of the error, for the stall rule; NAN: use the gap */
    bool advanced;   /* the last step made progress that this measure cannot show */

    /* Where x can rest while other variables move: the size of their last move, in the objective's
     * units. --stop objective waits for it too. */
    double auxiliary_change;

    /* Set by the driver. */
    int64_t iteration; /* steps finished at this lambda */
    double objective;  /* at the last evaluation */
    double dual;       /* the best lower bound so far */
    double wanted_gap; /* the gap that would end the solve */
    Stall stall;
    bool last_resort; /* no other method would take over if this one stalled */

    /* Made by the first method that wants it, or taken from a solver of the same design. */
    const Covariance *covariance;

    const double *coming; /* the lambdas expected after this one, in order */
    int32_t coming_count;
} Run;

typedef struct {
    const char *name;       /* for --solver and -v */
    unsigned takes;         /* TAKES_ flags */
    int64_t max_iterations; /* its limit where the user gives none */
    int max_idle;           /* it has stalled after so many idle steps (stall.h); 0: never */
    bool cheap_steps;       /* a step costs no more than a gap, so only some iterates get one */
    bool descends;          /* the last point is always the best, so the driver need not keep one */

    /* NULL if it can solve the problem, else the obstacle, to follow "cannot take". */
    const char *(*objection)(const Problem *problem);

    /* Optional. Whether `auto` should pass on to its next method at this lambda. `state` is NULL
     * before `start`. */
    bool (*declines)(const Run *run, const void *state);

    /* Returns the state, allocated from run->arena, for any lambda. NULL on failure. */
    void *(*start)(Run *run, Error *error);

    /* Takes up run->x at a new lambda. What it learnt at the last one may be kept. */
    bool (*begin)(void *state, Error *error);
    bool (*step)(void *state, Error *error);

    /* Optional. Brings run->x and run->candidate up to date just before the driver evaluates them,
     * for a method to which that costs extra. It must not change the later iterates. */
    bool (*publish)(void *state, Error *error);

    /* Optional. Sets the error message after the objective has diverged. */
    void (*explain_divergence)(void *state, Error *error);
} Method;

/* The objection of a method that takes every convex problem. */
static inline const char *convex_objection(const Problem *problem)
{
    return problem_is_convex(problem) ? NULL : "a non-convex penalty";
}

/* The same, where it needs the prox of the loss. */
static inline const char *loss_prox_objection(const Problem *problem)
{
    return problem->loss.kind->prox ? convex_objection(problem)
                                    : "a loss that couples rows, and so has no prox";
}

/* Whether a long step should return early. */
static inline bool run_must_stop(const Run *run)
{
    return settings_must_stop(run->settings);
}

/* A curvature for the loss at the scale of the data, from which to derive a step where the loss has
 * a kink or no bound. It is 1 for squared loss. */
bool typical_curvature(const Problem *problem, double *curvature, Error *error);
