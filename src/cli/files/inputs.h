/* The inputs of a command: the data, its side files, and the problem that the options pose. */
#pragma once

#include "cli/files/classes.h"
#include "cli/files/row_files.h"
#include "io/data/read.h"
#include "io/data/targets.h"

/* It may not be moved. */
typedef struct {
    Dataset dataset; /* under --identity, without a matrix */
    Classes classes, strata;
    const double *class_weights; /* already in the samples' weights; NULL: none */
    Samples samples;
    Spec spec;
} Inputs;

/* For the side inputs of a single process. */
Rows inputs_rows(Inputs *inputs);

/* Reads an option of the type OPTION_ROWS. `wanted` need not count the rows. */
bool inputs_read_side(const Inputs *inputs, const char *path, ValuesWanted wanted, Values *values,
                      Arena *arena, Error *error);

/* Reads the weights, the offset, the exposure and the strata that the options give. */
bool inputs_read_row_files(Rows rows, const Options *options, Arena *arena, Error *error);

/* Sets y, and any classes or times, from the dataset's targets. */
bool inputs_encode_targets(Inputs *inputs, TargetKind kind, Arena *arena, Error *error);

/* Under --auto, sets the spec's loss for targets with this many labels, which may be none. */
bool inputs_choose_loss(Inputs *inputs, const Options *options, int32_t labels, int64_t rows,
                        Error *error);

/* Sets the dataset, the classes and the samples, from everything that is given row by row. */
typedef bool RowReader(Inputs *inputs, const Options *options, Arena *arena, Error *error);

/* The RowReader for a single process. */
RowReader inputs_read_rows;

/* Its two steps: DATA [TARGETS]; then y, the weights and the offset. */
bool inputs_read_dataset(Inputs *inputs, const Options *options, bool targets_optional,
                         Arena *arena, Error *error);
RowReader inputs_complete_rows;

/* Reads DATA [TARGETS], or the parts, from operand `first` on, and prints the warnings. */
bool inputs_read_operands(Inputs *inputs, const Options *options, int first,
                          const ReadOptions *read, Arena *arena, Error *error);

/* Its last step: gives the dataset any --names, and sets the samples from it. */
RowReader inputs_take_dataset;

/* Reads the rows, and then the files that describe the features. */
bool inputs_read(Inputs *inputs, const Options *options, RowReader *read_rows, Arena *arena,
                 Error *error);

/* In cv and stability, warns of a table whose columns differ vastly in scale. */
void inputs_warn_of_scales(const Inputs *inputs, const Options *options);

/* What the options say about reading DATA. */
ReadOptions inputs_read_options(const Options *options);

/* Brings data that is on disk into memory. */
bool inputs_load(Inputs *inputs, Arena *arena, Error *error);
