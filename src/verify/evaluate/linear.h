/* The linear constraints, lower <= A w <= upper, and their multipliers m. Without any, each
 * function does nothing, or gives 0. With them, the checker keeps every feature. */
#pragma once

#include "verify/evaluate/checker.h"

/* Sets A w, and m = 0. Rejects a w that misses a row by more than VERIFY_FEASIBILITY of |A| |w|. */
bool checker_linear_primal(Checker *checker, Error *error);

/* Takes m from a certificate, where a missing one is 0, and subtracts A'm from q. Rejects a wrong
 * length, or a multiplier of an infinite bound. */
bool checker_linear_load(Checker *checker, const Proof *proof, Error *error);

/* sum_r m_r (its bound - (A w)_r), with no term below 0. */
Real checker_linear_gap(const Checker *checker);

/* The magnitude of entry i of A'm. */
Real checker_linear_magnitude(const Checker *checker, int64_t i);

/* Column j of A. */
static inline Column checker_linear_column(const Checker *checker, int32_t j)
{
    const Matrix *a = checker->spec.linear.matrix;
    return a ? matrix_column(a, j) : (Column){0};
}
