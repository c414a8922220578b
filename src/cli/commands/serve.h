/* predict's stream: a line for each row of DATA, as the row arrives. */
#pragma once

#include "cli/files/prediction_writer.h"

bool serve_rows(const PredictionWriter *writer, const Options *options, Arena *arena, Error *error);
