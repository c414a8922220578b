/* Products through blocks equal the design's own. */
#include "linalg/design/toeplitz.h"
#include "linalg/vector.h"
#include "support/packing.h"
#include "support/penalties.h"
#include "support/suite.h"

enum { SIZE = 9000, SPOT = 7, MOST_OUTPUTS = 3, ENTRIES = (SIZE + 1) * MOST_OUTPUTS };
enum { INTERCEPT = 1, STANDARDIZE = 2, WEIGHTS = 4, IDENTITY = 8, OUTPUTS = 16, VARIANTS = 32 };

/* A convolution, but for a few odd and empty columns. */
static Matrix blur(Arena *arena)
{
    Matrix x;
    Error error;
    ASSERT_OK(matrix_new_sparse(&x, SIZE, SIZE, SIZE * SPOT, arena, &error), error);
    for (int32_t j = 0, entry = 0; j < SIZE; x.start[++j] = entry)
        for (int32_t e = 0; e < SPOT && j % 2000 > 2; e++)
            if (j + e * e - 10 >= 0 && j + e * e - 10 < SIZE) {
                x.row[entry] = j + e * e - 10;
                x.value[entry++] = j % 1700 == 5 && e == 3 ? -1 : 1 + e;
            }
    return x;
}

START_TEST(products_agree)
{
    static double weights[SIZE], in[ENTRIES], ours[ENTRIES], plain[ENTRIES];
    Arena arena = {0};
    Error error;
    Random random = {1};
    Matrix x = blur(&arena);
    if (_i % 3 == 1)
        x = *packed_twin(&x, &arena);
    for (int32_t i = 0; i < SIZE; i++)
        weights[i] = 1 + (i % 3000 == 0);
    DesignRecipe recipe = {.x = _i & IDENTITY ? NULL : &x,
                           .rows = SIZE,
                           .features = SIZE,
                           .weights = _i & WEIGHTS ? weights : NULL,
                           .intercept = _i & INTERCEPT,
                           .standardize = _i & STANDARDIZE};
    Design design;
    Toeplitz toeplitz;
    ASSERT_OK(design_init(&design, &recipe, &arena, &error) &&
                  toeplitz_find(&toeplitz, &design, &arena, &error),
              error);
    ck_assert(toeplitz.blocks && toeplitz.count < SIZE / 10);
    int32_t k = _i & OUTPUTS ? MOST_OUTPUTS : 1;
    fill_normal(in, ENTRIES, 1, &random);
    toeplitz_times(&toeplitz, in, k, ours);
    design_times(&design, in, k, plain);
    ASSERT_AT_MOST(vector_distance(ours, plain, SIZE * k), 1e-14 * vector_norm(plain, SIZE * k));
    toeplitz_transpose_times(&toeplitz, in, k, ours);
    design_transpose_times(&design, in, k, plain);
    ASSERT_AT_MOST(vector_distance(ours, plain, design.columns * k),
                   1e-14 * vector_norm(plain, SIZE * k));
    arena_free(&arena);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("toeplitz", &tests);
    tcase_add_loop_test(tests, products_agree, 0, VARIANTS);
    return suite;
}
