/* How rows are divided into folds, and lambdas into shards. */
#include "base/scalar.h"
#include "select/folds.h"
#include "select/grid.h"
#include "support/suite.h"

enum { ROWS = 101, CLASSES = 3, MOST_FOLDS = 9 };

static double spread(const double *values, int count, int stride)
{
    double least = INFINITY, most = -INFINITY;
    for (int i = 0; i < count; i++) {
        least = min_real(least, values[i * stride]);
        most = max_real(most, values[i * stride]);
    }
    return most - least;
}

START_TEST(folds_share_out_every_class_evenly)
{
    double y[ROWS][CLASSES] = {{0}}, weights[ROWS];
    for (int i = 0; i < ROWS; i++) {
        y[i][(i % 7 > 0) + (i % 7 > 2)] = 1;
        weights[i] = i % 5;
    }
    Samples samples = {.rows = ROWS, .outputs = CLASSES, .y = y[0], .weights = weights};
    const LossKind *loss = loss_named("multinomial");
    Arena arena = {0};
    Error error;
    Folds folds = {.count = _i, .repeats = 1};
    ASSERT_OK(folds_draw(&folds, (RowGroups){0}, &samples, loss, 1, &arena, &error), error);

    double counts[MOST_FOLDS * CLASSES] = {0}, sizes[MOST_FOLDS] = {0};
    folds_count_rows(folds, &samples, loss, counts);
    for (int c = 0; c < CLASSES; c++) {
        ASSERT_AT_MOST(1, counts[c]);
        ASSERT_AT_MOST(spread(counts + c, folds.count, CLASSES), 1);
    }
    for (int i = 0; i < ROWS; i++)
        sizes[folds.of_row[i]]++;
    ASSERT_AT_MOST(spread(sizes, folds.count, 1), 1);
    arena_free(&arena);
}
END_TEST

START_TEST(shards_hold_each_lambda_once)
{
    enum { COUNT = 10 };
    Arena arena = {0};
    Error error;
    Grid whole;
    ASSERT_OK(grid_logarithmic(&whole, 512, 1.0 / 512, COUNT, &arena, &error), error);
    double sum = 0; /* of distinct powers of 2 */
    int count = 0;
    for (int index = 1; index <= _i; index++) {
        Grid part = whole;
        ASSERT_OK(grid_shard(&part, (Shard){index, _i}, &arena, &error), error);
        ASSERT_NEAR(part.count, (double)COUNT / _i, 0.9);
        for (int k = 0; k < part.count; k++, count++)
            sum += part.lambda[k];
    }
    ck_assert_int_eq(count, COUNT);
    ASSERT_NEAR(sum, 1023, 1e-9);
    arena_free(&arena);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("partition", &tests);
    tcase_add_loop_test(tests, folds_share_out_every_class_evenly, 2, MOST_FOLDS + 1);
    tcase_add_loop_test(tests, shards_hold_each_lambda_once, 1, 8);
    return suite;
}
