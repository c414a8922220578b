/* Tables of numbers, as TSV. */
#pragma once

#include "io/model/model.h"
#include "select/cv/cross_validation.h"

/* With tabs between them, and `end` after the last. */
void table_write_cells(Output *output, const double *cells, int count, char end);

/* A row for each of the model's fits; with a curve, its columns too. */
void table_write_fits(Output *output, const Model *model, const Curve *curve);
