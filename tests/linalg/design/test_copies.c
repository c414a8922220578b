/* The design's copies and batched products, against A written out in full. */
#include "linalg/design/batch.h"
#include "linalg/design/fold.h"
#include "linalg/design/four_products.h"
#include "linalg/design/rows.h"
#include "linalg/design/weighted_copy.h"
#include "linalg/gram/row_gram.h"
#include "linalg/written_out.h"

static double row_times(int32_t i, const double *w)
{
    double sum = 0;
    for (int32_t j = 0; j < COLUMNS; j++)
        sum += full[j][i] * w[j];
    return sum;
}

static double column_times(int32_t j, const double *r)
{
    double sum = 0;
    for (int32_t i = 0; i < ROWS; i++)
        sum += full[j][i] * r[i];
    return sum;
}

static void batches(void)
{
    enum { COUNT = 5 };
    double *w = draw(COUNT * COLUMNS), *r = draw(COUNT * ROWS), *z = draw(COUNT * ROWS);
    double *g = draw(COUNT * COLUMNS);
    batch_times(&design, w, COUNT, draw(COUNT * COLUMNS), z);
    batch_transpose_times(&design, r, COUNT, g);
    for (int32_t i = 0; i < COUNT * ROWS; i++)
        ASSERT_NEAR(z[i], row_times(i % ROWS, w + i / ROWS * COLUMNS), 1e-8);
    for (int32_t j = 0; j < COUNT * COLUMNS; j++)
        ASSERT_NEAR(g[j], column_times(j % COLUMNS, r + j / COLUMNS * ROWS), 1e-8);
}

static void four_products(void)
{
    static Four in[COLUMNS], z[ROWS];
    int32_t columns[COLUMNS];
    double *w = draw(COLUMNS);
    for (int32_t j = 0; j < COLUMNS; j++)
        in[columns[j] = j] = w[j] * (Four){0, 1, 2, 3};
    design_four_products(&design, columns, COLUMNS, in, z);
    for (int32_t i = 0; i < ROWS; i++)
        ASSERT_NEAR(z[i][i % 4], i % 4 * row_times(i, w), 1e-8);
}

static void rows(void)
{
    Rows copy;
    double *w = draw(COLUMNS), shift;
    ASSERT_OK(rows_init(&copy, &design, COLUMNS, &arena, &error), error);
    rows_shift_times(&copy, w, 1, &shift);
    for (int32_t i = 0; i < ROWS; i++) {
        double z = -shift;
        row_add_times(rows_at(&copy, i), w, 1, &z);
        ASSERT_NEAR(z, row_times(i, w), 1e-8);
    }
}

static void row_products(void)
{
    const int32_t listed_rows[] = {2, ROWS - 1};
    double *c = draw(COLUMNS), gram[4] = {0}, expected = 0;
    for (int32_t j = 0; j < FEATURES; j++)
        expected += (c[j] = fabs(c[j])) * full[j][2] * full[j][ROWS - 1];
    ASSERT_OK(row_gram(&design, listed_rows, 2, (double[]){1, 1}, c, gram, &error), error);
    ASSERT_NEAR(gram[1], expected, 1e-8);
}

static void folds(void)
{
    const int32_t kept[] = {1, 6, ROWS - 2};
    RowFold fold = {kept, COUNT_OF(kept), 1, design.weight};
    Design folded;
    double *w = draw(COLUMNS), z[4], mean = 0;
    ASSERT_OK(
        design_fold(&design, &fold, (double[]){0.25, 0.25, 0.25, 0.25}, &folded, &arena, &error),
        error);
    design_times(&folded, w, 1, z);
    for (int32_t i = 0; i < ROWS; i++)
        mean += design.weight[i] * row_times(i, w);
    for (int r = 0; r < 4; r++)
        ASSERT_NEAR(z[r], r < 3 ? row_times(kept[r], w) : mean, 1e-8);
}

static void weighted_copies(void)
{
    double e[ROWS];
    float single_e[ROWS], t[ROWS];
    for (int32_t i = 0; i < ROWS; i++)
        single_e[i] = (float)(e[i] = sqrt(design.weight[i]));
    for (int32_t j = 0; j < COLUMNS; j++) {
        WeightedCopy copy = {0};
        CopiedColumn column = weighted_copy_place(&design, j, 3);
        ck_assert(weighted_copy_reserve(&copy, &design, 3 + column.count, &arena));
        double norm = design.norm2[j] > 0 ? sqrt(design.norm2[j]) : 1;
        ASSERT_NEAR(weighted_copy_set(&copy, &column, &design, j, norm, e, single_e),
                    design.norm2[j] > 0, 1e-5);
        for (int32_t i = 0; i < ROWS; i++)
            t[i] = 0;
        weighted_copy_add(&copy, &column, 1, t);
        for (int32_t i = 0; i < ROWS; i++)
            ASSERT_NEAR(t[i] - column.shift * e[i], e[i] * full[j][i] / norm, 1e-6);
        ASSERT_NEAR(weighted_copy_dot(&copy, &column, t), column.squares, 1e-4 * column.squares);
    }
}

START_TEST(match_the_full_matrix)
{
    prepare(TEXTURE_GRIDS * VARIANTS + 2 * _i);
    batches();
    four_products();
    rows();
    row_products();
    folds();
    weighted_copies();
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("copies", &tests);
    tcase_add_checked_fixture(tests, NULL, clean_up);
    tcase_add_loop_test(tests, match_the_full_matrix, 0, (TEXTURES - TEXTURE_GRIDS) * VARIANTS / 2);
    return suite;
}
