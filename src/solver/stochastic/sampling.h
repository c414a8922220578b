/* What the methods that sample rows share. */
#pragma once

#include "base/ranks.h"
#include "linalg/design/rows.h"
#include "regulariser/prox.h"
#include "solver/method.h"

/* They need all rows in one process, convexity, and an exact prox, as they apply it very often. */
static inline const char *sampling_objection(const Problem *problem)
{
    if (loss_couples_rows(problem->loss.kind))
        return "a loss that is not a sum over rows";
    if (ranks_count() > 1)
        return "rows that are spread over processes";
    if (!problem_is_convex(problem))
        return "a non-convex penalty";
    return prox_is_exact(&problem->regulariser) ? NULL : "penalties without an exact prox";
}

/* max_i n v_i |row_i|^2: the largest curvature of one row, when it stands for all n. */
static inline double sampling_largest_norm2(const Problem *problem, const Rows *rows)
{
    const Design *design = &problem->design;
    double largest = 0;
    for (int32_t i = 0; i < design->rows; i++)
        largest = max_real(largest, design->weight[i] * rows->norm2[i]);
    return design->rows * largest;
}

/* Turns row i's product z into the predictor, and sets u to the loss's derivative there. */
static inline void sampling_derivative(const Problem *problem, int32_t i, double *z, double *u)
{
    for (int64_t c = 0, k = problem->outputs; problem->offset && c < k; c++)
        z[c] += problem->offset[i * k + c];
    Loss one = loss_slice(&problem->loss, i, i + 1);
    one.kind->derivative(&one, z, u);
}
