#include <string.h>

#include "base/arena.h"
#include "base/os/memory.h"
#include "base/os/uniform.h"
#include "support/suite.h"

/* From the heap, the pool and a mapping, and at the borders between them. */
static const size_t SIZES[] = {0, 1, 16383, 16384, 100000, (2 << 20) - 65, (2 << 20) - 64, 5 << 20};
enum { SIZE_COUNT = sizeof SIZES / sizeof SIZES[0] };

static bool all_equal(const char *bytes, size_t from, size_t to, char value)
{
    while (from < to && bytes[from] == value)
        from++;
    return from >= to;
}

START_TEST(a_reused_block_is_zero_and_aligned)
{
    for (int round = 0; round < 2; round++) {
        Arena arena = {0};
        char *block = ALLOC(&arena, char, SIZES[_i]);
        ck_assert(block && (uintptr_t)block % 64 == 0 && all_equal(block, 0, SIZES[_i], 0));
        memset(block, 7, SIZES[_i]);
        arena_free(&arena);
    }
}
END_TEST

START_TEST(reserving_keeps_the_content_and_zeroes_the_rest)
{
    size_t from = SIZES[_i / SIZE_COUNT], to = SIZES[_i % SIZE_COUNT];
    Arena arena = {0};
    char *block = ALLOC(&arena, char, from), *neighbour = arena_text(&arena, "kept", 4);
    memset(block, 7, from);
    ck_assert(RESERVE(&arena, block, to));
    ck_assert(all_equal(block, 0, from, 7) && all_equal(block, from, to, 0));
    ck_assert_str_eq(neighbour, "kept");
    arena_free(&arena);
}
END_TEST

START_TEST(an_impossible_size_is_a_remembered_failure)
{
    Arena arena = {0};
    Error error;
    ck_assert_ptr_null(ALLOC(&arena, double, SIZE_MAX / 4));
    ck_assert_ptr_nonnull(ALLOC(&arena, double, 1));
    ck_assert(!arena_ok(&arena, &error) && error.kind == ERROR_SYSTEM);
    arena_free(&arena);
}
END_TEST

START_TEST(a_failure_says_how_much_and_for_what)
{
    Arena arena = {0};
    Error error;
    ck_assert_ptr_null(ALLOC(&arena, double, 1e18));
    ck_assert(!arena_check(&arena, "src/linalg/gram/gram.c", &error));
    ck_assert(strstr(error.message, " 8000000000000 MB ") && strstr(error.message, "Gram matrix"));
}
END_TEST

/* A long one repeats a tile, and a write must not show in the repeats. */
START_TEST(a_uniform_array_changes_only_where_written)
{
    int64_t count = (int64_t[]){2, 1000, 1100001}[_i], changed = 0;
    Arena arena = {0};
    double *array = uniform_array(&arena, count, 0.25);
    ck_assert(array);
    array[0] = array[count - 1] = 3;
    for (int64_t i = 0; i < count; i++)
        changed += array[i] != 0.25;
    ck_assert_int_eq(changed, 2);
    arena_free(&arena);
}
END_TEST

/* Untouched blocks count too, and freed ones no longer. */
START_TEST(a_cap_refuses_what_would_exceed_it)
{
    const double cap = 200e6;
    size_t size = (size_t[]){10000, 100000, 5 << 20}[_i];
    memory_set_cap(cap);
    for (int round = 0; round < 2; round++) {
        Arena arena = {0};
        Error error;
        double taken = 0;
        while (taken < 2 * cap && ALLOC(&arena, char, size))
            taken += (double)size;
        ck_assert(taken > cap / 2 && taken < cap && !memory_affords((double)size * 100));
        ck_assert(!arena_ok(&arena, &error) && strstr(error.message, "--memory allows 200 MB"));
        arena_free(&arena);
    }
    memory_set_cap(INFINITY);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("arena", &tests);
    tcase_add_loop_test(tests, a_reused_block_is_zero_and_aligned, 0, SIZE_COUNT);
    tcase_add_loop_test(tests, reserving_keeps_the_content_and_zeroes_the_rest, 0,
                        SIZE_COUNT * SIZE_COUNT);
    tcase_add_test(tests, an_impossible_size_is_a_remembered_failure);
    tcase_add_test(tests, a_failure_says_how_much_and_for_what);
    tcase_add_loop_test(tests, a_uniform_array_changes_only_where_written, 0, 3);
    tcase_add_loop_test(tests, a_cap_refuses_what_would_exceed_it, 0, 3);
    return suite;
}
