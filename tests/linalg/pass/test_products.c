/* Products with sketched vectors, against sums in extended precision. */
#include <string.h>

#include "base/random.h"
#include "base/scalar.h"
#include "linalg/kernels/kernels.h"
#include "linalg/pass/products.h"
#include "support/suite.h"

/* More rows than a strip, and no whole number of runs or bytes. */
enum { ROWS = 4501, POINTS = 6, SKETCHES = 3, COLUMNS = 11, SPARSE = 700 };

static uint8_t bytes[ROWS];
static float floats[ROWS];
static double doubles[ROWS], weights[SKETCHES][ROWS], u[POINTS][ROWS];
static int32_t listed_rows[SPARSE];

static const double GENOTYPES[] = {2, 0.5, 1, 0}, UNEVEN[] = {2, 0.37, 1, 0};
static const double FAR_OFF[] = {1e9, 1e9 + 1, 1e9 + 2, 1e9 + 3}, CONSTANT[] = {3, 3, 3, 3};

static const PackedColumn MATRIX[COLUMNS] = {{ENCODING_TWO_BIT, ROWS, .codes = bytes},
                                             {ENCODING_TWO_BIT, ROWS, NULL, bytes + 1, GENOTYPES},
                                             {ENCODING_TWO_BIT, ROWS, NULL, bytes + 2, UNEVEN},
                                             {ENCODING_TWO_BIT, ROWS, NULL, bytes + 3, FAR_OFF},
                                             {ENCODING_BYTE, ROWS, .codes = bytes},
                                             {ENCODING_FLOAT, ROWS, .codes = floats},
                                             {ENCODING_DOUBLE, ROWS, .codes = doubles},
                                             {ENCODING_ONES, SPARSE, .row = listed_rows},
                                             {ENCODING_TWO_BIT, SPARSE, listed_rows, bytes, UNEVEN},
                                             {ENCODING_TWO_BIT, ROWS, NULL, bytes, CONSTANT},
                                             {.encoding = ENCODING_ONES}};

/* The weights are equal, a fold's, and widely spread. The vectors lie along a path. */
static void draw_data(void)
{
    Random random = {1};
    for (int i = 0; i < ROWS; i++) {
        bytes[i] = (uint8_t)random_bits(&random);
        floats[i] = (float)random_normal(&random);
        doubles[i] = 1e6 + random_normal(&random);
        weights[0][i] = 1;
        weights[1][i] = i % 3 > 0;
        weights[2][i] = exp(2 * random_normal(&random));
        double start = random_normal(&random) + 0.1, slope = random_normal(&random);
        for (int t = 0; t < POINTS; t++)
            u[t][i] = start + 0.1 * t * slope;
    }
    for (int e = 0; e < SPARSE; e++)
        listed_rows[e] = 6 * e + random_below(&random, 6);
}

static void check_column(const PackedColumn *column, const double *w, bool centred,
                         const ColumnProducts *found, double tolerance)
{
    static double x[ROWS];
    long double total = 0, mean = 0, variance = 0;
    memset(x, 0, sizeof x);
    for (int e = 0; e < column->count; e++)
        x[column->row ? column->row[e] : e] = packed_value(column, e);
    for (int i = 0; i < ROWS; i++) {
        total += w[i];
        mean += w[i] * ((long double)x[i] - x[1]);
    }
    mean = mean / total + x[1];
    for (int i = 0; i < ROWS; i++)
        variance += w[i] * (x[i] - mean) * (x[i] - mean) / total;
    double norm = (double)sqrtl(variance + (centred ? 0 : mean * mean));
    ASSERT_AT_MOST(found->least_variance, (double)variance);
    ASSERT_AT_MOST((double)variance * (1 - 1e-5), found->least_variance);
    ASSERT_AT_MOST(norm, found->norm);
    ASSERT_AT_MOST(found->norm, norm * 1.001 + 1e-100);
    ck_assert(found->vanishes == (norm == 0));
    for (int t = 0; t < POINTS; t++) {
        long double product = 0;
        for (int i = 0; i < ROWS; i++)
            product += (x[i] - (centred ? mean : 0)) * w[i] / total * u[t][i];
        ASSERT_NEAR(found->product[t], (double)product, found->norm * found->error[t]);
        ASSERT_AT_MOST(found->error[t], tolerance + 1e-6);
    }
}

static void check_products(const LevelKernels *level_kernels, bool centred, double tolerance)
{
    SCOPED_ARENA(arena);
    Error error;
    Sketch sketches[SKETCHES];
    for (int s = 0; s < SKETCHES; s++) {
        ASSERT_OK(sketch_init(&sketches[s], weights[s], ROWS, &arena, &error), error);
        for (int t = 0; t < POINTS; t++)
            ASSERT_OK(sketch_add(&sketches[s], u[t], 1, tolerance, &error), error);
    }
    ck_assert(tolerance < 1e-3 || sketches->basis_count < POINTS);
    Products products;
    DigitBatch batch;
    ASSERT_OK(products_init(&products, sketches, SKETCHES, centred, &arena, &error), error);
    products.table.level_kernels = level_kernels;
    ASSERT_OK(digit_batch_init(&batch, &products.table, &arena, &error), error);
    digit_batch_multiply(&batch, MATRIX, COLUMNS);
    for (int j = 0; j < COLUMNS; j++)
        for (int s = 0; s < SKETCHES; s++) {
            double room[POINTS];
            ColumnProducts found = products_of_column(&products, s, &batch.of[j], room);
            check_column(&MATRIX[j], weights[s], centred, &found, tolerance);
        }
}

START_TEST(every_kernel_keeps_within_the_bounds)
{
    for (int index = 0; kernels_at(index); index++) {
        kernels = kernels_at(index);
        check_products(level_kernels_at(0), _i, 1e-3);
    }
    for (int index = 0; level_kernels_at(index); index++)
        check_products(level_kernels_at(index), _i, 1e-9);
}
END_TEST

START_TEST(the_largest_levels_and_digits_do_not_overflow)
{
    enum { N = MOST_LEVEL_RUNS * LEVEL_RUN };
    static uint8_t left[LEVEL_TILE * N];
    static int8_t right[LEVEL_TILE * N];
    memset(left, MOST_LEVEL, sizeof left);
    memset(right, -MOST_DIGIT, sizeof right);
    for (int index = 0; level_kernels_at(index); index++) {
        int32_t tile[LEVEL_TILE * LEVEL_TILE];
        level_kernels_at(index)->tile(left, right, MOST_LEVEL_RUNS, tile);
        for (int at = 0; at < COUNT_OF(tile); at++)
            ck_assert(tile[at] == -N * MOST_LEVEL * MOST_DIGIT);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("products", &tests);
    tcase_add_checked_fixture(tests, draw_data, NULL);
    tcase_add_loop_test(tests, every_kernel_keeps_within_the_bounds, 0, 2);
    tcase_add_test(tests, the_largest_levels_and_digits_do_not_overflow);
    return suite;
}
