/* Storing a table's cells by their columns' roles: the inside of the row parser. */
#pragma once

#include "io/table/plan.h"
#include "io/text/decimal.h"

typedef struct {
    const Plan *plan;
    int64_t line;
    Chunk *chunk;
    Arena *arena; /* of the chunk's arrays */
    Error *error;

    /* Under a preparation, each source's value and, where its level is unseen, its cell. */
    double *cells;
    TableCell *unseen;
    TableCell *copies;

    /* Of the current row. */
    unsigned flags;
    bool has_unseen;
    bool skipped;
    LineKind reason; /* why */
} Parser;

#define REFUSE(parser, ...)                                                                        \
    FAIL_AT((parser)->error, (parser)->plan->file, (parser)->line, __VA_ARGS__)

/* The column index that marks an entry of the k-th categorical column, whose text is the next in
 * the chunk's `levels`. The function is its own inverse. */
static inline int32_t category_mark(int32_t k)
{
    return -1 - k;
}

ALWAYS_INLINE void store_number(const Parser *parser, ColumnUse use, double value)
{
    Chunk *chunk = parser->chunk;
    if (use.role == ROLE_TARGET) {
        chunk->target[chunk->rows * chunk->targets + use.index] = value;
    } else if (parser->cells) {
        parser->cells[use.index] = value;
    } else {
        chunk->column[chunk->count] = use.index;
        chunk->value[chunk->count] = value;
        chunk->count += value != 0;
    }
}

/* A number that may turn out to be a label. */
void store_numeral(Chunk *chunk, TableCell cell);

/* Any cell of a column that is not ignored. */
bool store_cell(Parser *parser, int32_t column, TableCell cell);

/* Appends the texts of the plan's copied columns, which are empty where the row lacks them. */
bool store_copies(Parser *parser, const char *row);

/* Under a preparation, turns the row's cells into its entries. */
bool store_features(Parser *parser);
