/* Side inputs with a value for each row: a file, or with @NAME a column of the data.
 *
 * To add one, give its option the type OPTION_ROWS, and read it with inputs_read_side. */
#pragma once

#include "cli/options/options.h"
#include "io/data/targets.h"
#include "io/parts/peers.h"
#include "io/types/dataset.h"

/* Reads this process's `wanted.rows` of a file. */
typedef bool RowFileReader(Values *values, const char *path, ValuesWanted wanted, Arena *arena,
                           Error *error);

/* The rows that a side input is for. */
typedef struct {
    const Dataset *dataset;
    Samples *samples; /* its rows and outputs are set */
    const Peers *peers;
    RowFileReader *read_file;
    Classes *strata; /* receives their labels; NULL where there can be none */
} Rows;

/* Whether this is @NAME, and no file has that name. It may be NULL. */
bool side_is_column(const char *path);

/* Has the reader set aside the column, if `path` is one. */
void side_add_column(ReadOptions *read, const char *path, SideColumn column);

/* The same for every option of the type OPTION_ROWS. */
void side_add_columns(ReadOptions *read, const Options *options);

/* The dataset's copy of a column, or NULL. */
const CopiedColumn *side_find_column(const Dataset *dataset, const char *path);

/* A file has a value for the rows that were dropped too. Those are left out. */
bool side_read_rows(Rows rows, const char *path, ValuesWanted wanted, Values *values, Arena *arena,
                    Error *error);

/* Each sets its member of the samples. An exposure's logarithm is added to the offset. */
typedef bool SideReader(Rows rows, const char *path, Arena *arena, Error *error);
SideReader side_read_weights, side_read_offset, side_read_exposure, side_read_strata;

/* Checks the sum of any weights that came with the data. */
bool side_check_label_weights(const Samples *samples, const char *file, Error *error);

/* The logarithm of an exposure. */
bool side_log_exposure(double *value, const char *file, int64_t line, Error *error);
