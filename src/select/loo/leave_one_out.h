/* Cross-validation without folds: the one path on all rows, scored by estimate.h. */
#pragma once

#include "select/cv/cross_validation.h"

/* As cross_validate. The result's `starts` are the fits to all rows. */
bool leave_one_out(const Validation *validation, Validated *result, Arena *arena, Error *error);

/* z <- each row's prediction without that row, for a fit of this path. */
bool leave_one_out_predict(Path *path, const Fit *fit, double *z, Error *error);
