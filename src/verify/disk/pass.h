/* One pass over some columns of a matrix on disk, which puts each to a sketch's test. */
#pragma once

#include "linalg/packed/disk.h"
#include "verify/rigorous/outside/sketch.h"

/* Called with the share of a pass that is done. */
typedef void PassReport(double share);

/* `columns` lists whole groups, one after the other. `excess` and `failed` are as for sketch_test.
 * `report` may be NULL. */
bool sketch_pass(const Sketch *sketch, const Samples *samples, const int32_t *columns,
                 int32_t count, double *excess, bool *failed, PassReport *report, Error *error);
