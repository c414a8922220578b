/* Passes and gathers, over a matrix whose entry (i, j) is 1000 j + i. */
#include "base/clock.h"
#include "base/scalar.h"
#include "linalg/pass/gather.h"
#include "linalg/pass/pass.h"
#include "support/memory_disk.h"
#include "support/suite.h"

enum { ROWS = 20, COLUMNS = 500, COLUMN_ROOM = 192 };

static const int32_t SOME[] = {1, 2, 3, 77, 250, 499};

static MemoryDisk disk;
static double seen[COLUMNS];

static void make_disk(void)
{
    static double values[COLUMNS][ROWS];
    static PackedColumn columns[COLUMNS];
    for (int j = 0; j < COLUMNS; j++) {
        for (int i = 0; i < ROWS; i++)
            values[j][i] = 1000 * j + i;
        columns[j] = (PackedColumn){ENCODING_DOUBLE, ROWS, .codes = values[j]};
        seen[j] = 0;
    }
    memory_disk_init(&disk, ROWS, columns, COLUMNS);
}

static bool add_last_entries(void *context, const ColumnBlock *block, Error *error)
{
    (void)context, (void)error;
    for (int32_t s = 0; s < block->count; s++)
        seen[block->first + s] += packed_value(&block->views[s], ROWS - 1);
    return true;
}

static Pass pass_on(int threads)
{
    return (Pass){&disk.matrix, .visit = add_last_entries, .threads = threads,
                  .block_bytes = 7 * COLUMN_ROOM};
}

START_TEST(every_column_is_visited_once)
{
    Pass pass = pass_on(_i);
    Error error;
    bool stopped;
    ASSERT_OK(pass_run(&pass, &stopped, &error), error);
    ck_assert(!stopped && disk.columns_read == COLUMNS);
    for (int j = 0; j < COLUMNS; j++)
        ck_assert(seen[j] == 1000 * j + ROWS - 1);
}
END_TEST

START_TEST(a_list_is_visited_in_blocks_of_one_where_a_column_exceeds_the_room)
{
    Pass pass = pass_on(2);
    pass.columns = SOME;
    pass.count = COUNT_OF(SOME);
    pass.block_bytes = 1;
    Error error;
    ASSERT_OK(pass_run(&pass, NULL, &error), error);
    for (int s = 0; s < COLUMNS; s++)
        ck_assert(seen[s] == (s < COUNT_OF(SOME) ? 1000 * SOME[s] + ROWS - 1 : 0));
}
END_TEST

START_TEST(a_damaged_column_or_the_deadline_ends_a_pass)
{
    Pass pass = pass_on(2);
    Error error;
    bool stopped;
    disk.damaged = 10;
    ck_assert(!pass_run(&pass, NULL, &error) && error.kind == ERROR_INPUT);
    pass.may_stop = true;
    pass.deadline = clock_seconds() - 1e-9;
    ASSERT_OK(pass_run(&pass, &stopped, &error), error);
    ck_assert(stopped);
}
END_TEST

START_TEST(gathered_columns_have_their_entries)
{
    SCOPED_ARENA(arena);
    Matrix matrix;
    Error error;
    ASSERT_OK(gather_matrix(&matrix, &disk.matrix, SOME, COUNT_OF(SOME), &arena, &error), error);
    ck_assert(matrix.rows == ROWS && matrix.columns == COUNT_OF(SOME));
    for (int s = 0; s < COUNT_OF(SOME); s++)
        for (int i = 0; i < ROWS; i++)
            ck_assert(column_value(matrix_column(&matrix, s), i) == 1000 * SOME[s] + i);
    disk.damaged = SOME[3];
    ck_assert(!gather_matrix(&matrix, &disk.matrix, SOME, COUNT_OF(SOME), &arena, &error));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("pass", &tests);
    tcase_add_checked_fixture(tests, make_disk, NULL);
    tcase_add_loop_test(tests, every_column_is_visited_once, 1, 4);
    tcase_add_test(tests, a_list_is_visited_in_blocks_of_one_where_a_column_exceeds_the_room);
    tcase_add_test(tests, a_damaged_column_or_the_deadline_ends_a_pass);
    tcase_add_test(tests, gathered_columns_have_their_entries);
    return suite;
}
