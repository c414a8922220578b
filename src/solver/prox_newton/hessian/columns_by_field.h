/* Exact steps on whole fields, for the form that copies the columns. */
#pragma once

#include "solver/prox_newton/hessian/column_state.h"

/* Finds the fields, where they can serve. */
bool by_field_init(Columns *c, Error *error);

/* Sorts the members by field, after any change of the set. */
bool by_field_sort(Columns *c, Error *error);

/* A step on each field in turn, together with the intercept. */
void by_field_sweep(Columns *c, const Sweep *sweep);
