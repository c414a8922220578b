/* The rows of a dataset on disk, in order. It takes one pass to count their entries, and then at
 * most one for each block of rows that memory allows. */
#pragma once

#include "io/types/dataset.h"

typedef struct {
    int32_t *entries; /* of each row */
    int64_t nonzeros;
    int32_t first_feature, last_feature; /* that are not empty; -1: none */
} Census;

bool disk_take_census(const Dataset *dataset, Census *census, Arena *arena, Error *error);

/* `rows` is sparse, and has a column for each row from `first` on. Its rows are features. */
typedef bool RowsVisitor(void *context, const Matrix *rows, int32_t first, Error *error);

bool disk_visit_rows(const Dataset *dataset, const Census *census, RowsVisitor *visit,
                     void *context, Error *error);

/* The non-zeros of each column, in order. */
typedef bool ColumnVisitor(void *context, int32_t feature, Column column, Error *error);

/* `feature` may be NULL. */
bool disk_visit_columns(const struct DiskMatrix *disk, const int32_t *feature, ColumnVisitor *visit,
                        void *context, Error *error);
