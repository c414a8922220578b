/* The losses and penalties that a file may name. With these the readers, and so the checker, need
 * not link the mathematics. A test compares them with the tables in loss/ and penalty/. */
#pragma once

#include <stdbool.h>

/* What a loss takes as targets, and so what the readers must make of a file's. */
typedef enum {
    TARGETS_REAL,
    TARGETS_COUNT,       /* not negative */
    TARGETS_POSITIVE,    /* above 0 */
    TARGETS_PROPORTION,  /* from 0 to 1 */
    TARGETS_TWO_CLASSES, /* -1 and +1 */
    TARGETS_CLASSES,     /* one-hot rows; the loss couples a row's outputs */
} TargetKind;

/* Whether their mean is exp(z). */
static inline bool targets_have_log_link(TargetKind kind)
{
    return kind == TARGETS_COUNT || kind == TARGETS_POSITIVE;
}

typedef struct {
    const char *name;
    TargetKind targets;
    bool several_targets;
} LossName;

/* NULL where there is no such loss. */
const LossName *spec_find_loss(const char *name);

bool spec_knows_penalty(const char *name);
