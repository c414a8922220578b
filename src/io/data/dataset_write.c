/* The writers of LIBSVM, Matrix Market, CSV and TSV. */
#include "io/data/dataset_write.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/os/memory.h"
#include "io/binary/disk_rows.h"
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

typedef struct {
    const Dataset *dataset;
    Format format;
    Output *output;
    Census census;
    const int32_t *feature; /* of the rows' entries; NULL: they are features already */
} Writer;

/* Where the first or last feature is empty, an explicit zero in the first row preserves the index
 * base or the number of features. */
static void write_libsvm(const Writer *writer, const Matrix *rows, int32_t first)
{
    const Dataset *dataset = writer->dataset;
    Output *output = writer->output;
    int32_t last = dataset->schema.features - 1;
    int base = dataset->schema.index_base;
    bool lacks_last = writer->census.last_feature < last;
    bool lacks_first = base == 0 && last > 0 && writer->census.first_feature != 0;
    for (int32_t i = first; i < first + rows->columns; i++) {
        Column row = matrix_column(rows, i - first);
        output_number(output, dataset->targets.value[i]);
        if (i == 0 && lacks_first)
            write_pair(output, 0, 0);
        for (int32_t e = 0; e < row.count; e++)
            if (row.value[e] != 0)
                write_pair(output, (int64_t)listed(writer->feature, column_row(row, e)) + base,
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

static void write_table(const Writer *writer, const Matrix *rows, int32_t first)
{
    const Dataset *dataset = writer->dataset;
    const Values *targets = &dataset->targets;
    Output *output = writer->output;
    char delimiter = writer->format == FORMAT_TSV ? '\t' : ',';
    bool bare = are_distinct_numbers(targets);
    if (first == 0)
        write_header(dataset, delimiter, output);
    for (int32_t i = first; i < first + rows->columns; i++) {
        Column row = matrix_column(rows, i - first);
        for (int32_t j = -targets->columns, e = 0; j < dataset->schema.features; j++) {
            if (j < 0)
                write_target(output, targets, (i + INT64_C(1)) * targets->columns + j, bare,
                             delimiter);
            else if (e < row.count && listed(writer->feature, column_row(row, e)) == j)
                output_number(output, row.value[e++]);
            else
                output_char(output, '0');
            output_char(output, j + 1 < dataset->schema.features ? delimiter : '\n');
        }
    }
}

static bool write_rows(void *context, const Matrix *rows, int32_t first, Error *error)
{
    const Writer *writer = context;
    (writer->format == FORMAT_LIBSVM ? write_libsvm : write_table)(writer, rows, first);
    return output_flush(writer->output, error);
}

static bool write_entries(void *output, int32_t feature, Column column, Error *error)
{
    (void)error;
    for (int32_t e = 0; e < column.count; e++) {
        if (column_value(column, e) == 0)
            continue;
        output_integer(output, column_row(column, e) + 1);
        output_char(output, ' ');
        output_integer(output, feature + 1);
        output_char(output, ' ');
        output_number(output, column_value(column, e));
        output_char(output, '\n');
    }
    return true;
}

static bool write_matrix_market(const Writer *writer, Error *error)
{
    const Dataset *dataset = writer->dataset;
    output_format(writer->output,
                  "%%%%MatrixMarket matrix coordinate real general\n%d %d %" PRId64 "\n",
                  dataset->x.rows, dataset->schema.features, writer->census.nonzeros);
    for (int32_t j = 0; j < dataset->x.columns; j++)
        write_entries(writer->output, dataset->feature[j], matrix_column(&dataset->x, j), error);
    return !dataset->disk || disk_visit_columns(dataset->disk, dataset->feature, write_entries,
                                                writer->output, error);
}

bool dataset_write(const Dataset *dataset, Format format, Output *output, Error *error)
{
    SCOPED_ARENA(arena);
    Writer writer = {dataset, format, output, {NULL, dataset->nonzeros, -1, -1}, NULL};
    if (dataset->disk && !disk_take_census(dataset, &writer.census, &arena, error))
        return false;
    if (format == FORMAT_MATRIX_MARKET)
        return write_matrix_market(&writer, error);
    if (dataset->disk)
        return disk_visit_rows(dataset, &writer.census, write_rows, &writer, error);
    writer.feature = dataset->feature;
    if (dataset->x.columns > 0) {
        writer.census.first_feature = dataset->feature[0];
        writer.census.last_feature = dataset->feature[dataset->x.columns - 1];
    }
    Matrix rows;
    double each = sizeof(double) + (matrix_is_dense(&dataset->x) ? 0 : sizeof(int32_t));
    return memory_allows(each * (double)matrix_entries(&dataset->x), dataset->file, error) &&
           matrix_transpose(&dataset->x, &rows, &arena, error) &&
           write_rows(&writer, &rows, 0, error);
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
