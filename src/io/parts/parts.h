/* Data in several files, the parts, and bringing them to one form. Where processes (ranks) share
 * the parts, all take these steps together. */
#pragma once

#include "io/data/read.h"
#include "io/parts/peers.h"

/* A rank's parts, in the order of their rows. Each file had rows, but all may have been dropped,
 * and there may be no parts. */
typedef struct {
    const Peers *peers;
    Dataset *part;
    int32_t count;
    const Learnt *learnt; /* from the parts of all ranks; NULL without a survey */
} RankParts;

/* A line of the list: DATA, or DATA and TARGETS with a tab between them. */
typedef struct {
    const char *data, *targets;
} PartName;

bool parts_read_names(const char *list, PartName **names, int32_t *count, Arena *arena,
                      Error *error);

/* As dataset_read, for the rows of all the files that a list names, in a single process. */
bool parts_read_all(Dataset *dataset, const char *list, const ReadOptions *options, Arena *arena,
                    Error *error);

/* Reads a rank's run of the list. */
bool parts_read_share(RankParts *parts, const char *list, int rank, const ReadOptions *options,
                      Warnings *warnings, Arena *arena, Error *error);

/* Finds the schema of all parts together, and renumbers each part's features to suit it. */
bool parts_agree_on_schema(RankParts parts, const ReadOptions *options, Schema *schema,
                           Arena *arena, Error *error);

/* Stacks the parts as the dataset's x, weights and sides, given its schema and its rows, with the
 * same columns and the same kind of storage on every rank. The parts' matrices are freed or taken
 * over.
 */
bool parts_stack(RankParts parts, Dataset *dataset, Arena *arena, Error *error);
