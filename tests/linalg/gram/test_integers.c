/* Gram matrices in whole numbers, against sums in extended precision. */
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "base/scalar.h"
#include "linalg/gram/gram.h"
#include "linalg/kernels/kernels.h"
#include "support/packing.h"
#include "support/suite.h"

enum { ROWS = 4999, FEATURES = 131, COLUMNS = FEATURES + 1 };

typedef enum { WHOLE, SHIFTED, DECIMALS, FLOATS, SOME_REAL, COARSE_DECIMALS, KINDS } Kind;

static double value_of(Kind kind, int level, int32_t j, Random *source)
{
    char text[32];
    switch (kind) {
    case WHOLE:
        return level;
    case SHIFTED:
        return 1e6 + 0.25 * level;
    case FLOATS:
        return (float)(level / 255.0);
    case SOME_REAL:
        return j % 9 == 4 ? random_normal(source) : level;
    default:
        snprintf(text, sizeof text, "%.*g", kind == DECIMALS ? 8 : 6, level / 255.0);
        return strtod(text, NULL);
    }
}

/* Columns have from 2 to 256 levels, and some are nearly always at the first. */
static Matrix draw(Kind kind, Arena *arena)
{
    Random source = {kind};
    Matrix x = {ROWS, FEATURES, .value = ALLOC(arena, double, ROWS *FEATURES)};
    for (int32_t j = 0; j < FEATURES; j++) {
        double values[256];
        int levels = j % 4 ? 256 : 2 + j * j % 254 / (j % 8 ? 1 : 90);
        for (int level = 0; level < levels; level++)
            values[level] = value_of(kind, level, j, &source);
        for (int32_t i = 0; i < ROWS; i++)
            x.value[j * ROWS + i] =
                values[j % 3 || i % 50 == 0 ? random_below(&source, levels) : 0];
    }
    return x;
}

static double plain_entry(const Matrix *x, const Design *design, const double *h, int a, int b)
{
    long double sum = 0;
    for (int32_t i = 0; i < ROWS; i++) {
        long double left = a < FEATURES ? x->value[a * ROWS + i] : 1;
        long double right = b < FEATURES ? x->value[b * ROWS + i] : 1;
        sum += h[i] * (left - design->mean[a]) * (right - design->mean[b]);
    }
    return (double)(sum / design->scale[a] / design->scale[b]);
}

START_TEST(the_entries_are_exact_but_for_rounding)
{
    SCOPED_ARENA(arena);
    Error error;
    Kind kind = (Kind)(_i / 2);
    bool fold = _i % 2;
    omp_set_num_threads(1 + _i % 3);
    Matrix x = draw(kind, &arena);
    double *weights = ALLOC(&arena, double, ROWS), *gram = ALLOC(&arena, double, COLUMNS *COLUMNS);
    for (int32_t i = 0; i < ROWS; i++)
        weights[i] = !fold || i % 20 != 3;
    DesignRecipe recipe = {
        packed_twin(&x, &arena), ROWS, FEATURES, .weights = weights, .intercept = true,
        .standardize = true};
    Design design;
    ASSERT_OK(design_init(&design, &recipe, &arena, &error), error);
    int32_t found = 0;
    GridLevels levels;
    FineSearch fine = {.allowed = true};
    for (int32_t j = 0; j < COLUMNS; j++)
        found += levels_find(&design, j, &fine, &levels);
    ASSERT_AT_MOST(kind == COARSE_DECIMALS ? 0 : kind == SOME_REAL ? 115 : 128, found);
    for (int set = 0; kernels_at(set); set++) {
        Kernels eager = *kernels_at(set);
        eager.byte_speed = 100;
        kernels = &eager;
        ASSERT_OK(design_gram(&design, NULL, COLUMNS, design.weight, gram, &error), error);
        kernels = kernels_at(0);
        for (int a = set; a < COLUMNS; a += 3)
            for (int b = a % 7; b < COLUMNS; b += 13)
                ASSERT_NEAR(gram[a * COLUMNS + b], plain_entry(&x, &design, design.weight, a, b),
                            kind == SHIFTED && (a == FEATURES || b == FEATURES) ? 1e-8 : 5e-14);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("integer gram", &tests);
    tcase_add_loop_test(tests, the_entries_are_exact_but_for_rounding, 0, 2 * KINDS);
    return suite;
}
