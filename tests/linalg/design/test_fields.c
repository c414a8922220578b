/* Fields among indicators whose columns are known. */
#include "base/random.h"
#include "linalg/design/fields.h"
#include "support/suite.h"

/* Towns lie within regions. The last column is numeric, and overlaps all the others. */
enum {
    ROWS = 20000,
    TOWNS = 300,
    REGIONS = 6,
    KINDS = 2200,
    FEATURES = TOWNS + REGIONS + KINDS + 1
};

static Arena arena;
static Error error;
static Design design;

static void prepare(void)
{
    static Matrix rows, x;
    Random random = {3};
    ASSERT_OK(matrix_new_sparse(&rows, FEATURES, ROWS, 4 * ROWS, &arena, &error), error);
    for (int32_t i = 0, at = 0; i < ROWS; i++) {
        int32_t town = random_below(&random, TOWNS);
        const int32_t columns[] = {town, TOWNS + town % REGIONS, TOWNS + REGIONS + i % KINDS,
                                   FEATURES - 1};
        for (int e = 0; e < 3 + (i % 9 == 0); e++, at++) {
            rows.row[at] = columns[e];
            rows.value[at] = e < 3 ? 1 : random_normal(&random);
        }
        rows.start[i + 1] = at;
    }
    DesignRecipe recipe = {&x, ROWS, FEATURES, .intercept = true, .standardize = true};
    ASSERT_OK(matrix_transpose(&rows, &x, &arena, &error) &&
                  design_init(&design, &recipe, &arena, &error),
              error);
}

static void clean_up(void)
{
    arena_free(&arena);
}

START_TEST(each_categorical_column_is_a_field)
{
    Fields fields;
    ASSERT_OK(fields_find(&fields, &design, &arena, &error), error);
    ck_assert_int_eq(fields.count, 3);
    for (int32_t j = 0; j < design.columns; j++)
        ck_assert_int_eq(fields.of[j],
                         j >= FEATURES - 1 ? 0 : 1 + (j >= TOWNS) + (j >= TOWNS + REGIONS));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("fields", &tests);
    tcase_add_checked_fixture(tests, prepare, clean_up);
    tcase_add_test(tests, each_categorical_column_is_a_field);
    return suite;
}
