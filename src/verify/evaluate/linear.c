#include "verify/evaluate/linear.h"

#include <string.h>

static bool check_rows(const Checker *checker, const Real *magnitude, Error *error)
{
    const LinearConstraints *linear = &checker->spec.linear;
    for (int64_t i = 0; i < checker_linear_count(checker); i++) {
        int64_t r = i / checker->outputs;
        Real image = checker->linear_image[i], allowed = VERIFY_FEASIBILITY * magnitude[i];
        if (!(image >= linear->lower[r] - allowed && image <= linear->upper[r] + allowed))
            return REJECT(error, "row %lld of the linear constraints is %.17Lg, outside [%g, %g]",
                          (long long)r + 1, image, linear->lower[r], linear->upper[r]);
    }
    return true;
}

bool checker_linear_primal(Checker *checker, Error *error)
{
    int64_t count = checker_linear_count(checker), k = checker->outputs;
    if (count == 0)
        return true;
    SCOPED_ARENA(arena);
    Real *magnitude = ALLOC(&arena, Real, count);
    if (!arena_ok(&arena, error))
        return false;
    memset(checker->linear_image, 0, (size_t)count * sizeof(Real));
    memset(checker->linear, 0, (size_t)count * sizeof(double));
    for (int64_t i = 0; i < checker_coefficients(checker); i++) {
        Column column = checker_linear_column(checker, (int32_t)(i / k));
        for (int32_t e = 0; checker->w[i] != 0 && e < column.count; e++) {
            Real term = (Real)column.value[e] * checker->w[i];
            checker->linear_image[column_row(column, e) * k + i % k] += term;
            magnitude[column_row(column, e) * k + i % k] += fabsl(term);
        }
    }
    return check_rows(checker, magnitude, error);
}

/* The bound of which entry i of m is the multiplier. */
static double bound_of(const Checker *checker, int64_t i)
{
    const LinearConstraints *linear = &checker->spec.linear;
    return (checker->linear[i] > 0 ? linear->upper : linear->lower)[i / checker->outputs];
}

/* Entry i of A'm, or its magnitude. */
static Real adjoint_at(const Checker *checker, int64_t i, bool magnitude)
{
    int64_t k = checker->outputs;
    Column column = checker_linear_column(checker, (int32_t)(i / k));
    Real sum = 0;
    for (int32_t e = 0; e < column.count; e++) {
        Real term = (Real)column.value[e] * checker->linear[column_row(column, e) * k + i % k];
        sum += magnitude ? fabsl(term) : term;
    }
    return sum;
}

Real checker_linear_magnitude(const Checker *checker, int64_t i)
{
    return adjoint_at(checker, i, true);
}

bool checker_linear_load(Checker *checker, const Proof *proof, Error *error)
{
    int64_t count = checker_linear_count(checker);
    if (proof->linear_count != 0 && proof->linear_count != count)
        return REJECT(error, "the certificate has %lld multipliers of linear constraints, not %lld",
                      (long long)proof->linear_count, (long long)count);
    for (int64_t i = 0; i < count; i++) {
        checker->linear[i] = proof->linear_count ? proof->linear[i] : 0;
        if (checker->linear[i] != 0 && !isfinite(checker->linear[i] * bound_of(checker, i)))
            return REJECT(error,
                          "the dual point is infeasible: row %lld of the linear constraints has "
                          "the multiplier %g, but no bound on that side",
                          (long long)(i / checker->outputs) + 1, checker->linear[i]);
    }
    for (int64_t i = 0; count > 0 && i < checker_coefficients(checker); i++) {
        Real magnitude = adjoint_at(checker, i, true);
        checker->q[i] = (double)(checker->q[i] - adjoint_at(checker, i, false));
        checker->q_magnitude[i] += (double)magnitude;
        checker->q_rounding[i] +=
            DBL_EPSILON * fabs(checker->q[i]) + (double)(LDBL_EPSILON * magnitude);
    }
    return true;
}

Real checker_linear_gap(const Checker *checker)
{
    Real gap = 0;
    for (int64_t i = 0; i < checker_linear_count(checker); i++)
        if (checker->linear[i] != 0)
            gap +=
                real_max(checker->linear[i] * (bound_of(checker, i) - checker->linear_image[i]), 0);
    return gap;
}
