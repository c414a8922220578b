/* A pass over the training rows that tallies each column. Where ranks share the files, all take
 * these steps together, and get the same result. */
#pragma once

#include "io/parse/reading.h"
#include "io/parts/peers.h"

/* A rank's files. There may be none. */
typedef struct {
    Reread *files;
    const bool *separate_targets; /* for each */
    int32_t count;
    const Peers *peers;
    bool first; /* this rank warns of what all have found */
} Tables;

typedef struct {
    double numbers, words, gap_words, missing; /* cells, on all ranks; see cell_is_gap */
    Texts levels;                              /* the distinct words of both kinds, sorted */
    double *value; /* this rank's numbers, in no order; see survey_fetch */
    int64_t value_count;
} ColumnTally;

typedef struct {
    /* Found by the first pass. A later one reads each column as its kind then says. */
    Source *columns;
    int32_t width; /* 0: there is no table with rows */
    const char *target;
    bool named;

    ColumnTally *tallies; /* one for each column */
    double rows;
    struct SortedNumbers *sorted; /* NULL: the tallies hold their numbers */
} Survey;

/* The tallies come from `scratch`, and the rest from `arena`. The warnings are given only on a
 * failure, since the reading that follows repeats them. */
bool survey_tables(Survey *survey, Tables tables, const ReadOptions *options, Warnings *warnings,
                   Arena *arena, Arena *scratch, Error *error);

/* Where the options have a sorter, the numbers are on disk. This brings in those of one column, in
 * the place of the last. It is quickest in the columns' order. */
bool survey_fetch(const Survey *survey, int32_t column, Error *error);

/* Of the column's numbers, on all ranks. It may reorder them. */
bool survey_count_distinct(const ColumnTally *tally, const Peers *peers, int32_t *distinct,
                           Error *error);
