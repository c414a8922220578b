/* Reading a saved model, and the data to apply it to. */
#pragma once

#include "base/threads.h"
#include "cli/files/inputs.h"
#include "io/model/model.h"

/* Reads the model that is the first operand, and chooses its fits: all, or that of --fit or
 * --lambda. */
bool saved_read_model(Model *model, Range *fits, const Options *options, Arena *arena,
                      Error *error);
bool saved_choose_fits(const Model *model, Range *fits, const Options *options, Error *error);

/* The file or column that an option gives, or else the column that a model recorded; or NULL. */
const char *saved_side(const char *given, const char *recorded);

/* How to read DATA as the model's own data was read, with the columns that it recorded. */
ReadOptions saved_read_options(const Model *model, bool with_targets, const Options *options);

/* Reads the other operands as the model's own data was read. y is set only `with_targets`. The
 * weights and the offset are the caller's to add. */
bool saved_read_data(Inputs *inputs, const Model *model, bool with_targets, const Options *options,
                     Arena *arena, Error *error);

/* The same with targets, but a binary file stays on disk. */
bool saved_open_data(Inputs *inputs, const Model *model, const Options *options, Arena *arena,
                     Error *error);

/* Refuses the options and operands that a model of `complete` has no use for, and a matrix that is
 * larger than the model's or, where it must be the `same`, smaller. */
bool saved_check_factored_options(const Options *options, Error *error);
bool saved_check_factored_size(const Model *model, int32_t rows, int32_t columns, bool same,
                               const char *file, Error *error);

/* Refuses a model of `complete`, for a command that cannot show one. */
bool saved_refuse_factored(const Model *model, const Options *options, Error *error);

/* Has only the features with a coefficient read from a binary file. */
bool saved_want_used_features(ReadOptions *read, const Model *model, Arena *arena, Error *error);
