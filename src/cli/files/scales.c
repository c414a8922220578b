#include "cli/files/scales.h"

#include <float.h>
#include <stdio.h>

#include "cli/process/report.h"
#include "io/binary/codes.h"
#include "io/binary/load.h"
#include "linalg/column.h"
#include "linalg/pass/pass.h"

/* Exactly 0 for a constant column. */
static double standard_deviation(Column column, int32_t rows)
{
    long double origin = column.count < rows ? 0 : column_value(column, 0), mean = 0;
    for (int32_t e = 0; e < column.count; e++)
        mean += column_value(column, e) - origin;
    mean /= rows;
    long double squares = (rows - column.count) * mean * mean;
    for (int32_t e = 0; e < column.count; e++)
        squares +=
            (column_value(column, e) - origin - mean) * (column_value(column, e) - origin - mean);
    return (double)sqrtl(squares / rows);
}

/* The same for a full column of 2-bit codes, from their counts. */
static double deviation_of_codes(const PackedColumn *column)
{
    int64_t counts[4];
    codes_count(column, counts);
    long double origin = packed_value(column, 0), mean = 0, squares = 0;
    for (int code = 0; code < 4; code++)
        mean += counts[code] * (packed_meaning(column, code) - origin);
    mean /= column->count;
    for (int code = 0; code < 4; code++) {
        long double distance = packed_meaning(column, code) - origin - mean;
        squares += counts[code] * distance * distance;
    }
    return (double)sqrtl(squares / column->count);
}

typedef struct {
    Scales *scales;
    double noise;
    int32_t rows;
} Measuring;

static void add_column(const Measuring *m, int32_t j, Column column)
{
    Scales *scales = m->scales;
    const PackedColumn *packed = column.packed;
    double scale = packed && packed->encoding == ENCODING_TWO_BIT && !packed->row
                       ? deviation_of_codes(packed)
                       : standard_deviation(column, m->rows);
    scales->columns++;
    if (column.count == 0 || scale <= m->noise * fabs(column_value(column, 0))) {
        scales->constant++;
        return;
    }
    if (!(scale >= scales->least)) {
        scales->least = scale;
        scales->least_column = j;
    }
    if (!(scale <= scales->greatest)) {
        scales->greatest = scale;
        scales->greatest_column = j;
    }
}

static bool add_block(void *context, const ColumnBlock *block, Error *error)
{
    (void)error;
    const Measuring *m = context;
    for (int32_t s = 0; s < block->count; s++) {
        const PackedColumn *view = &block->views[s];
        int64_t nonzeros = codes_count_nonzeros(view);
        m->scales->nonzeros += nonzeros;
        if (nonzeros > 0)
            add_column(m, block->first + s, (Column){NULL, view->row, view->count, 0, view});
    }
    return true;
}

bool scales_measure(const Dataset *dataset, double noise, Scales *scales, Error *error)
{
    *scales = (Scales){.least = NAN, .greatest = NAN};
    Measuring m = {scales, noise, dataset->x.rows};
    for (int32_t j = 0; j < dataset->x.columns; j++)
        add_column(&m, j, matrix_column(&dataset->x, j));
    Pass pass = {.matrix = dataset->disk, .visit = add_block, .context = &m};
    return !dataset->disk || (pass_run(&pass, NULL, error) &&
                              dataset_check_nonzeros(dataset, scales->nonzeros, error));
}

static Excerpt column_name(const Dataset *dataset, int32_t column)
{
    int32_t feature = dataset->feature[column];
    if (dataset->schema.names)
        return excerpt_of(dataset->schema.names[feature]);
    Excerpt name;
    snprintf(name.text, sizeof name.text, "feature %d", feature + 1);
    return name;
}

void scales_warn_if_unequal(const Dataset *dataset)
{
    const double widest_ratio = 1000, noise = 64 * DBL_EPSILON;
    Scales scales;
    Error ignored; /* the solve reads the same columns, and reports it */
    if (scales_measure(dataset, noise, &scales, &ignored) &&
        scales.greatest > widest_ratio * scales.least)
        report_warning("the columns' standard deviations range from %.3g (%s) to %.3g (%s), so the "
                       "penalty all but excludes those in small units; give --standardize, or "
                       "--no-standardize if this is meant",
                       scales.least, column_name(dataset, scales.least_column).text,
                       scales.greatest, column_name(dataset, scales.greatest_column).text);
}
