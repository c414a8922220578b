/* Assembly beyond 2^32 entries. The arrays are only reserved address space with accessible ends, so
 * an offset that is truncated to 32 bits crashes the test. */
#include <sys/mman.h>

#include "io/parse/counters.c" /* NOLINT(bugprone-suspicious-include): the counts must be made up */
#include "io/parse/scatter.h"
#include "select/predictor.h"
#include "support/suite.h"

enum { FULL_COLUMNS = 3, LAST = FULL_COLUMNS, ENTRIES = 2, OPEN_BYTES = 1 << 16 };
static const int64_t AHEAD = FULL_COLUMNS * (int64_t)INT32_MAX;

static void *with_open_end(size_t size)
{
    size_t closed = (size_t)AHEAD * size / OPEN_BYTES * OPEN_BYTES;
    char *block = mmap(NULL, closed + 2 * OPEN_BYTES, PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    ck_assert_ptr_ne(block, MAP_FAILED);
    ck_assert_int_eq(mprotect(block + closed, 2 * OPEN_BYTES, PROT_READ | PROT_WRITE), 0);
    return block;
}

/* The first thread claims to have counted three full columns. The second has the last column. */
START_TEST(a_column_is_placed_and_read_behind_three_full_ones)
{
    Chunk chunk[2] = {{.row = (int32_t[]){0}},
                      {.count = ENTRIES,
                       .value = (double[]){5, 7},
                       .column = (int32_t[]){LAST, LAST},
                       .first_row = INT32_MAX - ENTRIES,
                       .row_end = (int64_t[]){1, 2}}};
    int64_t slots[2][LAST + 1] = {{INT32_MAX, INT32_MAX, INT32_MAX}}, start[LAST + 2] = {0};
    Counters counters = {.chunks = &(Chunks){.chunk = chunk, .count = 2},
                         .width = LAST + 1,
                         .parts = 2,
                         .slots = (int64_t *)slots};
    Dataset dataset = {.x = {INT32_MAX, 0, start, with_open_end(sizeof(int32_t)),
                             with_open_end(sizeof(double)), NULL},
                       .feature = (int32_t[LAST + 2]){0}};
    count_part(&counters, 1);
    lay_out(&counters, &dataset);
    scatter_entries(&counters, (Destination){.row = dataset.x.row, .value = dataset.x.value});
    ck_assert_int_eq(dataset.nonzeros, AHEAD + ENTRIES);
    ck_assert_int_eq(matrix_entries(&dataset.x), AHEAD + ENTRIES);

    Samples samples = dataset_samples(&dataset);
    samples.outputs = 1;
    Fit fit = {
        .intercept = &(double){1}, .coefficients = &(Coefficient){LAST, 0, 2}, .nonzeros = 1};
    double z[3];
    predictor_rows(&samples, &fit, (Range){INT32_MAX - 3, INT32_MAX}, z);
    ck_assert(z[0] == 1 && z[1] == 11 && z[2] == 15);
}

START_TEST(a_dense_column_is_placed_behind_three_others)
{
    Chunk chunk = {
        .count = 1, .value = &(double){5}, .column = &(int32_t){LAST}, .row = &(int32_t){1}};
    int64_t slots[LAST + 1];
    Counters counters = {.chunks = &(Chunks){.chunk = &chunk, .count = 1},
                         .width = LAST + 1,
                         .parts = 1,
                         .slots = slots};
    Dataset dataset = {.x = {INT32_MAX, LAST + 1, .value = with_open_end(sizeof(double))},
                       .feature = (int32_t[]){0, 1, 2, LAST}};
    counters_lay_out_dense(&counters, &dataset);
    scatter_entries(&counters, (Destination){.value = dataset.x.value});
    ck_assert(matrix_column(&dataset.x, LAST).value[1] == 5);
}

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("offsets", &tests);
    tcase_add_test(tests, a_column_is_placed_and_read_behind_three_full_ones);
    tcase_add_test(tests, a_dense_column_is_placed_behind_three_others);
    return suite;
}
