/* An updated factor solves the system of the columns that it holds. */
#include "linalg/solve/cholesky.h"
#include "linalg/solve/cholesky_update.h"
#include "linalg/vector.h"
#include "linalg/written_out.h"

START_TEST(a_factor_follows_its_members)
{
    prepare(TEXTURE_DENSE * VARIANTS);
    UpdatedCholesky factor = {0};
    int32_t member[COLUMNS];
    for (int32_t j = 0; j < COLUMNS; j++) {
        ASSERT_OK(updated_cholesky_reserve(&factor, factor.size + 1, &arena, &error), error);
        member[factor.size] = j;
        for (int32_t at = 0; at <= factor.size; at++)
            updated_cholesky_column(&factor, factor.size)[at] = plain_gram(member[at], j);
        ck_assert(updated_cholesky_append(&factor, 0));
        if (j % 3 < 2)
            continue;
        int32_t place = random_below(&source, factor.size);
        updated_cholesky_remove(&factor, &place, 1, NULL);
        for (; place < factor.size; place++)
            member[place] = member[place + 1];
    }
    double *solution = draw(factor.size), b[COLUMNS] = {0};
    for (int32_t s = 0; s < factor.size; s++)
        for (int32_t t = 0; t < factor.size; t++)
            b[s] += plain_gram(member[s], member[t]) * solution[t];
    updated_cholesky_solve(&factor, b);
    for (int32_t s = 0; s < factor.size; s++)
        ASSERT_NEAR(b[s], solution[s], 1e-11);
}
END_TEST

enum { SIZE = 75 };

static double entry(int32_t i, int32_t j)
{
    return (i == j) + cos(i * j) / SIZE + 0.5;
}

/* Writes the next column, for the members so far, from row `first` to row `end`. */
static void stage(const UpdatedCholesky *factor, const int32_t *member, int32_t place,
                  int32_t first, int32_t end)
{
    for (int32_t at = first; at < end; at++)
        updated_cholesky_column(factor, place)[at] = entry(member[at], member[place]);
}

START_TEST(many_columns_come_and_go_together)
{
    prepare(TEXTURE_DENSE * VARIANTS);
    UpdatedCholesky factor = {0};
    ASSERT_OK(updated_cholesky_reserve(&factor, SIZE, &arena, &error), error);
    int32_t member[SIZE], places[SIZE], old = _i, count = 0, size = 0;
    for (int32_t j = 0; j < SIZE; j++) {
        member[j] = j;
        stage(&factor, member, j, 0, j < old ? j + 1 : old);
    }
    updated_cholesky_factor_all(&factor, old);
    updated_cholesky_prepare(&factor, SIZE - old);
    for (int32_t j = old; j < SIZE; j++) {
        stage(&factor, member, j, old, j + 1);
        ck_assert(updated_cholesky_append(&factor, old));
    }
    double *b = draw(SIZE), y[SIZE];
    vector_copy(y, b, SIZE);
    cholesky_forward(factor.r, factor.pitch, SIZE, y);
    for (int32_t j = 0; j < SIZE; j++)
        if (j == _i || random_below(&source, 4 * SIZE) < _i % 5 * _i)
            places[count++] = j;
        else
            member[size++] = j;
    updated_cholesky_remove(&factor, places, count, y);
    ck_assert_int_eq(factor.size, size);
    cholesky_backward(factor.r, factor.pitch, size, y);
    for (int32_t s = 0; s < size; s++) {
        double product = 0;
        for (int32_t t = 0; t < size; t++)
            product += entry(member[s], member[t]) * y[t];
        ASSERT_NEAR(product, b[member[s]], 1e-11);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("Cholesky update", &tests);
    tcase_add_checked_fixture(tests, NULL, clean_up);
    tcase_add_test(tests, a_factor_follows_its_members);
    tcase_add_loop_test(tests, many_columns_come_and_go_together, 0, SIZE);
    return suite;
}
