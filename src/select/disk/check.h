/* One pass over the data, which checks many dual points, of several folds, against the columns that
 * are not in memory, and gives every unit a new priority. */
#pragma once

#include "linalg/pass/pass.h"
#include "select/column_sizes.h"
#include "select/disk/strong_set.h"

typedef struct {
    int32_t count;            /* of the sets of weights */
    const Sketch *sketches;   /* for each: its points' vectors, output by output */
    const DualPoints *points; /* for each; none is empty, and their lambdas descend */
    double deadline;
    PassProgress progress;

    /* Optional. It sees each block too, on any thread. */
    void (*on_block)(void *context, const ColumnBlock *block);
    void *context;

    /* Optional. It is set for the first weights and the first point. `norm2` must be allocated. */
    ColumnSizes *sizes;

    /* Results. A point is feasible for all columns if its lambda is at least its `entry`. */
    double *entry;      /* for all points, end to end: the highest outside the strong set */
    double sensitivity; /* the highest of kkt_add_column outside it */
    bool stopped;       /* by the deadline or a signal; then there are none */
} Check;

bool check_run(Check *check, StrongSet *set, Error *error);

/* What a check needs for each point, as a group's sums are held until its last column is read. */
bool check_bytes_for_a_point(const Kkt *kkt, double *bytes, Error *error);
