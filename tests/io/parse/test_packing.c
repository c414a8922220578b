/* Text that is large enough to be packed as it is read, against the numbers that were written. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "base/scalar.h"
#include "support/memory_file.h"
#include "support/packing.h"
#include "support/suite.h"

enum { ROWS = 3301, COLUMNS = 41, SPARSE_COLUMNS = 160, FAR_INDEX = 2000000000 };

typedef enum { PIXELS, GENOTYPES, MIXED, SPARSE_ONES, SPARSE_COUNTS, REAL, KINDS } Kind;

typedef enum {
    LIBSVM,
    LIBSVM_FAR_INDEX,
    TABLE,
    ARRAY,
    BY_COLUMNS,
    ROWS_DESCENDING,
    WITH_DUPLICATES,
    WITH_ZEROS,
    FORMS
} Form;

static int32_t columns;
static double x[ROWS][SPARSE_COLUMNS];

static void draw(Kind kind)
{
    static const Coarseness COARSENESS[] = {COARSE_PIXEL, COARSE_GENOTYPE, 0,
                                            COARSE_ONES,  COARSE_COUNT,    COARSE_NOT};
    bool sparse = kind == SPARSE_ONES || kind == SPARSE_COUNTS;
    Random source = {kind};
    columns = sparse ? SPARSE_COLUMNS : COLUMNS;
    for (int32_t i = 0; i < ROWS; i++)
        for (int32_t j = 0; j < columns; j++) {
            double value =
                random_uniform(&source) < (sparse ? 0.27 : 0.6) ? random_normal(&source) : 0;
            x[i][j] =
                coarsen(value, kind == MIXED ? (Coarseness)(j % COARSE_KINDS) : COARSENESS[kind]);
        }
}

static void write_rows(FILE *file, Form form)
{
    for (int32_t i = 0; i < ROWS; i++) {
        fprintf(file, "%d", i % 5);
        for (int32_t j = 0; form == TABLE && j < columns; j++)
            fprintf(file, ",%.17g", x[i][j]);
        for (int32_t j = 0; form != TABLE && j < columns; j++)
            if (x[i][j] != 0)
                fprintf(file, " %d:%.17g", j + 1, x[i][j]);
        if (form == LIBSVM_FAR_INDEX && i == 7)
            fprintf(file, " %d:1", FAR_INDEX);
        fputc('\n', file);
    }
}

/* Returns the number of entries. Without a file, it only counts them. */
static int write_entries(FILE *file, Form form)
{
    int count = 0;
    for (int32_t at = 0; at < ROWS * columns; at++) {
        int32_t i = form == ROWS_DESCENDING ? ROWS - 1 - at / columns : at % ROWS;
        int32_t j = form == ROWS_DESCENDING ? at % columns : at / ROWS;
        int times = form == WITH_DUPLICATES && at % 999 == 0 ? 2 : 1;
        bool is_listed = x[i][j] != 0 || form == ARRAY || (form == WITH_ZEROS && at % 999 == 0);
        for (int time = 0; is_listed && time < times; time++, count++) {
            if (file && form != ARRAY)
                fprintf(file, "%d %d ", i + 1, j + 1);
            if (file)
                fprintf(file, "%.17g\n", x[i][j] / times);
        }
    }
    return count;
}

static const char *write_file(Form form, Arena *arena)
{
    char *text;
    size_t length;
    FILE *file = open_memstream(&text, &length);
    if (form == ARRAY)
        fprintf(file, "%%%%MatrixMarket matrix array real general\n%d %d\n", ROWS, columns);
    else if (form > ARRAY)
        fprintf(file, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", ROWS, columns,
                write_entries(NULL, form));
    if (form >= ARRAY)
        write_entries(file, form);
    else
        write_rows(file, form);
    fclose(file);
    const char *path = memory_file(text, length, arena);
    free(text);
    return path;
}

/* Each form meets every other kind. */
START_TEST(every_number_comes_back)
{
    SCOPED_ARENA(arena);
    Error error;
    Form form = (Form)(_i % FORMS);
    Kind kind = (Kind)(_i / FORMS * 2 + form % 2);
    omp_set_num_threads(1 + _i % 3);
    draw(kind);
    Dataset dataset;
    ReadOptions options = {.targets_optional = form >= ARRAY};
    ASSERT_OK(dataset_read(&dataset, write_file(form, &arena), NULL, &options, &arena, &error),
              error);
    ck_assert(dataset_is_sound(&dataset));
    ck_assert_int_eq(dataset.x.columns, columns + (form == LIBSVM_FAR_INDEX));
    ck_assert_int_eq(dataset.x.packed != NULL, kind != REAL);
    for (int32_t j = 0; j < columns; j++) {
        Column column = matrix_column(&dataset.x, j);
        for (int32_t i = 0, e = 0; i < ROWS; i++) {
            bool stored = e < column.count && column_row(column, e) == i;
            ASSERT_NEAR(stored ? column_value(column, e++) : 0, x[i][j], 0);
        }
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("packing", &tests);
    tcase_add_loop_test(tests, every_number_comes_back, 0, KINDS / 2 * FORMS);
    return suite;
}
