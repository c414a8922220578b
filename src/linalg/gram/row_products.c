#include "linalg/gram/row_products.h"

#include "base/threads.h"
#include "base/work.h"
#include "linalg/gram/row_gram.h"
#include "linalg/vector.h"

enum {
    MOST_PARTS = 4, /* each thread needs a tally for every row */
    SPARE = 64,     /* entries after the last row, which a prefetch may point to */
};

/* What one thread's share of the columns holds. */
typedef struct {
    int64_t *next;  /* for each row: first the count of its entries, then the next one's place */
    double *folded; /* for each row */
    int32_t copied, first; /* columns, and the number given to the first */
    double squares;        /* of all values */
} Tally;

typedef struct {
    const Design *design;
    const double *c;
    RowProducts *products;
    RowEntry *entries;
    Tally tally[MOST_PARTS];
} Copy;

static void count_share(void *context, int part, int parts)
{
    Copy *copy = context;
    const Design *design = copy->design;
    Tally tally = copy->tally[part];
    Range range = range_part(design->features, part, parts);
    for (int32_t j = (int32_t)range.begin; j < range.end; j++) {
        Column column = design_column(design, j);
        if (copy->c[j] == 0 || column.count == 0)
            continue;
        tally.squares += copy->c[j] * design->norm2[j];
        if (column.count == 1) {
            tally.folded[column_row(column, 0)] +=
                copy->c[j] * square(column_value(column, 0) / design->scale[j]);
            continue;
        }
        tally.copied++;
        for (int32_t e = 0; e < column.count; e++)
            tally.next[column_row(column, e)]++;
    }
    copy->tally[part] = tally;
}

static void copy_share(void *context, int part, int parts)
{
    const Copy *copy = context;
    const Design *design = copy->design;
    int64_t *next = copy->tally[part].next;
    int32_t number = copy->tally[part].first;
    Range range = range_part(design->features, part, parts);
    for (int32_t j = (int32_t)range.begin; j < range.end; j++) {
        Column column = design_column(design, j);
        if (column.count <= 1 || copy->c[j] == 0)
            continue;
        double factor = sqrt(copy->c[j] / copy->products->unit) / design->scale[j];
        for (int32_t e = 0; e < column.count; e++)
            copy->entries[next[column_row(column, e)]++] =
                (RowEntry){number, (float)(factor * column_value(column, e))};
        number++;
    }
}

static double set_diagonal(const void *context, Range rows)
{
    const RowProducts *p = context;
    for (ProductRow *row = p->row + rows.begin; row < p->row + rows.end; row++) {
        double sum[ROW_STRIDE] = {0};
        for (const RowEntry *e = row->begin; e < row->end; e += ROW_STRIDE)
            for (int t = 0; t < ROW_STRIDE; t++)
                sum[t] += square(e[t].value);
        row->diagonal = row->folded + p->unit * ((sum[0] + sum[1]) + (sum[2] + sum[3]));
    }
    return 0;
}

/* Turns the counts into places. */
static void lay_out(Copy *copy, int parts)
{
    RowProducts *p = copy->products;
    int64_t place = 0;
    for (int32_t i = 0; i < copy->design->rows; i++) {
        p->row[i].begin = copy->entries + place;
        for (Tally *tally = copy->tally; tally < copy->tally + parts; tally++) {
            int64_t count = tally->next[i];
            tally->next[i] = place;
            place += count;
            p->row[i].folded += tally->folded[i];
        }
        place = (place + ROW_STRIDE - 1) / ROW_STRIDE * ROW_STRIDE;
        p->row[i].end = copy->entries + place;
    }
    p->length = 1;
    p->unit = MIN_SAFE_SQUARE;
    for (Tally *tally = copy->tally; tally < copy->tally + parts; tally++) {
        tally->first = p->length;
        p->length += tally->copied;
        p->unit += tally->squares;
    }
    p->cost = COST_SPARSE * (double)place + COST_VISIT * copy->design->rows;
}

static bool copy_rows(RowProducts *p, const Design *design, const double *c, Arena *arena,
                      Error *error)
{
    SCOPED_ARENA(scratch);
    Copy copy = {.design = design, .c = c, .products = p};
    int parts = (int)min_int(threads_for(design_cost(design, design->features)), MOST_PARTS);
    for (int part = 0; part < parts; part++)
        copy.tally[part] = (Tally){.next = ALLOC(&scratch, int64_t, design->rows),
                                   .folded = ALLOC(&scratch, double, design->rows)};
    if (!arena_ok(&scratch, error))
        return false;
    threads_run(count_share, &copy, parts);
    int64_t room = SPARE + (int64_t)(ROW_STRIDE - 1) * design->rows;
    for (int part = 0; part < parts; part++)
        for (int32_t i = 0; i < design->rows; i++)
            room += copy.tally[part].next[i];
    copy.entries = ALLOC(arena, RowEntry, room);
    if (!arena_ok(arena, error))
        return false;
    lay_out(&copy, parts);
    threads_run(copy_share, &copy, parts);
    threads_sum(set_diagonal, p, design->rows, (double)room / design->rows);
    work_add(WORK_ENTRIES, design->entries);
    return true;
}

static bool form_gram(RowProducts *p, const Design *design, const double *c, Arena *arena,
                      Error *error)
{
    SCOPED_ARENA(scratch);
    int64_t n = design->rows;
    double *ones = ALLOC(&scratch, double, n);
    p->gram = ALLOC(arena, double, (n * n));
    if (!arena_ok(arena, error) || !arena_ok(&scratch, error))
        return false;
    vector_fill(ones, 1, n);
    if (!row_gram(design, NULL, design->rows, ones, c, p->gram, error))
        return false;
    for (int64_t i = 0; i < n; i++)
        p->row[i].diagonal = p->gram[i * n + i];
    p->length = design->rows;
    p->cost = (double)n * (COST_VISIT + (double)n * COST_STREAM);
    return true;
}

bool row_products_init(RowProducts *p, const Design *design, const double *c, Arena *arena,
                       Error *error)
{
    *p = (RowProducts){.row = ALLOC(arena, ProductRow, design->rows), .centred = design->dense};
    if (!arena_ok(arena, error) ||
        !(design->dense ? form_gram : copy_rows)(p, design, c, arena, error))
        return false;
    p->kept = ALLOC(arena, double, p->length);
    return arena_ok(arena, error);
}

double cost_of_row_products(const Design *design)
{
    const double passes = 5; /* to count and to scatter */
    return design->dense ? cost_of_row_gram(design, design->rows)
                         : passes * cost_of_pass(design, (double)design->entries);
}

void row_products_clear(RowProducts *p)
{
    vector_fill(p->kept, 0, p->length);
}
