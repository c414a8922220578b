#include "linalg/gram/row_lists.h"

#include <string.h>

#include "base/scalar.h"
#include "base/threads.h"
#include "base/work.h"
#include "linalg/column.h"
#include "linalg/vector.h"

/* A row that outgrows its room moves to the end of the pool, with twice as much. */
typedef struct {
    int64_t start;
    int32_t count, room;
} RowList;

typedef struct __attribute__((packed)) {
    double value; /* scaled, but not centred */
    int32_t slot;
} Item;

enum { FIRST_ROOM = 5, AHEAD = 8 };

/* A column that has been listed. Its centre and cross term are as in covariance.h. */
typedef struct {
    double centre, cross;
    int64_t edition; /* of the h from which `cross` was computed */
} Slot;

struct RowLists {
    const Design *design;
    Arena *arena;
    RowList *rows;
    Item *pool;
    int64_t used, items;
    int32_t *slot_of; /* for each column of the design, from 1; 0: not listed */
    Slot *slots;
    int32_t slot_count;
    double *sums; /* a number for each slot and thread */
};

RowLists *row_lists_new(const Design *design, Arena *arena, Error *error)
{
    RowLists draft = {design, arena, .rows = ALLOC(arena, RowList, design->rows),
                      .slot_of = ALLOC(arena, int32_t, design->columns)};
    return KEEP(arena, draft, error);
}

/* Starts loading the rows of the entries a little after e. */
static inline void prefetch_rows(const RowLists *lists, Column column, int32_t e)
{
    if (e + 2 * AHEAD >= column.count)
        return;
    __builtin_prefetch(&lists->rows[column_row(column, e + 2 * AHEAD)]);
    RowList row = lists->rows[column_row(column, e + AHEAD)];
    if (row.count > 0) {
        __builtin_prefetch(lists->pool + row.start);
        __builtin_prefetch(lists->pool + row.start + row.count / 2);
        __builtin_prefetch(lists->pool + row.start + row.count);
    }
}

static bool widen(RowLists *lists, RowList *row)
{
    int32_t room =
        (int32_t)min_int(max_int(2 * (int64_t)row->room, FIRST_ROOM), lists->design->columns);
    if (!RESERVE(lists->arena, lists->pool, lists->used + room))
        return false;
    memcpy(lists->pool + lists->used, lists->pool + row->start, row->count * sizeof(Item));
    *row = (RowList){lists->used, row->count, room};
    lists->used += room;
    return true;
}

static bool list_column(RowLists *lists, int32_t j, Error *error)
{
    const Design *design = lists->design;
    Column column = design_column(design, j);
    if (!RESERVE(lists->arena, lists->slots, lists->slot_count + 2))
        return FAIL_MEMORY(error);
    int32_t slot = lists->slot_of[j] = ++lists->slot_count;
    double unit = 1 / design->scale[j];
    lists->slots[slot] = (Slot){.centre = design->centre[j] * unit};
    lists->items += column.count;
    for (int32_t e = 0; e < column.count; e++) {
        prefetch_rows(lists, column, e);
        RowList *row = &lists->rows[column_row(column, e)];
        if (row->count == row->room && !widen(lists, row))
            return FAIL_MEMORY(error);
        lists->pool[row->start + row->count++] = (Item){column_value(column, e) * unit, slot};
    }
    return true;
}

static bool list_new_columns(RowLists *lists, const GramPart *part, int64_t edition, Error *error)
{
    const Design *design = lists->design;
    double total = vector_sum(part->h, design->rows);
    for (int32_t s = 0; s < part->count; s++) {
        int32_t j = listed(part->columns, s);
        if (!lists->slot_of[j] && !list_column(lists, j, error))
            return false;
        Slot *slot = &lists->slots[lists->slot_of[j]];
        if (slot->edition != edition)
            slot->cross = column_dot(design_column(design, j), part->h) / design->scale[j] -
                          slot->centre * total / 2;
        slot->edition = edition;
    }
    return true;
}

/* As sparse_gram_column, but the rows lie scattered in the pool and must be prefetched. */
static void add_products(const RowLists *lists, Column column, const double *h, double *sum)
{
    int64_t products = 0;
    for (int32_t e = 0; e < column.count; e++) {
        prefetch_rows(lists, column, e);
        RowList row = lists->rows[column_row(column, e)];
        double factor = column_value(column, e) * h[column_row(column, e)];
        const Item *item = lists->pool + row.start;
        for (int32_t t = 0; factor != 0 && t < row.count; t++)
            sum[item[t].slot] += factor * item[t].value;
        products += factor != 0 ? row.count : 0;
    }
    work_add(WORK_GRAM, products);
}

typedef struct {
    const RowLists *lists;
    const GramPart *part;
} Extension;

static void extend_share(void *context, int share, int shares)
{
    const RowLists *lists = ((const Extension *)context)->lists;
    const GramPart *part = ((const Extension *)context)->part;
    double *sum = lists->sums + (int64_t)share * (lists->slot_count + 1);
    for (int32_t s = part->first + share; s < part->count; s += shares) {
        int32_t j = listed(part->columns, s);
        Slot own = lists->slots[lists->slot_of[j]];
        double *out = part->out + (int64_t)(s - part->first) * part->count;
        vector_fill(sum, 0, lists->slot_count + 1);
        add_products(lists, design_column(lists->design, j), part->h, sum);
        for (int32_t t = 0; t < part->count; t++) {
            int32_t slot = lists->slot_of[listed(part->columns, t)];
            Slot other = lists->slots[slot];
            out[t] = sum[slot] / lists->design->scale[j] - own.centre * other.cross -
                     own.cross * other.centre;
        }
    }
}

bool row_lists_gram(RowLists *lists, const GramPart *part, int64_t edition, Error *error)
{
    int64_t before = lists->items, size = (int64_t)part->count * (part->count - part->first);
    if (!list_new_columns(lists, part, edition, error))
        return false;
    work_add(WORK_ENTRIES, lists->items - before);
    int shares = threads_for((double)(size + 8 * (lists->items - before)));
    if (!RESERVE(lists->arena, lists->sums, (int64_t)shares * (lists->slot_count + 1)))
        return FAIL_MEMORY(error);
    threads_run(extend_share, &(Extension){lists, part}, shares);
    design_reduce(lists->design, part->out, size);
    return true;
}
