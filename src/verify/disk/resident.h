/* The columns of a matrix on disk that verify holds in memory. It proves each fit from those, and
 * then tests all the others. Those that fail join them, and the fits concerned are proved again.
 * With groups, it holds all of a group's columns or none. */
#pragma once

#include "verify/disk/pass.h"
#include "verify/verify.h"

typedef struct {
    const Model *model;
    const Samples *samples; /* with the disk */
    PassReport *report;     /* may be NULL */
    bool *holds;            /* for each column */
    int32_t *held_from;     /* for each that it holds, its `count` when the column had joined */
    int32_t *order;         /* the columns, group by group */

    int32_t *columns, *features; /* those that it holds, ascending */
    int32_t count;
} Resident;

/* NULL if columns outside can be tested under this problem, and else what prevents it. */
const char *resident_objection(const Spec *spec);

/* Starts with the features that the model uses or cannot hold at 0. */
bool resident_init(Resident *resident, const Model *model, const Samples *samples, Arena *arena,
                   Error *error);

void resident_hold_all(Resident *resident);

/* Whether it held the feature when it held `count` columns. True also of one that has no column. */
bool resident_held_feature(const Resident *resident, int32_t count, int32_t feature);

/* Tests the other columns against balls of the verifier's problem, whose vectors lie end to end.
 * It sets `failed` for some. If so, it has taken more columns, which the caller must read. */
bool resident_confirm(Resident *resident, Verifier *verifier, const DualBall *balls, int32_t count,
                      bool *failed, Error *error);

/* The claim, with each dual vector cut down to the columns that are held. */
const Claim *resident_restrict(const Resident *resident, const Claim *claim, Arena *arena);
