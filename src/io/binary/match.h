/* Finding a model's features among a binary file's columns: by name where both have names, and else
 * by position. */
#pragma once

#include "io/binary/recoded.h"

/* Sets the recoding's columns, for the options' schema, and the dataset's `dropped`. */
bool match_features(const RawData *raw, Recoding *recoding, const Reading *reading,
                    Dataset *dataset, Arena *open, Error *error);
