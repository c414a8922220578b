#include "base/random.h"
#include "base/scalar.h"
#include "lowrank/block.h"
#include "lowrank/completion.h"
#include "lowrank/norm_bound.h"
#include "support/suite.h"

static Arena arena;
static Error error;

static void free_arena(void)
{
    arena_free(&arena);
}

/* Rank 3 and some noise, observed at random. */
static Matrix observations(int32_t rows, int32_t columns, double density)
{
    Random random = {1};
    Matrix matrix;
    ASSERT_OK(matrix_new_sparse(&matrix, rows, columns, (int64_t)rows * columns, &arena, &error),
              error);
    int64_t count = 0;
    for (int32_t j = 0; j < columns; matrix.start[++j] = count)
        for (int32_t i = 0; i < rows; i++)
            if (random_uniform(&random) < density) {
                matrix.row[count] = i;
                matrix.value[count++] =
                    3 * sin(i + 2 * j) + cos(i * i) * sin(j * j) + 0.3 * random_normal(&random);
            }
    return matrix;
}

/* Of the matrix with those values, by a dense SVD. */
static double *singular_values(const Matrix *matrix, const double *value)
{
    bool tall = matrix->rows >= matrix->columns;
    int32_t k = tall ? matrix->columns : matrix->rows,
            count = tall ? matrix->rows : matrix->columns;
    double *dense = ALLOC(&arena, double, (count * k)), *values = ALLOC(&arena, double, k);
    for (int32_t j = 0; j < matrix->columns; j++)
        for (int64_t e = matrix->start[j]; e < matrix->start[j + 1]; e++)
            dense[tall ? matrix->row[e] * k + j : j * k + matrix->row[e]] = value[e];
    ASSERT_OK(block_svd(dense, count, k, values, ALLOC(&arena, double, (k * k)), &error), error);
    return values;
}

static Completion solved(const Matrix *matrix, double ratio, double mu, int64_t iterations)
{
    CompletionTask task = {.matrix = matrix,
                           .lambda = NAN,
                           .lambda_ratio = ratio,
                           .mu = mu,
                           .settings = settings_default()};
    task.settings.tolerance = 1e-9;
    task.settings.max_iterations = iterations;
    Completion result;
    ASSERT_OK(completion_solve(&task, &result, &arena, &error), error);
    return result;
}

/* One panel, panels of growing width, and single columns. */
static const int64_t MEMORY[] = {1 << 20, 4000, 0};

START_TEST(the_factorisation_separates_true_bounds_from_false_ones)
{
    Matrix matrix = _i % 2 ? observations(45, 70, 0.3) : observations(70, 45, 0.3);
    double norm = singular_values(&matrix, matrix.value)[0], bound;
    Cells cells;
    NormProver prover;
    ASSERT_OK(cells_init(&cells, &matrix, &arena, &error), error);
    ASSERT_OK(norm_prover_init(&prover, &cells, MEMORY[_i / 2], &arena, &error), error);
    ck_assert((prover.file >= 0) == (_i >= 2));

    ASSERT_OK(norm_prover_try(&prover, matrix.value, norm * (1 + 1e-10), INFINITY, &bound, &error),
              error);
    ASSERT_NEAR(bound / norm, 1 + 1e-10, 1e-12);
    ASSERT_OK(norm_prover_try(&prover, matrix.value, norm * (1 - 1e-10), INFINITY, &bound, &error),
              error);
    ck_assert(isinf(bound));
}
END_TEST

START_TEST(the_bound_by_sums_holds_and_is_tight_for_a_constant_matrix)
{
    Matrix matrix = observations(20, 45, 1);
    Cells cells;
    double bound;
    ASSERT_OK(cells_init(&cells, &matrix, &arena, &error), error);
    ASSERT_OK(norm_bound_by_sums(&cells, matrix.value, &bound, &error), error);
    ASSERT_AT_MOST(singular_values(&matrix, matrix.value)[0], bound);
    for (int64_t e = 0; e < cells.count; e++)
        matrix.value[e] = -2;
    ASSERT_OK(norm_bound_by_sums(&cells, matrix.value, &bound, &error), error);
    ASSERT_NEAR(bound, 60 + 1e-11, 1e-11);
}
END_TEST

START_TEST(a_full_matrix_has_its_singular_values_shrunk)
{
    Matrix matrix = observations(30, 20, 1);
    const double *values = singular_values(&matrix, matrix.value);
    Completion result = solved(&matrix, 0.03, INFINITY, -1);
    double lambda = 0.03 * values[0], optimum = 0;
    int32_t rank = 0;
    for (int k = 0; k < 20; k++) {
        optimum +=
            square(min_real(values[k], lambda)) / 2 + lambda * max_real(values[k] - lambda, 0);
        rank += values[k] > lambda;
    }
    ASSERT_NEAR(result.lambda_max, values[0], 1e-12 * values[0]);
    ASSERT_NEAR(result.fit.objective, optimum, 1e-7 * optimum);
    ck_assert_int_eq(result.rank, rank);
}
END_TEST

static const struct {
    int32_t rows, columns;
    double density, ratio, mu;
} CASES[] = {
    {60, 40, 0.3, 0.1, INFINITY},  {40, 60, 0.3, 0.01, INFINITY}, {60, 40, 0.3, 1e-4, INFINITY},
    {90, 80, 0.02, 0.1, INFINITY}, {1, 30, 0.5, 0.1, INFINITY},   {30, 2, 0.7, 0.1, INFINITY},
    {50, 40, 1, 0.3, 0.1},         {50, 40, 0.5, 0.2, 1},         {20, 20, 0.5, 0, INFINITY},
};

START_TEST(every_iterate_has_a_feasible_dual_point_and_the_last_is_optimal)
{
    Matrix matrix = observations(CASES[_i].rows, CASES[_i].columns, CASES[_i].density);
    Completion best = solved(&matrix, CASES[_i].ratio, CASES[_i].mu, 60);
    ck_assert_int_eq(best.fit.status, STATUS_OPTIMAL);
    for (int64_t limit = 0; limit <= best.fit.iterations; limit += 1 + limit) {
        Completion early = solved(&matrix, CASES[_i].ratio, CASES[_i].mu, limit);
        ASSERT_AT_MOST(singular_values(&matrix, early.u)[0], early.fit.lambda * (1 + 1e-14));
        ASSERT_AT_MOST(early.fit.dual, best.fit.objective * (1 + 1e-14));
    }
    ASSERT_AT_MOST(singular_values(&matrix, best.u)[0], best.fit.lambda * (1 + 1e-14));
}
END_TEST

START_TEST(lambda_max_is_the_least_lambda_for_zero)
{
    Matrix matrix = observations(40, 30, 0.4);
    double mu = _i ? 0.5 : INFINITY;
    ck_assert_int_eq(solved(&matrix, 1, mu, -1).rank, 0);
    ck_assert_int_gt(solved(&matrix, 0.999, mu, -1).rank, 0);
}
END_TEST

START_TEST(a_block_beyond_lapacks_integers_is_refused)
{
    ck_assert(!block_svd(NULL, 30000000, 100, NULL, NULL, &error));
    ck_assert(error.kind == ERROR_USAGE && strstr(error.message, "too large"));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("lowrank", &tests);
    tcase_add_checked_fixture(tests, NULL, free_arena);
    tcase_add_loop_test(tests, the_factorisation_separates_true_bounds_from_false_ones, 0,
                        2 * COUNT_OF(MEMORY));
    tcase_add_test(tests, the_bound_by_sums_holds_and_is_tight_for_a_constant_matrix);
    tcase_add_test(tests, a_full_matrix_has_its_singular_values_shrunk);
    tcase_add_loop_test(tests, every_iterate_has_a_feasible_dual_point_and_the_last_is_optimal, 0,
                        COUNT_OF(CASES));
    tcase_add_loop_test(tests, lambda_max_is_the_least_lambda_for_zero, 0, 2);
    tcase_add_test(tests, a_block_beyond_lapacks_integers_is_refused);
    return suite;
}
