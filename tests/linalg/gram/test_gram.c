/* Gram matrices against A written out in full. */
#include "linalg/gram/covariance.h"
#include "linalg/gram/gram.h"
#include "linalg/gram/row_lists.h"
#include "linalg/written_out.h"

/* What the error of an entry is measured against. */
static double size_of(int32_t i, int32_t j)
{
    return max_real(1, sqrt(design.norm2[i] * design.norm2[j]));
}

START_TEST(gram_matrices)
{
    prepare(_i);
    static const GramPart parts[] = {
        {.first = 0}, {.first = 130}, {.first = 61, .crossing = true}, {.rough = true}};
    double *out = draw(COLUMNS * COLUMNS), diagonal[COLUMNS], column[COLUMNS];
    for (int p = 0; p < COUNT_OF(parts); p++) {
        GramPart part = {
            NULL, COLUMNS, parts[p].first, design.weight, parts[p].rough, parts[p].crossing, out};
        ASSERT_OK(design_gram_part(&design, &part, &error), error);
        for (int32_t j = part.first; j < COLUMNS; j++)
            for (int32_t i = j % 5; i < (part.crossing ? part.first : j + 1); i += 5)
                ASSERT_NEAR(out[(j - part.first) * COLUMNS + i], plain_gram(i, j),
                            (part.rough ? 1e-5 : 1e-11) * size_of(i, j));
    }
    Covariance covariance;
    ASSERT_OK(covariance_init(&covariance, &design, INFINITY, false, &arena, &error), error);
    ck_assert_int_eq(covariance.size, COLUMNS);
    design_gram_diagonal(&design, NULL, COLUMNS, design.weight, diagonal);
    for (int32_t j = 0; j < COLUMNS; j++) {
        covariance_times(&covariance, &j, &(double){1}, 1, column);
        for (int32_t i = j % 7; i < COLUMNS; i += 7)
            ASSERT_NEAR(column[i], plain_gram(i, j), 1e-11 * size_of(i, j));
        ASSERT_NEAR(diagonal[j], plain_gram(j, j), 1e-11 * size_of(j, j));
        ASSERT_NEAR(design.norm2[j], diagonal[j], 1e-11 * size_of(j, j));
    }
}
END_TEST

START_TEST(a_covariance_matrix_takes_new_weights)
{
    prepare(_i);
    Covariance reweighted;
    ASSERT_OK(covariance_init(&reweighted, &design, INFINITY, true, &arena, &error), error);
    for (int round = 0; round < 2; round++) {
        double *h = draw_curvature(), column[COLUMNS];
        ASSERT_OK(covariance_reweigh(&reweighted, h, &error), error);
        for (int32_t j = 0; j < COLUMNS; j++) {
            covariance_times(&reweighted, &j, &(double){1}, 1, column);
            for (int32_t i = j % 7; i < COLUMNS; i += 7)
                ASSERT_NEAR(column[i], weighted_gram(h, i, j), 1e-11 * size_of(i, j));
            ASSERT_NEAR(reweighted.diagonal[j], weighted_gram(h, j, j), 1e-11 * size_of(j, j));
        }
    }
}
END_TEST

/* Columns leave and return, and the weights change in every other round. */
START_TEST(row_lists_extend_a_gram_matrix)
{
    prepare(_i);
    RowLists *lists = row_lists_new(&design, &arena, &error);
    ASSERT_OK(lists, error);
    int32_t columns[COLUMNS];
    for (int32_t j = 0; j < COLUMNS; j++)
        columns[j] = j;
    double *out = draw(COLUMNS * COLUMNS), *h = NULL;
    for (int round = 0; round < 4; round++) {
        h = round % 2 ? h : draw_curvature();
        random_shuffle(&source, columns, COLUMNS);
        GramPart part = {columns, 20 + 40 * round, 11 + 35 * round, h, .out = out};
        ASSERT_OK(row_lists_gram(lists, &part, 1 + round / 2, &error), error);
        for (int32_t s = part.first; s < part.count; s++)
            for (int32_t t = s % 3; t <= s; t += 3)
                ASSERT_NEAR(out[(s - part.first) * part.count + t],
                            weighted_gram(h, columns[t], columns[s]),
                            1e-11 * size_of(columns[t], columns[s]));
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("gram", &tests);
    tcase_add_checked_fixture(tests, NULL, clean_up);
    tcase_add_loop_test(tests, gram_matrices, 0, TEXTURES * VARIANTS);
    tcase_add_loop_test(tests, a_covariance_matrix_takes_new_weights, 0, TEXTURES * VARIANTS);
    tcase_add_loop_test(tests, row_lists_extend_a_gram_matrix, 0, TEXTURES * VARIANTS);
    return suite;
}
