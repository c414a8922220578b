/* What --missing does to a binary file. Dropping incomplete rows and finding medians each take a
 * pass. */
#pragma once

#include "io/binary/recoded.h"

/* Drops the rows without a target and, under MISSING_DROP, those with a gap in the recoding's
 * columns. It notes them in the recoding and the dataset. */
bool gaps_drop_rows(const RawData *raw, Recoding *recoding, MissingRule rule,
                    const Reading *reading, Dataset *dataset, Arena *open, Error *error);

/* Gives the dataset's schema, which is the file's, a preparation that imputes, and sets the
 * recoding's columns for it. */
bool gaps_learn_medians(const RawData *raw, Recoding *recoding, const Reading *reading,
                        Dataset *dataset, Arena *open, Error *error);
