/* One seed of the soak: a hostile problem is solved by `auto`, and its twin in the other storage by
 * a named solver, and every claim goes before `verify`. Some are also judged against a tight solve.
 */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "base/error.h"
#include "support/coverage.h"

typedef enum {
    TRIAL_CERTIFIED,
    TRIAL_STATIONARY,  /* not convex */
    TRIAL_NO_SOLUTION, /* the loss falls for ever */
    TRIAL_REFUSED,     /* the options contradict each other, or no solver takes them */
    TRIAL_UNCERTIFIED, /* convex, and `auto` honestly fell short */
    TRIAL_UNSETTLED,   /* not convex, and likewise */
    TRIAL_FAULT,       /* a false claim, or an internal error */
    TRIAL_OUTCOMES
} TrialOutcome;

/* The coverage counts under these names how `verify --strict` would judge the fits that `auto`
 * certified, in the classes of strict.h. */
#define VERIFY_UNPROVED "verify: unproved"
#define COVERED_PASSED "--strict, covered: passed"
#define COVERED_MISSED "--strict, covered: missed"
#define WELL_CONDITIONED_PASSED "--strict, well-conditioned: passed"
#define WELL_CONDITIONED_MISSED "--strict, well-conditioned: missed"

/* Each may be NULL. */
typedef struct {
    FILE *log;          /* gets the whole story */
    FILE *script;       /* gets the problem and its solves, as script.h writes them */
    Coverage *coverage; /* counts what ran */
} TrialOutputs;

/* `cause` explains the last three outcomes. */
TrialOutcome trial_run(uint64_t seed, TrialOutputs outputs, Error *cause);
