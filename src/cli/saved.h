/* What the commands that use a saved model share. */
#pragma once

#include "base/threads.h"
#include "cli/study.h"
#include "io/model.h"

/* Reads the model that is the first operand, and chooses its fits: all, or that of --fit. */
bool saved_read_model(Model *model, Range *fits, const Options *options, Arena *arena,
                      Error *error);
bool saved_choose_fits(const Model *model, Range *fits, const Options *options, Error *error);

/* Reads the other operands as the model's own data was read. Without `targets`, y is not set. The
 * weights and the offset are the caller's to add. */
bool saved_read_data(Study *study, const Model *model, bool targets, const Options *options,
                     Arena *arena, Error *error);

/* A feature's name, or else its index as the data's file has it. */
typedef struct {
    char digits[12];
} NameBuffer;

const char *saved_feature_name(const Model *model, int32_t feature, NameBuffer *buffer);

/* A class's label, or else the number, from 1, of the class or the target. */
const char *saved_output_name(const Model *model, int32_t output, NameBuffer *buffer);
