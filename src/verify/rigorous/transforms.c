/* Each D of spec/fit.h, written out column by column. A vector is an image of one row. */
#include "verify/rigorous/transforms.h"

typedef struct {
    int32_t rows, columns, row, column;
} Pixel;

static Pixel pixel_of(const Signal *signal, int32_t j)
{
    int32_t columns = signal->spec->shape_columns ? signal->spec->shape_columns : signal->features;
    if (columns == 0)
        return (Pixel){0};
    return (Pixel){signal->features / columns, columns, j / columns, j % columns};
}

static void put_if(bool present, ColumnBuffer *buffer, int32_t row, double value)
{
    if (present) {
        buffer->row[buffer->count] = row;
        buffer->value[buffer->count++] = value;
    }
}

static Column view(const ColumnBuffer *buffer)
{
    return (Column){.value = buffer->value, .row = buffer->row, .count = buffer->count};
}

static int64_t difference_rows(const Signal *signal)
{
    Pixel p = pixel_of(signal, 0);
    return 2 * (int64_t)signal->features - p.rows - p.columns;
}

static Column difference_column(const Signal *signal, int32_t j, ColumnBuffer *buffer)
{
    Pixel p = pixel_of(signal, j);
    int32_t across = j - p.row, down = p.rows * (p.columns - 1) + j;
    buffer->count = 0;
    put_if(p.column > 0, buffer, across - 1, 1);
    put_if(p.column < p.columns - 1, buffer, across, -1);
    put_if(p.row > 0, buffer, down - p.columns, 1);
    put_if(p.row < p.rows - 1, buffer, down, -1);
    return view(buffer);
}

static int64_t gradient_rows(const Signal *signal)
{
    return 2 * (int64_t)signal->features;
}

static Column gradient_column(const Signal *signal, int32_t j, ColumnBuffer *buffer)
{
    Pixel p = pixel_of(signal, j);
    buffer->count = 0;
    put_if(p.row > 0, buffer, 2 * (j - p.columns) + 1, 1);
    put_if(p.column > 0, buffer, 2 * (j - 1), 1);
    put_if(p.column < p.columns - 1, buffer, 2 * j, -1);
    put_if(p.row < p.rows - 1, buffer, 2 * j + 1, -1);
    return view(buffer);
}

static int64_t trend_rows(const Signal *signal)
{
    return signal->features > 2 ? signal->features - 2 : 0;
}

static Column trend_column(const Signal *signal, int32_t j, ColumnBuffer *buffer)
{
    buffer->count = 0;
    for (int32_t row = j - 2; row <= j; row++)
        put_if(row >= 0 && row < trend_rows(signal), buffer, row, row == j - 1 ? -2 : 1);
    return view(buffer);
}

/* One level of the Haar transform on one axis: an entry's coefficients in its average and detail.
 */
typedef struct {
    int32_t averages, average_at, detail_at;
    double average, detail;
} Split;

static Split split(int32_t length, int32_t place)
{
    bool carried = place == length - 1 && length % 2 == 1;
    int32_t averages = length - length / 2;
    return (Split){averages, place / 2, averages + place / 2, carried ? 1 : M_SQRT1_2,
                   carried     ? 0
                   : place % 2 ? -M_SQRT1_2
                               : M_SQRT1_2};
}

/* The cell's number in reading order, among those outside the top-left corner of averages. */
static int32_t detail_number(Pixel p, Split down, Split across, int32_t row, int32_t column)
{
    int32_t corner_rows = row < down.averages ? row + 1 : down.averages;
    return row * p.columns + column - corner_rows * across.averages;
}

static int64_t haar_rows(const Signal *signal)
{
    return signal->features > 0 ? signal->features - 1 : 0;
}

static Column haar_column(const Signal *signal, int32_t j, ColumnBuffer *buffer)
{
    Pixel p = pixel_of(signal, j);
    buffer->count = 0;
    for (double gain = 1; p.rows * p.columns > 1;) {
        Split down = split(p.rows, p.row), across = split(p.columns, p.column);
        int32_t first = signal->features - p.rows * p.columns;
        put_if(across.detail != 0, buffer,
               first + detail_number(p, down, across, down.average_at, across.detail_at),
               gain * down.average * across.detail);
        put_if(down.detail != 0, buffer,
               first + detail_number(p, down, across, down.detail_at, across.average_at),
               gain * down.detail * across.average);
        put_if(down.detail != 0 && across.detail != 0, buffer,
               first + detail_number(p, down, across, down.detail_at, across.detail_at),
               gain * down.detail * across.detail);
        gain *= down.average * across.average;
        p = (Pixel){down.averages, across.averages, down.average_at, across.average_at};
    }
    return view(buffer);
}

static int64_t operator_rows(const Signal *signal)
{
    return signal->spec->operator_matrix->rows;
}

static Column operator_column(const Signal *signal, int32_t j, ColumnBuffer *buffer)
{
    (void)buffer;
    return matrix_column(signal->spec->operator_matrix, j);
}

const LinearMap MAP_DIFFERENCES = {difference_rows, difference_column, 0},
                MAP_GRADIENT = {gradient_rows, gradient_column, 0},
                MAP_TREND = {trend_rows, trend_column, 0},
                MAP_OPERATOR = {operator_rows, operator_column, 0};

/* Each of up to 32 levels multiplies by two rounded constants: 128 roundings. */
const LinearMap MAP_HAAR = {haar_rows, haar_column, 0x1p-45};
