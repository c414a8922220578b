#include "io/prepare/sorted_numbers.h"

#include "io/sort/merge.h"

struct SortedNumbers {
    Sorter *sorter;
    Range runs;
    Merge *merge; /* NULL before the first fetch */
    Arena arena;  /* of the merge, and of the values */
    double *values;

    int32_t fetched; /* the last column asked for */
    int32_t number;  /* of the merge's current column, which is empty past the last */
    Column current;
};

static void free_arena(void *arena)
{
    arena_free(arena);
}

SortedNumbers *sorted_numbers_new(const char *folder, Arena *arena, Error *error)
{
    SortedNumbers *numbers = ALLOC(arena, SortedNumbers, 1);
    if (numbers)
        arena_defer(arena, free_arena, &numbers->arena);
    return arena_ok(arena, error) && (numbers->sorter = sorter_new(folder, arena, error)) ? numbers
                                                                                          : NULL;
}

bool sorted_numbers_add(SortedNumbers *numbers, int32_t column, int64_t place, double value,
                        Error *error)
{
    return place < INT32_MAX ? sorter_add(numbers->sorter, column, (int32_t)place, value, error)
                             : FAIL(error, ERROR_INPUT, "the parts have over %d rows", INT32_MAX);
}

static bool restart(SortedNumbers *numbers, Error *error)
{
    if (!numbers->merge && !sorter_end_file(numbers->sorter, "", 0, false, &numbers->runs, error))
        return false;
    arena_free(&numbers->arena);
    numbers->values = NULL;
    numbers->merge =
        merge_open(numbers->sorter, numbers->runs, 0, INT32_MAX, &numbers->arena, error);
    return numbers->merge && merge_next(numbers->merge, &numbers->number, &numbers->current, error);
}

double *sorted_numbers_fetch(SortedNumbers *numbers, int32_t column, int64_t count, Error *error)
{
    if ((!numbers->merge || column < numbers->fetched) && !restart(numbers, error))
        return NULL;
    numbers->fetched = column;
    while (numbers->current.count > 0 && numbers->number < column)
        if (!merge_next(numbers->merge, &numbers->number, &numbers->current, error))
            return NULL;
    RESERVE(&numbers->arena, numbers->values, count);
    if (!arena_ok(&numbers->arena, error))
        return NULL;
    int64_t own = numbers->number == column ? numbers->current.count : 0;
    for (int64_t i = 0; i < count; i++)
        numbers->values[i] = i < own ? numbers->current.value[i] : 0;
    return numbers->values;
}
