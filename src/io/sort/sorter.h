/* An external merge sort of matrix entries by column. Entries fill a buffer, which is sorted and
 * written to a temporary file as a run; merge.h reads the runs together, a column at a time.
 *
 * The entries of one file after another are added, each under a key and with its rows counted from
 * 0. Once a file has ended, its keys are turned into features. */
#pragma once

#include "base/threads.h"
#include "io/stream/temporary.h"

typedef struct {
    int32_t key, row;
    double value;
} SortEntry;

/* A run is a list of records. Each has this head, its rows, and its values unless they are all 1.
 */
typedef struct {
    int32_t key, count;
    int32_t value_size; /* 0, or that of a float or a double */
} RecordHead;

static inline int64_t record_bytes(RecordHead head)
{
    return (int64_t)sizeof head + head.count * ((int64_t)sizeof(int32_t) + head.value_size);
}

typedef struct {
    Range bytes;
    int32_t shift; /* the feature is the key plus this */

    /* Of its file. */
    const char *file;
    int32_t first_row;
    bool mirrored; /* as LISTING_MIRRORED; otherwise repeated cells are summed */
} SortedRun;

typedef struct Sorter {
    Temporary *file;
    SortedRun *runs;
    int32_t run_count, ended_runs;
    int32_t rows; /* of the files that have ended */

    SortEntry *buffer;
    int64_t count, capacity;
    Arena arena;
} Sorter;

/* `folder` is as in temporary_open. */
Sorter *sorter_new(const char *folder, Arena *arena, Error *error);

/* Writes out a full buffer, or makes the first. */
bool sorter_make_room(Sorter *sorter, Error *error);

/* The key is not negative. */
static inline bool sorter_add(Sorter *sorter, int32_t key, int32_t row, double value, Error *error)
{
    if (sorter->count == sorter->capacity && !sorter_make_room(sorter, error))
        return false;
    sorter->buffer[sorter->count++] = (SortEntry){key, row, value};
    return true;
}

/* Frees the buffer, and gives the runs of this file, whose rows follow those of the last. */
bool sorter_end_file(Sorter *sorter, const char *file, int64_t rows, bool mirrored, Range *runs,
                     Error *error);

/* Adds to the features of these runs. */
void sorter_shift(Sorter *sorter, Range runs, int32_t shift);

/* Gives feature j of these runs the number feature[j]. Several may get the same. */
bool sorter_renumber(Sorter *sorter, Range runs, const int32_t *feature, Error *error);
