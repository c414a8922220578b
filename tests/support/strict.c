#include "support/strict.h"

#include <string.h>

#include "base/scalar.h"

static const double WIDEST = 1e4, ABOVE_NOISE = 1e6;

bool strict_covers(const Spec *spec)
{
    static const char *const covered[] = {"none",  "l1",           "elastic-net", "ridge",
                                          "group", "sparse-group", "slope"};
    int found = 0;
    for (int t = 0; t <= spec->plus_count; t++)
        for (int c = 0; c < COUNT_OF(covered); c++)
            found += strcmp(t ? spec->plus[t - 1].penalty : spec->penalty, covered[c]) == 0;
    return found > spec->plus_count && !spec->simplex && isinf(spec->l1_ball) &&
           isinf(spec->l2_ball) && !spec->linear.matrix;
}

static bool is_moderate(const Samples *samples, Column column)
{
    double least = INFINITY, greatest = -INFINITY;
    for (int32_t i = 0, e = 0; i < samples->rows; i++) {
        double x = e < column.count && column_row(column, e) == i ? column_value(column, e++) : 0;
        if (!samples->weights || samples->weights[i] > 0) {
            least = min_real(least, x);
            greatest = max_real(greatest, x);
        }
    }
    double range = greatest - least, size = max_real(-least, greatest);
    return range == 0 || (range <= WIDEST && range * WIDEST >= max_real(size, 1));
}

bool strict_is_well_conditioned(const Solved *solved)
{
    const Problem *problem = &solved->problem;
    const Matrix *x = problem->samples.x;
    for (int32_t j = 0; x && j < x->columns; j++)
        if (!is_moderate(&problem->samples, matrix_column(x, j)))
            return false;
    return problem->null_objective > ABOVE_NOISE * problem->null_noise &&
           solved->fit.dependent.count == 0 && !solved->fit.dependent.undecided;
}
