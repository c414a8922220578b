/* The design's products against A written out in full. */
#include "linalg/design/indicator_rows.h"
#include "linalg/written_out.h"

static void check_products(const int32_t *columns, int32_t count, int32_t k)
{
    double *in = draw(count * k), *r = draw(ROWS * k), *z = draw(ROWS * k), *g = draw(count * k);
    design_subset_times(&design, columns, count, in, k, z);
    design_subset_transpose_times(&design, columns, count, r, k, g);
    for (int32_t s = 0; s < count; s++)
        for (int32_t c = 0; c < k; c++) {
            for (int32_t i = 0; i < ROWS; i++) {
                z[i * k + c] -= full[listed(columns, s)][i] * in[s * k + c];
                g[s * k + c] -= full[listed(columns, s)][i] * r[i * k + c];
            }
            ASSERT_NEAR(g[s * k + c], 0, 1e-9);
        }
    for (int32_t i = 0; i < ROWS * k; i++)
        ASSERT_NEAR(z[i], 0, 1e-9);
}

START_TEST(products)
{
    prepare(_i);
    int32_t columns[COLUMNS];
    for (int32_t j = 0; j < COLUMNS; j++)
        columns[j] = j;
    random_shuffle(&source, columns, COLUMNS);
    for (int32_t k = 1; k < 15; k += 13) {
        check_products(NULL, COLUMNS, k);
        check_products(columns, 37, k);
    }
}
END_TEST

/* Here the threads share the rows, and not the columns. */
START_TEST(threads_agree_on_a_tall_sparse_design)
{
    enum { TALL = 50001, FEW = 100 };
    source = (Random){1};
    x = texture_draw(TEXTURE_INDICATORS, TALL, FEATURES, 1, &arena);
    DesignRecipe recipe = {packed_twin(&x, &arena), TALL, FEATURES, .intercept = true,
                           .standardize = true};
    ASSERT_OK(design_init(&design, &recipe, &arena, &error), error);
    int32_t columns[COLUMNS];
    for (int32_t j = 0; j < COLUMNS; j++)
        columns[j] = j;
    random_shuffle(&source, columns, COLUMNS);
    double *r = draw(TALL), plain[COLUMNS], all[COLUMNS], few[FEW];
    omp_set_num_threads(1);
    design_transpose_times(&design, r, 1, plain);
    omp_set_num_threads(_i);
    design_transpose_times(&design, r, 1, all);
    design_subset_transpose_times(&design, columns, FEW, r, 1, few);
    for (int32_t j = 0; j < COLUMNS; j++)
        ASSERT_NEAR(all[j], plain[j], 1e-9);
    for (int32_t s = 0; s < FEW; s++)
        ASSERT_NEAR(few[s], plain[columns[s]], 1e-9);
}
END_TEST

START_TEST(indicators_by_rows_give_the_same_products)
{
    enum { TALL = 50001, MOST = 130 };
    omp_set_num_threads(_i);
    source = (Random){2};
    x = texture_draw(TEXTURE_INDICATORS, TALL, FEATURES, 1, &arena);
    x.value[x.start[3]] = 2; /* this column is no indicator */
    DesignRecipe recipe = {packed_twin(&x, &arena), TALL, FEATURES, .intercept = true,
                           .standardize = true};
    ASSERT_OK(design_init(&design, &recipe, &arena, &error), error);
    int32_t columns[COLUMNS];
    for (int32_t j = 0; j < COLUMNS; j++)
        columns[j] = j;
    random_shuffle(&source, columns, COLUMNS);
    double *r = draw(TALL), in[MOST], *z[2] = {draw(TALL), draw(TALL)}, g[2][MOST];
    for (int32_t s = 0; s < MOST; s++)
        in[s] = random_normal(&source);
    for (int by_rows = 0; by_rows < 2; by_rows++) {
        ASSERT_OK(!by_rows || design_copy_indicator_rows(&design, &arena, &error), error);
        ck_assert_int_eq(indicator_rows_pay(&design, design_entries(&design, columns, MOST)),
                         by_rows);
        design_subset_times(&design, columns, MOST, in, 1, z[by_rows]);
        design_subset_transpose_times(&design, columns, MOST, r, 1, g[by_rows]);
    }
    for (int32_t i = 0; i < TALL; i++)
        ASSERT_NEAR(z[1][i], z[0][i], 1e-9);
    for (int32_t s = 0; s < MOST; s++)
        ASSERT_NEAR(g[1][s], g[0][s], 1e-9);
}
END_TEST

/* A column that is centred ahead of time has more entries than the data stores for it. */
START_TEST(a_copy_has_room_for_a_centred_column)
{
    enum { STORED = 2, MANY = 200000 };
    double *v = ALLOC(&arena, double, MANY);
    v[0] = v[1] = 1;
    x = (Matrix){MANY, 1, (int64_t[]){0, STORED}, (int32_t[]){0, 1}, (double[]){1000, 1001}, NULL};
    DesignRecipe recipe = {&x, MANY, 1, .weights = v, .intercept = true};
    Matrix copy;
    ASSERT_OK(design_init(&design, &recipe, &arena, &error) &&
                  design_copy_columns(&design, NULL, 1, &copy, &arena, &error),
              error);
    ck_assert_int_eq(matrix_entries(&copy), MANY);
    ASSERT_NEAR(copy.value[1], 0.5, 1e-12);
    ASSERT_NEAR(copy.value[MANY - 1], -1000.5, 1e-12);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("design", &tests);
    tcase_add_checked_fixture(tests, NULL, clean_up);
    tcase_add_loop_test(tests, products, 0, TEXTURES * VARIANTS);
    tcase_add_loop_test(tests, threads_agree_on_a_tall_sparse_design, 2, 4);
    tcase_add_loop_test(tests, indicators_by_rows_give_the_same_products, 1, 4);
    tcase_add_test(tests, a_copy_has_room_for_a_centred_column);
    return suite;
}
