/* The values of targets and side files (weights, groups, bounds): a dense array with line
 * numbers. */
#pragma once

#include "base/arena.h"
#include "io/text/input_error.h"

typedef struct {
    const char *file;
    int32_t rows, columns; /* columns is 0 where there are no values */
    double *value;         /* row by row */
    int64_t *line;         /* of each value */

    /* Where the values are text, each is an index into these labels. They are sorted by strcmp, or
     * by value if all are numbers. */
    const char **labels;
    int32_t label_count;

    const char **names;       /* of a table's columns, or NULL */
    const char **file_of_row; /* NULL unless the rows come from several files */
    Warnings warnings;        /* from values_read */
} Values;

typedef enum {
    VALUES_FINITE,
    VALUES_EXTENDED, /* inf and -inf too */
    VALUES_TARGETS,  /* finite numbers, or one column of text */
    VALUES_LABELS,   /* the same, but numbers only name things, so codes such as 042 stay text */
} ValueKind;

/* What a side file must hold. */
typedef struct {
    ValueKind kind;
    int32_t rows;       /* 0: any number, but at least 1 */
    int32_t columns;    /* 0: any number */
    const char *what;   /* for messages, in the plural: "weights" */
    const char *per;    /* for messages, what `rows` counts: "rows" or "features" */
    const char *advice; /* ends the message about another number of rows; may be NULL */
} ValuesWanted;

/* Allocates `value` and `line`, zeroed, if memory can hold them. */
bool values_allocate(Values *values, const char *file, int32_t rows, int32_t columns, Arena *arena,
                     Error *error);

/* Whether this shape is a single row that is to be read as the single column wanted. */
bool values_transposed(int32_t rows, int32_t columns, ValuesWanted wanted);

/* Checks a shape against the wanted one, allowing for values_transposed. */
bool values_fit(int32_t rows, int32_t columns, ValuesWanted wanted, const char *file, Error *error);

/* Keeps only the rows of an ascending list. NULL keeps all. */
void values_select_rows(Values *values, const int32_t *rows, int32_t count);

/* Refuses text, at its first line. `what` is as above. */
bool values_are_numbers(const Values *values, const char *what, Error *error);

/* Numbers the distinct values of one column from 0, in ascending order: for groups and folds. */
int32_t *values_ranks(const Values *values, int32_t *distinct, Arena *arena, Error *error);

static inline const char *values_file(const Values *values, int64_t index)
{
    return values->file_of_row ? values->file_of_row[index / values->columns] : values->file;
}

/* return FAIL_VALUE(error, &weights, i, "a weight is negative"); names the file and the line. */
#define FAIL_VALUE(error, values, index, ...)                                                      \
    FAIL_AT(error, values_file(values, index), (values)->line[index], __VA_ARGS__)
