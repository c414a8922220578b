#include "verify/rigorous/outside/panel.h"

#include <cblas.h>
#include <string.h>

#include "base/scalar.h"
#include "base/wide.h"

WIDE static void centre_strip(PanelColumn *column, const double *weight, int64_t top, int64_t rows,
                              double *strip)
{
    const double *x = column_values(&column->column, top, rows, strip);
    double centre = column->centre, first = 0, second = 0;
#pragma omp simd reduction(+ : first, second) simdlen(16)
    for (int64_t i = 0; i < rows; i++) {
        double centred = x[i] - centre, weighted = weight[top + i] * centred;
        strip[i] = centred;
        first += weighted;
        second += weighted * centred;
    }
    column->first += first;
    column->second += second;
}

WIDE static void multiply_sparse(PanelColumn *column, const double *weight, const Vectors *vectors,
                                 double *products, double *room)
{
    int64_t count = vectors->count;
    double first = 0, second = 0;
    for (int64_t begin = 0; begin < column->column.count; begin += PANEL_ROWS) {
        int64_t entries = min_int(PANEL_ROWS, column->column.count - begin);
        const double *x = column_values(&column->column, begin, entries, room);
        for (int64_t e = 0; e < entries; e++) {
            int64_t row = column_row(column->column, (int32_t)(begin + e));
            const double *b = vectors_entry(vectors, 0, row);
            double value = x[e];
            first += weight[row] * value;
            second += weight[row] * value * value;
            if (vectors->side_by_side) {
#pragma omp simd
                for (int64_t l = 0; l < count; l++)
                    products[l] += value * b[l];
            } else {
                for (int64_t l = 0; l < count; l++)
                    products[l] += value * b[l * vectors->rows];
            }
        }
    }
    column->first = first;
    column->second = second;
}

void panel_multiply(PanelColumn *columns, int32_t count, const double *weight,
                    const Vectors *vectors, double *products, double *scratch)
{
    int32_t full[PANEL_COLUMNS], width = 0;
    int m = (int)vectors->count;
    double *sums = scratch + (int64_t)PANEL_COLUMNS * PANEL_ROWS;
    memset(products, 0, (size_t)count * (size_t)m * sizeof *products);
    for (int32_t s = 0; s < count; s++) {
        columns[s].first = columns[s].second = 0;
        if (columns[s].column.count == vectors->rows)
            full[width++] = s;
        else
            multiply_sparse(&columns[s], weight, vectors, products + (int64_t)s * m, scratch);
    }
    for (int64_t top = 0; width > 0 && top < vectors->rows; top += PANEL_ROWS) {
        int rows = (int)min_int(PANEL_ROWS, vectors->rows - top);
        for (int64_t f = 0; f < width; f++)
            centre_strip(&columns[full[f]], weight, top, rows, scratch + f * rows);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, vectors->side_by_side ? CblasNoTrans : CblasTrans,
                    width, m, rows, 1, scratch, rows, vectors_entry(vectors, 0, top),
                    vectors->side_by_side ? m : (int)vectors->rows, top > 0, sums, m);
    }
    for (int64_t f = 0; f < width; f++)
        memcpy(products + (int64_t)full[f] * m, sums + f * m, (size_t)m * sizeof *sums);
}
