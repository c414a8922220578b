/* Rough costs, which choose among ways of checking. Work is counted in multiply-adds of a plain
 * pass over the data. */
#pragma once

#include "verify/rigorous/statement.h"

/* The work of one fit's bound, from the rows. */
double cost_of_fit(const Statement *st);

/* The memory of a verifier at work, which may factor a Gram matrix of `support` columns. */
double bytes_of_verifier(const Statement *st, int64_t support);

/* Whether a Quadratic would fit in memory, and save time on so many fits like the statement's. */
bool quadratic_pays(const Statement *st, int32_t fits, bool for_support);

/* Whether a pass over all the columns costs more than to factor those of w's support. */
bool pass_outweighs_basis(const Statement *st, const double *w);
