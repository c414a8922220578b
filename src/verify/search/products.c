#include "verify/search/products.h"

WIDE static double dot_of(const EnclosedData *data, int64_t j, const double *r)
{
    const Column *column = &data->column[j];
    double centre = data->centre[j], sum = 0, room[STRIP];
    for (int64_t begin = 0, k = data->outputs; begin < column->count; begin += STRIP) {
        int64_t count = min_int(STRIP, column->count - begin), top = column->first + begin;
        const double *x = column_values(column, begin, count, room);
        if (column->row) {
            for (int64_t e = 0; e < count; e++)
                sum += (x[e] - centre) * r[column->row[begin + e] * k];
        } else if (k > 1) {
            for (int64_t e = 0; e < count; e++)
                sum += (x[e] - centre) * r[(top + e) * k];
        } else {
#pragma omp simd reduction(+ : sum) simdlen(16)
            for (int64_t e = 0; e < count; e++)
                sum += (x[e] - centre) * r[top + e];
        }
    }
    return sum;
}

double centred_dot(const EnclosedData *data, int64_t at, const double *r)
{
    return dot_of(data, at / data->outputs, r + at % data->outputs);
}

double centred_square_dot(const EnclosedData *data, int64_t at, const double *r)
{
    int64_t k = data->outputs;
    Column column = data->column[at / k];
    double centre = data->centre[at / k], sum = 0, room[STRIP];
    r += at % k;
    for (int64_t begin = 0; begin < column.count; begin += STRIP) {
        int64_t count = min_int(STRIP, column.count - begin);
        const double *x = column_values(&column, begin, count, room);
        for (int64_t e = 0; e < count; e++) {
            double weight = r[column_row(column, (int32_t)(begin + e)) * k];
            sum += weight == 0 ? 0 : weight * square(x[e] - centre);
        }
    }
    return sum;
}

WIDE static void add_to(const EnclosedData *data, int64_t j, double step, double *r)
{
    const Column *column = &data->column[j];
    double centre = data->centre[j], room[STRIP];
    for (int64_t begin = 0, k = data->outputs; begin < column->count; begin += STRIP) {
        int64_t count = min_int(STRIP, column->count - begin), top = column->first + begin;
        const double *x = column_values(column, begin, count, room);
        if (k > 1 || column->row) {
            for (int64_t e = 0; e < count; e++)
                r[(column->row ? column->row[begin + e] : top + e) * k] += (x[e] - centre) * step;
        } else {
#pragma omp simd
            for (int64_t e = 0; e < count; e++)
                r[top + e] += (x[e] - centre) * step;
        }
    }
}

void centred_add(const EnclosedData *data, int64_t at, double step, double *r)
{
    add_to(data, at / data->outputs, step, r + at % data->outputs);
}
