/* What a loss takes as targets, and so what the readers must make of a file's. */
#pragma once

typedef enum {
    TARGETS_REAL,
    TARGETS_COUNT,       /* not negative */
    TARGETS_TWO_CLASSES, /* -1 and +1 */
    TARGETS_CLASSES,     /* one-hot rows; the loss couples a row's outputs */
} TargetKind;
