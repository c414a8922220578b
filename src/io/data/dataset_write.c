/* The writers of LIBSVM, Matrix Market, CSV and TSV. */
#include "io/data/dataset_write.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/os/memory.h"
#include "io/text/number.h"
#include "io/text/text.h"

/* Quotes keep a name or label from being read as a number, or as a missing one. */
static void write_text(Output *output, const char *text, char delimiter)
{
    double number;
    if (number_parse_extended(text, &number) || text_is_missing(text, strlen(text)))
        output_format(output, "\"%s%s\"", text_is_formula(text) ? "'" : "", text);
    else
        output_cell(output, text, delimiter);
}

/* Such labels read back as they are without quotes. */
static bool are_distinct_numbers(const Values *targets)
{
    double value, last = NAN;
    for (int32_t c = 0; c < targets->label_count; c++, last = value)
        if (!number_parse(targets->labels[c], &value) || value == last)
            return false;
    return true;
}

static void write_target(Output *output, const Values *targets, int64_t index, bool bare,
                         char delimiter)
{
    if (targets->labels && bare)
        output_text(output, targets->labels[(int32_t)targets->value[index]]);
    else if (targets->labels)
        write_text(output, targets->labels[(int32_t)targets->value[index]], delimiter);
    else
        output_number(output, targets->value[index]);
}

static void write_pair(Output *output, int64_t index, double value)
{
    output_char(output, ' ');
    output_integer(output, index);
    output_char(output, ':');
    output_number(output, value);
}

/* Where the first or last feature is empty, an explicit zero in the first row preserves the index
 * base or the number of features. */
static void write_libsvm(const Dataset *dataset, const Matrix *rows, Output *output)
{
    int32_t columns = dataset->x.columns, last = dataset->schema.features - 1;
    int base = dataset->schema.index_base;
    bool lacks_last = last >= 0 && (columns == 0 || dataset->feature[columns - 1] < last);
    bool lacks_first = base == 0 && last > 0 && (columns == 0 || dataset->feature[0] > 0);
    for (int32_t i = 0; i < rows->columns; i++) {
        Column row = matrix_column(rows, i);
        output_number(output, dataset->targets.value[i]);
        if (i == 0 && lacks_first)
            write_pair(output, 0, 0);
        for (int32_t e = 0; e < row.count; e++)
            if (row.value[e] != 0)
                write_pair(output, (int64_t)dataset->feature[column_row(row, e)] + base,
                           row.value[e]);
        if (i == 0 && lacks_last)
            write_pair(output, (int64_t)last + base, 0);
        output_char(output, '\n');
    }
}

static void write_target_names(const Dataset *dataset, char delimiter, Output *output)
{
    int32_t count = dataset->targets.columns, commas = 0;
    const char *list =
        dataset->schema.names && !dataset->schema.no_header ? dataset->schema.target : NULL;
    for (const char *c = list; c && *c; c++)
        commas += *c == ',';
    if (count == 1) {
        write_text(output, list ? list : "y", delimiter);
        return;
    }
    for (int32_t k = 0; k < count; k++) {
        char name[TOKEN_LIMIT];
        if (list && commas == count - 1) {
            int length = (int)strcspn(list, ",");
            snprintf(name, sizeof name, "%.*s", length, list);
            list += length + 1;
        } else {
            snprintf(name, sizeof name, "y%d", k + 1);
        }
        if (k > 0)
            output_char(output, delimiter);
        write_text(output, name, delimiter);
    }
}

static void write_header(const Dataset *dataset, char delimiter, Output *output)
{
    write_target_names(dataset, delimiter, output);
    for (int32_t j = 0; j < dataset->schema.features; j++) {
        if (j > 0 || dataset->targets.columns > 0)
            output_char(output, delimiter);
        if (dataset->schema.names)
            write_text(output, dataset->schema.names[j], delimiter);
        else
            output_format(output, "x%d", j + 1);
    }
    output_char(output, '\n');
}

static void write_table(const Dataset *dataset, const Matrix *rows, char delimiter, Output *output)
{
    const Values *targets = &dataset->targets;
    bool bare = are_distinct_numbers(targets);
    write_header(dataset, delimiter, output);
    for (int32_t i = 0; i < rows->columns; i++) {
        Column row = matrix_column(rows, i);
        for (int32_t j = -targets->columns, e = 0; j < dataset->schema.features; j++) {
            if (j < 0)
                write_target(output, targets, (i + INT64_C(1)) * targets->columns + j, bare,
                             delimiter);
            else if (e < row.count && dataset->feature[column_row(row, e)] == j)
                output_number(output, row.value[e++]);
            else
                output_char(output, '0');
            output_char(output, j + 1 < dataset->schema.features ? delimiter : '\n');
        }
    }
}

static void write_matrix_market(const Dataset *dataset, Output *output)
{
    output_format(output, "%%%%MatrixMarket matrix coordinate real general\n%d %d %" PRId64 "\n",
                  dataset->x.rows, dataset->schema.features, dataset->nonzeros);
    for (int32_t j = 0; j < dataset->x.columns; j++) {
        Column column = matrix_column(&dataset->x, j);
        for (int32_t e = 0; e < column.count; e++) {
            if (column_value(column, e) == 0)
                continue;
            output_integer(output, column_row(column, e) + 1);
            output_char(output, ' ');
            output_integer(output, dataset->feature[j] + 1);
            output_char(output, ' ');
            output_number(output, column_value(column, e));
            output_char(output, '\n');
        }
    }
}

bool dataset_write(const Dataset *dataset, Format format, Output *output, Error *error)
{
    if (format == FORMAT_MATRIX_MARKET) {
        write_matrix_market(dataset, output);
        return true;
    }
    SCOPED_ARENA(arena);
    Matrix rows;
    double each = sizeof(double) + (matrix_is_dense(&dataset->x) ? 0 : sizeof(int32_t));
    bool ok = memory_allows(each * (double)matrix_entries(&dataset->x), dataset->file, error) &&
              matrix_transpose(&dataset->x, &rows, &arena, error);
    if (ok && format == FORMAT_LIBSVM)
        write_libsvm(dataset, &rows, output);
    else if (ok)
        write_table(dataset, &rows, format == FORMAT_TSV ? '\t' : ',', output);
    return ok;
}

void values_write(const Values *values, Output *output)
{
    if (values->labels)
        output_text(output, "\"\",label\n");
    else
        output_format(output, "%%%%MatrixMarket matrix array real general\n%d %d\n", values->rows,
                      values->columns);
    for (int32_t k = 0; k < values->columns; k++) {
        for (int64_t i = 0; i < values->rows; i++) {
            if (values->labels)
                output_format(output, "%" PRId64 ",", i + 1);
            write_target(output, values, i * values->columns + k, false, ',');
            output_char(output, '\n');
        }
    }
}
