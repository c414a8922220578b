#include "select/predictor.h"

#include <stdlib.h>

#include "linalg/column.h"
#include "linalg/packed/disk.h"

static int ascending(const void *a, const void *b)
{
    int32_t first = *(const int32_t *)a, second = *(const int32_t *)b;
    return (first > second) - (first < second);
}

int32_t predictor_column(const Samples *samples, int32_t feature)
{
    if (!samples->feature)
        return feature;
    int32_t columns = samples->disk ? samples->disk->columns : samples->x->columns;
    const int32_t *stored =
        bsearch(&feature, samples->feature, (size_t)columns, sizeof feature, ascending);
    return stored ? (int32_t)(stored - samples->feature) : -1;
}

static Column feature_column(const Samples *samples, int32_t feature)
{
    if (!samples->x)
        return unit_column(feature);
    int32_t j = predictor_column(samples, feature);
    return j < 0 ? (Column){0} : matrix_column(samples->x, j);
}

void predictor_rows(const Samples *samples, const Fit *fit, Range rows, double *z)
{
    int64_t k = samples->outputs;
    for (int64_t i = rows.begin; i < rows.end; i++)
        for (int64_t c = 0; c < k; c++)
            z[(i - rows.begin) * k + c] =
                fit->intercept[c] + (samples->offset ? samples->offset[i * k + c] : 0);
    for (int64_t t = 0; t < fit->nonzeros; t++) {
        Coefficient w = fit->coefficients[t];
        Column column = column_slice(feature_column(samples, w.feature), (int32_t)rows.begin,
                                     (int32_t)rows.end);
        for (int32_t e = 0; e < column.count; e++)
            z[(column_row(column, e) - rows.begin) * k + w.output] +=
                w.value * column_value(column, e);
    }
}

void predictor_set_rows(const Samples *samples, const Fit *fit, Range rows, double *z)
{
    for (int64_t i = rows.begin; i < rows.end; i++)
        z[i] = samples->offset ? samples->offset[i] : 0;
    for (const Coefficient *w = fit->coefficients; w < fit->coefficients + fit->nonzeros; w++)
        column_add(column_slice(feature_column(samples, w->feature), (int32_t)rows.begin,
                                (int32_t)rows.end),
                   w->value, z);
}
