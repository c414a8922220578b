#include "linalg/design/four_products.h"

#include "base/wide.h"
#include "base/work.h"

/* Full columns are added so many at a time, which spares loads and stores of z. */
enum { TOGETHER = 4 };

typedef struct {
    const double *value[TOGETHER];
    Four factor[TOGETHER];
    int count;
} FullColumns;

ALWAYS_INLINE void add_full(FullColumns *full, int32_t rows, Four *restrict z)
{
    for (int c = full->count; c < TOGETHER; c++) {
        full->value[c] = full->value[0];
        full->factor[c] = (Four){0};
    }
    const FullColumns f = *full;
    for (int32_t i = 0; i < rows; i++)
        z[i] += (f.factor[0] * f.value[0][i] + f.factor[1] * f.value[1][i]) +
                (f.factor[2] * f.value[2][i] + f.factor[3] * f.value[3][i]);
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
            full.value[full.count] = column.value;
            full.factor[full.count++] = factor;
            if (full.count == TOGETHER)
                add_full(&full, design->rows, z);
        } else if (column.row && design->ones && design->ones[*j]) {
#pragma GCC unroll 4
            for (int32_t e = 0; e < column.count; e++)
                z[column.row[e]] += factor;
        } else {
#pragma GCC unroll 4
            for (int32_t e = 0; e < column.count; e++)
                z[column_row(column, e)] += factor * column.value[e];
        }
    }
    if (full.count > 0)
        add_full(&full, design->rows, z);
    work_add(WORK_ENTRIES, design_entries(design, columns, count));
}
