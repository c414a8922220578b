/* Stacking a rank's parts into one matrix. */
#include <string.h>

#include "base/ranks.h"
#include "io/parts/parts.h"
#include "io/types/sources.h"
#include "linalg/packed/repack.h"

enum { WORD_BITS = 64 };

/* The features that occur on any rank. */
static bool choose_columns(RankParts parts, Dataset *dataset, Arena *arena, Error *error)
{
    int32_t words = dataset->schema.features / WORD_BITS + 1, count = 0;
    uint64_t *occurs = ALLOC(arena, uint64_t, words);
    if (!arena_ok(arena, error))
        return false;
    for (const Dataset *part = parts.part; part < parts.part + parts.count; part++)
        for (int32_t j = 0; j < part->x.columns; j++)
            occurs[part->feature[j] / WORD_BITS] |= UINT64_C(1) << part->feature[j] % WORD_BITS;
    parts.peers->bitwise_or(occurs, words);
    for (int32_t w = 0; w < words; w++)
        count += __builtin_popcountll(occurs[w]);
    dataset->feature = ALLOC(arena, int32_t, count);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t w = 0; w < words; w++)
        for (uint64_t bits = occurs[w]; bits; bits &= bits - 1)
            dataset->feature[dataset->x.columns++] = w * WORD_BITS + __builtin_ctzll(bits);
    arena_release(arena, occurs);
    return true;
}

/* Adds a part's rows to column j of x. If x is sparse, j must be its last column so far. */
static void append(Matrix *x, int32_t j, Column column, int32_t first_row)
{
    for (int32_t e = 0; e < column.count; e++) {
        int32_t row = first_row + column_row(column, e);
        if (matrix_is_dense(x)) {
            x->value[(int64_t)j * x->rows + row] = column_value(column, e);
        } else if (column_value(column, e) != 0) {
            x->row[x->start[j + 1]] = row;
            x->value[x->start[j + 1]++] = column_value(column, e);
        }
    }
}

/* next[p], at first 0, is the next column of part p. */
static void copy_parts(RankParts parts, Dataset *dataset, int32_t *next)
{
    Matrix *x = &dataset->x;
    for (int32_t j = 0; j < x->columns; j++) {
        if (!matrix_is_dense(x))
            x->start[j + 1] = x->start[j];
        for (int32_t p = 0, first_row = 0; p < parts.count; first_row += parts.part[p++].x.rows) {
            const Dataset *part = &parts.part[p];
            if (next[p] < part->x.columns && part->feature[next[p]] == dataset->feature[j])
                append(x, j, matrix_column(&part->x, next[p]++), first_row);
        }
    }
}

/* Rows of a part without weights weigh 1. */
static bool stack_weights(RankParts parts, Dataset *dataset, Arena *arena, Error *error)
{
    double *weight = dataset->weights = ALLOC(arena, double, dataset->x.rows);
    for (const Dataset *part = parts.part; weight && part < parts.part + parts.count; part++)
        for (int32_t i = 0; i < part->x.rows; i++)
            *weight++ = part->weights ? part->weights[i] : 1;
    return arena_ok(arena, error);
}

static bool stack_sides(RankParts parts, Dataset *dataset, Arena *arena, Error *error)
{
    dataset->side_count = parts.count ? parts.part->side_count : 0;
    dataset->sides = ALLOC(arena, CopiedColumn, dataset->side_count);
    for (int32_t k = 0; dataset->sides && k < dataset->side_count; k++) {
        CopiedCell *cell = ALLOC(arena, CopiedCell, dataset->x.rows);
        dataset->sides[k] = (CopiedColumn){parts.part->sides[k].name, cell};
        for (const Dataset *part = parts.part; cell && part < parts.part + parts.count; part++)
            cell = mempcpy(cell, part->sides[k].cells, (size_t)part->x.rows * sizeof *cell);
    }
    return arena_ok(arena, error);
}

static bool stack_row_numbers(RankParts parts, Dataset *dataset, Arena *arena, Error *error)
{
    int64_t skipped = 0;
    for (int32_t p = 0; p < parts.count; p++)
        skipped += parts.part[p].skipped_rows;
    if (skipped == 0)
        return true;
    if (dataset->x.rows + skipped > INT32_MAX)
        return FAIL_AT(error, dataset->file, 0, "more than %d rows", INT32_MAX);
    dataset->skipped_rows = (int32_t)skipped;
    int32_t *place = dataset->row_in_file = ALLOC(arena, int32_t, dataset->x.rows), before = 0;
    for (const Dataset *part = parts.part; place && part < parts.part + parts.count; part++) {
        for (int32_t i = 0; i < part->x.rows; i++)
            *place++ = before + listed(part->row_in_file, i);
        before += part->x.rows + part->skipped_rows;
    }
    return arena_ok(arena, error);
}

bool parts_stack(RankParts parts, Dataset *dataset, Arena *arena, Error *error)
{
    Matrix *x = &dataset->x;
    dataset->learnt = parts.learnt;
    if (!parts.learnt &&
        ranks_max(parts.count > 0 && parts.part->learnt) > 0) /* stores of tables */
        dataset->learnt = schema_as_learnt(&dataset->schema, arena);
    if (!choose_columns(parts, dataset, arena, error) ||
        !stack_sides(parts, dataset, arena, error) ||
        !stack_row_numbers(parts, dataset, arena, error) ||
        (dataset->schema.label_weights && !stack_weights(parts, dataset, arena, error)))
        return false;
    for (int32_t p = 0; p < parts.count; p++)
        dataset->nonzeros += parts.part[p].nonzeros;
    double totals[] = {(double)dataset->nonzeros, x->rows};
    ranks_reduce(totals, 2, REDUCE_SUM);
    bool dense = totals[0] > 0 && totals[0] >= DENSE_FROM * totals[1] * x->columns;
    if (parts.count == 1 && parts.part->x.columns == x->columns &&
        (ranks_count() == 1 || matrix_is_dense(&parts.part->x) == dense)) {
        *x = parts.part->x;
        return true;
    }
    if (dense)
        x->value = ALLOC(arena, double, (int64_t)x->rows * x->columns);
    else if (!matrix_new_sparse(x, x->rows, x->columns, dataset->nonzeros, arena, error))
        return false;
    int32_t *next = ALLOC(arena, int32_t, parts.count);
    if (!arena_ok(arena, error))
        return false;
    copy_parts(parts, dataset, next);
    for (int32_t p = 0; p < parts.count; p++) {
        arena_release(arena, parts.part[p].x.row);
        arena_release(arena, parts.part[p].x.value);
    }
    return matrix_shrink(x, ranks_count() == 1, arena, error);
}
