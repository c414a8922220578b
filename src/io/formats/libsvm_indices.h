/* Whether a LIBSVM file counts from 0 or 1, and how many features it has. */
#pragma once

#include "io/parse/chunks.h"

/* Where a sorter takes the entries: the first lines with index 0, and with the greatest index. */
typedef struct {
    struct Sorter *sorter;
    int64_t zero, greatest;
    int32_t greatest_index;
} ExtremeLines;

/* A ChunkConsumer, which notes those lines and passes the entries on. */
bool libsvm_divert(void *extremes, const Chunk *chunk, Error *error);

/* Finds the file's base from the options, its comment, a model's schema or its indices, in that
 * order. Without a model, also sets the dataset's schema. */
bool libsvm_settle_indices(const Chunks *chunks, ExtremeLines extremes, const Reading *reading,
                           IndexBase comment, int *base, Dataset *dataset, Error *error);

/* For a stream: whether one row's indices suit --index-base and --features. */
bool libsvm_check_row(const int32_t *index, int64_t count, int base, const ReadOptions *options,
                      const char *file, int64_t line, Error *error);

/* Under a model whose data counted from 1. */
void libsvm_warn_of_index_0(const char *file, Warnings *warnings);
