/* One round of basil.h, and the state that lasts from each to the next. */
#pragma once

#include "select/disk/budget.h"
#include "select/disk/lookahead.h"
#include "select/request.h"

typedef struct Basil {
    Request request;
    Kkt kkt;
    StrongSet set;
    ColumnSizes sizes;
    Budget budget;
    Path path; /* the problem on the strong set. It is closed during a round */
    Arena path_arena;
    Lookahead all_rows, *folds;
    int32_t fold_count;

    double lambda_max, sensitivity;
    int32_t passes;
    double pass_seconds;
    bool is_fresh; /* the set was chosen by the present priorities */
    bool outgrown;
} Basil;

/* That of all rows comes first. */
static inline int32_t path_count(const Basil *basil)
{
    return 1 + basil->fold_count;
}

static inline Lookahead *path_at(Basil *basil, int32_t index)
{
    return index == 0 ? &basil->all_rows : &basil->folds[index - 1];
}

/* Has the set keep the features of all queues and starts. Returns whether it holds them. */
bool round_keep_features(Basil *basil);

/* Closes the path, and reads a new set of about so many columns. */
bool round_choose_set(Basil *basil, int64_t columns, Error *error);

/* Counts a pass, which reports its progress. */
Check round_begin_check(Basil *basil, double deadline);

/* `lambda` is the next that is needed, and `failed` says that the last round did not prove it. Sets
 * basil->outgrown if it fails for lack of memory. */
bool round_run(Basil *basil, double lambda, bool failed, Error *error);
