/* One pass over a matrix on disk, in blocks of columns, in ascending order. Of T threads, thread t
 * reads and visits the blocks t, t + T, ..., so what it sums repeats bit for bit. It holds one
 * block at a time, and has the system fetch its next ones meanwhile. */
#pragma once

#include "linalg/packed/disk.h"

/* The columns at the positions [first, first + count) of the pass's list. */
typedef struct {
    int32_t first, count;
    const PackedColumn *views; /* valid during the visit */
    int thread;                /* from 0 */
} ColumnBlock;

/* Called on the caller's thread, with the share of the columns that is done. */
typedef struct {
    void (*report)(void *context, double share); /* may be NULL */
    void *context;
} PassProgress;

enum { PASS_BLOCK_BYTES = 1 << 20, PASS_BLOCK_COLUMNS = 4096 };

typedef struct {
    const DiskMatrix *matrix;
    const int32_t *columns; /* ascending; NULL: all */
    int32_t count;          /* of those */

    /* Runs on several threads at once. A failure ends the pass. */
    bool (*visit)(void *context, const ColumnBlock *block, Error *error);
    void *context;
    int threads; /* 0: 1 */

    /* A block has at most PASS_BLOCK_COLUMNS columns. It exceeds this room only with one. */
    int64_t block_bytes; /* 0: PASS_BLOCK_BYTES */

    bool may_stop;   /* at a signal, or the deadline */
    double deadline; /* by clock_seconds(); 0 or INFINITY: none */
    PassProgress progress;
} Pass;

/* Sets *stopped, which may be NULL, where it ended before the last block. */
bool pass_run(const Pass *pass, bool *stopped, Error *error);
