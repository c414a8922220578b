/* The linear constraints and their multipliers m, which may be NULL for 0 (README.md, "Linear
 * constraints"). With them, the statement keeps every feature. */
#pragma once

#include "verify/rigorous/gram.h"

/* Whether w is proved to meet every row exactly. */
bool linear_holds_exactly(const Statement *st, const double *w);

/* A'm at a coordinate. */
Enclosure enclose_linear_adjoint(const Statement *st, const double *m, int64_t coordinate);

/* sum_r m_r (upper_r where m_r > 0, else lower_r), from above. */
double linear_support(const Statement *st, const double *m);

/* Whether a relation among the data's columns holds for the entries of A'm too. */
bool linear_keeps_relation(const Statement *st, const double *m, Relation relation);
