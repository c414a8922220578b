/* Tab-separated tables of numbers. */
#pragma once

#include "io/model/model.h"

/* The cells, with tabs between them and `end` after the last. */
void table_write_cells(Output *output, const double *cells, int count, char end);

/* The columns that the --table of path and of cv start with. Without a fit, they are NA. */
#define TABLE_FIT_HEADING "lambda\tnonzeros\tloss\tpenalty\tobjective\tgap"
void table_write_fit(Output *output, double lambda, const Fit *fit, char end);

/* The --table of path. */
void table_write_fits(Output *output, const Model *model);
