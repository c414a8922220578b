/* The choice of encodings and layouts, and that packing loses nothing. */
#include <float.h>

#include "base/scalar.h"
#include "linalg/packed/encode.h"
#include "linalg/packed/packed.h"
#include "linalg/packed/repack.h"
#include "support/packing.h"
#include "support/suite.h"
#include "support/textures.h"

enum { ROWS = 3001 };

static Arena arena;
static Error error;

static void clean_up(void)
{
    arena_free(&arena);
}

static double *written_out(Column column, int32_t rows)
{
    double *values = ALLOC(&arena, double, rows);
    for (int32_t e = 0; e < column.count; e++)
        values[column_row(column, e)] = column_value(column, e);
    return values;
}

static void check_same(const Matrix *a, const Matrix *b)
{
    ck_assert(a->rows == b->rows && a->columns == b->columns);
    for (int32_t j = 0; j < a->columns; j++) {
        double *x = written_out(matrix_column(a, j), a->rows);
        double *y = written_out(matrix_column(b, j), a->rows);
        for (int32_t i = 0; i < a->rows; i++)
            ASSERT_NEAR(x[i], y[i], 0);
        arena_release(&arena, x);
        arena_release(&arena, y);
    }
}

/* Every `spacing`-th row has the next of `distinct` values, from `first` on in steps. */
static const struct {
    int spacing, distinct;
    double first, step;
    Encoding encoding;
    bool sparse, dictionary;
} CASES[] = {
    {1, 1, 1, 0, ENCODING_ONES, false, false},
    {1, 1, 0, 0, ENCODING_ONES, true, false},
    {1, 1, -0.0, -0.0, ENCODING_ONES, true, false},
    {50, 1, 1, 0, ENCODING_ONES, true, false},
    {5, 1, 1, 0, ENCODING_TWO_BIT, false, false},
    {2, 3, 1, 1, ENCODING_TWO_BIT, false, false},
    {1, 4, 1, 1, ENCODING_TWO_BIT, false, true},
    {40, 4, 0.1, 0.1, ENCODING_TWO_BIT, true, true},
    {2, 4, 1, 1, ENCODING_BYTE, false, false},
    {2, 255, 1, 1, ENCODING_BYTE, false, false},
    {1, 256, 1, 1, ENCODING_BYTE, false, true},
    {1, 256, -DBL_MAX, DBL_MAX / 256, ENCODING_BYTE, false, true},
    {1, 9, DBL_TRUE_MIN, DBL_TRUE_MIN, ENCODING_BYTE, false, true},
    {2, 9, 1, DBL_EPSILON, ENCODING_BYTE, false, true}, /* which share a level of a grid */
    {2, 9, 1e308, 1e306, ENCODING_BYTE, false, true},
    {2, 256, 1, 1, ENCODING_BYTE, true, true},
    {1, 257, 0.5, 0.25, ENCODING_FLOAT, false, false},
    {100, 30, 0.5, 0.25, ENCODING_FLOAT, true, false},
    {1, 300, 0x1p24 - 298, 1, ENCODING_DOUBLE, false, false}, /* only the last is no float */
    {1, 300, 1e39, 0x1p110, ENCODING_DOUBLE, false, false},
    {3, 300, 0.1, 0.1, ENCODING_DOUBLE, true, false},
};

START_TEST(a_column_gets_its_smallest_encoding_and_loses_nothing)
{
    double values[ROWS] = {0};
    for (int i = 0; i < ROWS; i += CASES[_i].spacing)
        values[i] = CASES[_i].first + i / CASES[_i].spacing % CASES[_i].distinct * CASES[_i].step;
    Matrix x = {ROWS, 1, .value = values}, y, again;
    Encoder *encoder = encoder_new(ROWS, &arena, &error);
    for (ColumnLayout layout = LAYOUT_SMALLEST; layout <= LAYOUT_SPARSE; layout++) {
        PackedColumn packed;
        ASSERT_OK(encoder_pack(encoder, matrix_column(&x, 0), layout, &packed, &arena, &error),
                  error);
        if (layout == LAYOUT_SMALLEST) {
            ck_assert_int_eq(packed.encoding, CASES[_i].encoding);
            ck_assert_int_eq(packed.row != NULL, CASES[_i].sparse);
            ck_assert_int_eq(packed.dictionary != NULL, CASES[_i].dictionary);
        }
        for (int code = 0; packed.dictionary && code < encoding_codes(packed.encoding); code++)
            ck_assert(isfinite(packed.dictionary[code]));
        for (int dense = 0; dense < 2; dense++) {
            ASSERT_OK(matrix_from_packed_as(&y, ROWS, &packed, 1, dense, &arena, &error) &&
                          matrix_pack(&y, false, &again, &arena, &error),
                      error);
            ck_assert_int_eq(matrix_is_dense(&y), dense);
            check_same(&x, &y);
            check_same(&x, &again);
        }
    }
}
END_TEST

/* Columns of genotypes, all in 2 bits, of which one in `spacing` is not 0. */
static const struct {
    int32_t rows, columns, spacing;
    bool packed, dense;
} SHAPES[] = {{400, 100, 2, false, true},  {400, 100, 9, false, false},
              {4000, 100, 2, true, true},  {40000, 100, 9, true, false},
              {40000, 500, 9, true, true}, {400, 20000, 40, false, false}};

START_TEST(the_layout_follows_the_size_and_the_density)
{
    int32_t rows = SHAPES[_i].rows, count = SHAPES[_i].columns;
    uint8_t *codes = ALLOC(&arena, uint8_t, rows / 4);
    double *values = ALLOC(&arena, double, rows);
    for (int32_t i = 0; i < rows; i += SHAPES[_i].spacing)
        packed_set_code(ENCODING_TWO_BIT, codes, i, (int)(values[i] = i % 7 ? 1 : 2));
    PackedColumn *columns = ALLOC(&arena, PackedColumn, count);
    for (int32_t j = 0; j < count; j++)
        columns[j] = (PackedColumn){ENCODING_TWO_BIT, j == 1 ? 0 : rows, .codes = codes};
    Matrix x;
    ASSERT_OK(matrix_from_packed(&x, rows, columns, count, &arena, &error), error);
    ck_assert_int_eq(x.packed != NULL, SHAPES[_i].packed);
    ck_assert_int_eq(matrix_is_dense(&x), SHAPES[_i].dense);
    if (x.packed && matrix_is_dense(&x))
        ck_assert_ptr_eq(matrix_column(&x, 0).packed->codes, codes);
    const double *last = written_out(matrix_column(&x, count - 1), rows);
    const double *empty = written_out(matrix_column(&x, 1), rows);
    for (int32_t i = 0; i < rows; i++)
        ASSERT_NEAR(fabs(last[i] - values[i]) + fabs(empty[i]), 0, 0);
}
END_TEST

START_TEST(a_matrix_is_packed_where_that_halves_it)
{
    Matrix x = texture_draw((Texture)_i, ROWS, 140, 1, &arena);
    const Matrix plain = texture_draw((Texture)_i, ROWS, 140, 1, &arena);
    ASSERT_OK(matrix_shrink(&x, true, &arena, &error), error);
    ck_assert_int_eq(x.packed != NULL, _i >= TEXTURE_GRIDS);
    check_same(&x, &plain);
}
END_TEST

START_TEST(slices_selections_and_transposes_decode)
{
    Matrix x = texture_draw((Texture)_i, ROWS, 2 * COARSE_KINDS, 1, &arena), turned[2];
    const Matrix *packed = packed_twin(&x, &arena);
    ASSERT_OK(matrix_transpose(&x, &turned[0], &arena, &error) &&
                  matrix_transpose(packed, &turned[1], &arena, &error),
              error);
    check_same(&turned[0], &turned[1]);
    int32_t place[ROWS];
    for (int32_t i = 0; i < ROWS; i++)
        place[i] = i % 3 == 1 ? i / 3 : -1;
    for (int32_t j = 0; j < x.columns; j++) {
        Column column = matrix_column(packed, j), selected;
        double room[ROWS];
        ASSERT_OK(column_select_rows(column, place, &selected, &arena, &error), error);
        Column slice = column_decoded(column_slice(column_slice(column, 3, ROWS), 6, 2001), room);
        const double *all = written_out(matrix_column(&x, j), ROWS);
        const double *some = written_out(selected, ROWS), *part = written_out(slice, ROWS);
        for (int32_t i = 0; i < ROWS; i++) {
            ASSERT_NEAR(place[i] < 0 ? all[i] : some[place[i]], all[i], 0);
            ASSERT_NEAR(part[i], i >= 6 && i < 2001 ? all[i] : 0, 0);
        }
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("encode", &tests);
    tcase_add_checked_fixture(tests, NULL, clean_up);
    tcase_add_loop_test(tests, a_column_gets_its_smallest_encoding_and_loses_nothing, 0,
                        COUNT_OF(CASES));
    tcase_add_loop_test(tests, the_layout_follows_the_size_and_the_density, 0, COUNT_OF(SHAPES));
    tcase_add_loop_test(tests, a_matrix_is_packed_where_that_halves_it, 0, TEXTURE_SCATTERED + 1);
    tcase_add_loop_test(tests, slices_selections_and_transposes_decode, TEXTURE_MIXED,
                        TEXTURE_SCATTERED + 1);
    return suite;
}
