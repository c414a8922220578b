/* Polishes a fit until the rigorous checker can enclose the exact optimum around it. */
#pragma once

#include "verify/rigorous/support.h"

/* For each column, its exact relation to the first of its duplicates. NULL if memory ran out. */
Relation *search_duplicates(const Statement *st, Arena *arena);

/* Fills the ranges and the ties, from the fit w. `origin` is as in a Witness. */
bool search_support(const Statement *st, const double *w, const double *origin,
                    const Relation *duplicates, const SupportEnclosure *out, Error *error);
