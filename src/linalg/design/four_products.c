#include "linalg/design/four_products.h"

#include "base/scalar.h"
#include "base/wide.h"
#include "base/work.h"
#include "linalg/column.h"

/* Full columns are added so many at a time, which spares loads and stores of z. */
enum { TOGETHER = 4 };

typedef struct {
    Column column[TOGETHER];
    Four factor[TOGETHER];
    int count;
} FullColumns;

ALWAYS_INLINE void add_full(FullColumns *full, int32_t rows, Four *restrict z)
{
    for (int c = full->count; c < TOGETHER; c++) {
        full->column[c] = full->column[0];
        full->factor[c] = (Four){0};
    }
    const FullColumns f = *full;
    double room[TOGETHER][COLUMN_RUN];
    for (int64_t top = 0; top < rows; top += COLUMN_RUN) {
        int64_t length = min_int(COLUMN_RUN, rows - top);
        const double *a[TOGETHER];
        for (int c = 0; c < TOGETHER; c++)
            a[c] = column_band(f.column[c], top, length, room[c]);
        for (int64_t i = 0; i < length; i++)
            z[top + i] += (f.factor[0] * a[0][i] + f.factor[1] * a[1][i]) +
                          (f.factor[2] * a[2][i] + f.factor[3] * a[3][i]);
    }
    full->count = 0;
}

WIDE void design_four_products(const Design *design, const int32_t *columns, int32_t count,
                               const Four *x, Four *z)
{
    const int32_t *end = columns + count;
    Four shift = {0};
    for (const int32_t *j = columns; j < end; j++)
        shift -= x[*j] * (design->centre[*j] / design->scale[*j]);
    for (int32_t i = 0; i < design->rows; i++)
        z[i] = shift;
    FullColumns full = {0};
    for (const int32_t *j = columns; j < end; j++) {
        Column column = design_column(design, *j);
        Four factor = x[*j] * (1 / design->scale[*j]);
        if (column.count == design->rows) {
            full.column[full.count] = column;
            full.factor[full.count++] = factor;
            if (full.count == TOGETHER)
                add_full(&full, design->rows, z);
        } else if (column_is_indicator(column)) {
#pragma GCC unroll 4
            for (int32_t e = 0; e < column.count; e++)
                z[column.row[e]] += factor;
        } else {
#pragma GCC unroll 4
            for (int32_t e = 0; e < column.count; e++)
                z[column_row(column, e)] += factor * column_value(column, e);
        }
    }
    if (full.count > 0)
        add_full(&full, design->rows, z);
    work_add(WORK_ENTRIES, design_entries(design, columns, count));
}
