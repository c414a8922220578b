/* Allocating, checking and ranking values. */
#include "io/types/values.h"

#include <stdlib.h>

#include "base/os/memory.h"
#include "io/text/number.h"

bool values_allocate(Values *values, const char *file, int32_t rows, int32_t columns, Arena *arena,
                     Error *error)
{
    int64_t count = (int64_t)rows * columns;
    if (!memory_allows((double)count * (sizeof(double) + sizeof(int64_t)), file, error))
        return false;
    *values = (Values){file, rows, columns, ALLOC(arena, double, count),
                       .line = ALLOC(arena, int64_t, count)};
    return arena_ok(arena, error);
}

bool values_transposed(int32_t rows, int32_t columns, ValuesWanted wanted)
{
    return rows == 1 && wanted.columns <= 1 &&
           (wanted.rows ? wanted.rows == columns : wanted.columns == 1);
}

bool values_fit(int32_t rows, int32_t columns, ValuesWanted wanted, const char *file, Error *error)
{
    if (rows == 0 || columns == 0)
        return FAIL_AT(error, file, 0, "the file holds no %s", wanted.what);
    if (values_transposed(rows, columns, wanted))
        return true;
    if (wanted.rows && rows != wanted.rows)
        return FAIL_AT(
            error, file, 0, "%d %s%s for %d %s%s%s", rows == 1 ? columns : rows,
            columns > 1 && rows > 1 ? "rows of " : "", wanted.what, wanted.rows, wanted.per,
            rows - 1 == wanted.rows ? "; if the first line is a header, make it a word" : "",
            wanted.advice ? wanted.advice : "");
    if (wanted.columns && columns != wanted.columns)
        return FAIL_AT(error, file, 0, "%d column%s of %s, but there should be %d", columns,
                       columns > 1 ? "s" : "", wanted.what, wanted.columns);
    return true;
}

void values_select_rows(Values *values, const int32_t *rows, int32_t count)
{
    int64_t width = values->columns;
    for (int64_t i = 0; rows && i < count; i++) {
        for (int64_t k = 0; k < width; k++) {
            values->value[i * width + k] = values->value[rows[i] * width + k];
            values->line[i * width + k] = values->line[rows[i] * width + k];
        }
    }
    values->rows = rows ? count : values->rows;
}

bool values_are_numbers(const Values *values, const char *what, Error *error)
{
    double number;
    for (int64_t i = 0; values->labels && i < (int64_t)values->rows * values->columns; i++) {
        const char *label = values->labels[(int32_t)values->value[i]];
        if (!number_parse(label, &number))
            return FAIL_VALUE(error, values, i, "the %s must be numbers, but one is '%s'", what,
                              excerpt_of(label).text);
    }
    return !values->labels ||
           FAIL_VALUE(error, values, 0, "the %s must be numbers, not text", what);
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int32_t *values_ranks(const Values *values, int32_t *distinct, Arena *arena, Error *error)
{
    size_t rows = (size_t)values->rows, count = 0;
    int32_t *ranks = ALLOC(arena, int32_t, rows);
    double *sorted = COPY(arena, double, values->value, rows);
    if (!arena_ok(arena, error))
        return NULL;
    /* Skipping values among the last RECENT kept ones leaves little to sort where there are few
     * classes. A longer window makes the search for each row dearer. */
    enum { RECENT = 16 };
    for (size_t i = 0; i < rows; i++) {
        size_t k = count > RECENT ? count - RECENT : 0;
        while (k < count && sorted[k] != values->value[i])
            k++;
        if (k == count)
            sorted[count++] = values->value[i];
    }
    qsort(sorted, count, sizeof *sorted, compare_numbers);
    *distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || sorted[i] != sorted[*distinct - 1])
            sorted[(*distinct)++] = sorted[i];
    for (size_t i = 0; i < rows; i++) {
        const double *found =
            bsearch(&values->value[i], sorted, (size_t)*distinct, sizeof *sorted, compare_numbers);
        ranks[i] = (int32_t)(found - sorted);
    }
    arena_release(arena, sorted);
    return ranks;
}
