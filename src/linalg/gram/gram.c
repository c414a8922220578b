#include "linalg/gram/gram.h"

#include "base/os/memory.h"
#include "base/scalar.h"
#include "linalg/column.h"
#include "linalg/cost.h"
#include "linalg/vector.h"

/* From this many rows for each column, a thread's share of the rows saves more than its own copy of
 * the result costs. */
static const double TALL = 4;

/* With fewer columns, listing the non-zeros costs more than skipping the zeros saves. */
enum { SKIPPING_FROM = 128 };

/* Up to this many new columns, copying the old ones would cost much of the product. */
enum { FEW_MORE = 96 };

/* Whole numbers must promise this much, as doubles can skip zeros. Fine levels take five products
 * for one, and repay their search only with many columns. Those on no grid must be few. */
static const double LEAST_SPEED_UP = 1.2;
enum { FINE_PRODUCTS = 5, FINE_FROM = 128, COLUMNS_PER_OTHER = 4 };

static int64_t part_size(const GramPart *gram)
{
    return (int64_t)gram->count * (gram->count - gram->first);
}

typedef struct {
    const Design *design;
    const GramPart *gram;
    double *spare; /* a sum for each further thread, where threads share the rows; else NULL */
    const int32_t *order;     /* for skip_zeros_gram; else NULL */
    const GridLevels *levels; /* for integer_gram; else NULL */
    bool failed[MAX_THREADS];
} DenseJob;

static void dense_share(void *context, int part, int parts)
{
    DenseJob *job = context;
    GramShare share = {{0, job->design->rows}, part, parts, job->gram->out};
    if (job->spare)
        share = (GramShare){range_part(job->design->rows, part, parts), 0, 1,
                            part ? job->spare + (part - 1) * part_size(job->gram) : job->gram->out};
    const Design *design = job->design;
    job->failed[part] = job->levels     ? !integer_gram(design, job->gram, job->levels, &share)
                        : job->order    ? !skip_zeros_gram(design, job->gram, job->order, &share)
                        : design->dense ? !panel_gram(design, job->gram, &share)
                                        : !outer_products_gram(design, job->gram, &share);
}

/* Sharing the rows packs each band once, but needs a sum for each thread: for tall data only. */
static bool banded_gram(const Design *design, const GramPart *gram, const int32_t *order,
                        const GridLevels *levels, Arena *arena, Error *error)
{
    int parts = threads_for((double)part_size(gram) * design->rows / (levels ? 64 : 16));
    DenseJob job = {.design = design, .gram = gram, .order = order, .levels = levels};
    if (!order && !design->dense) {
        double entries = (double)design_entries(design, gram->columns, gram->count);
        double work =
            entries * (2 + entries / max_real(design->rows, 1) / 2); /* must repay the sums */
        parts = (int)clamp(work / (TALL * (double)part_size(gram) + 1), 1, threads_for(work));
    }
    if (order || !design->dense)
        parts = (int)clamp(design->rows / (TALL * gram->count), 1, parts);
    if (parts > 1 && !memory_affords(sizeof(double) * (double)part_size(gram) * (parts - 1)))
        parts = 1;
    if (parts > 1 && design->rows >= TALL * parts * (gram->count - gram->first))
        job.spare = ALLOC(arena, double, (parts - 1) * part_size(gram));
    if (!arena_ok(arena, error))
        return false;
    threads_run(dense_share, &job, parts);
    for (int part = 0; part < parts; part++) {
        if (job.failed[part])
            return FAIL_MEMORY(error);
        if (job.spare && part > 0)
            vector_add_scaled(gram->out, 1, job.spare + (part - 1) * part_size(gram),
                              part_size(gram));
    }
    return true;
}

/* The share of the rows that have weight, if all those have the same; else 0. */
static double share_of_equal_weights(const double *h, int32_t rows)
{
    double weight = 0;
    int32_t count = 0;
    for (int32_t i = 0; i < rows; i++) {
        if (h[i] != weight && h[i] != 0 && weight != 0)
            return 0;
        weight = h[i] != 0 ? h[i] : weight;
        count += h[i] != 0;
    }
    return count / max_real(rows, 1);
}

/* The first `found` of the listed places have levels, and the others are added in doubles. */
static bool mixed_gram(const Design *design, const GramPart *gram, const int32_t *place,
                       const GridLevels *levels, int32_t found, Arena *arena, Error *error)
{
    int64_t count = gram->count;
    int32_t *columns = ALLOC(arena, int32_t, count);
    GramPart whole = {columns, found, 0, gram->h, .out = ALLOC(arena, double, (count * count))};
    if (!arena_ok(arena, error))
        return false;
    GramPart rest = {columns, gram->count, found, gram->h, .out = whole.out + found * count};
    for (int32_t s = 0; s < count; s++)
        columns[s] = listed(gram->columns, place[s]);
    if (!banded_gram(design, &whole, NULL, levels, arena, error) ||
        !extension_gram(design, &rest, error))
        return false;
    for (int64_t j = 0; j < count; j++)
        for (int64_t i = 0; i <= j; i++)
            gram->out[max_int(place[i], place[j]) * count + min_int(place[i], place[j])] =
                whole.out[j * (j < found ? found : count) + i];
    return true;
}

/* Sets *done where enough of the columns lie on grids for whole numbers to be faster. */
static bool try_integers(const Design *design, const GramPart *gram, bool *done, Arena *arena,
                         Error *error)
{
    double speed =
        share_of_equal_weights(gram->h, design->rows) * kernels->byte_speed / (gram->rough ? 2 : 1);
    if (speed < LEAST_SPEED_UP)
        return true;
    FineSearch fine = {.allowed = speed >= FINE_PRODUCTS * LEAST_SPEED_UP && gram->first == 0 &&
                                  gram->count >= FINE_FROM &&
                                  memory_affords(2.0 * sizeof(double) * (double)part_size(gram) *
                                                 threads_for(INFINITY))};
    GridLevels *levels = ALLOC(arena, GridLevels, gram->count);
    int32_t *place = ALLOC(arena, int32_t, gram->count), found = 0, others = 0;
    if (!arena_ok(arena, error))
        return false;
    for (int32_t s = 0; s < gram->count; s++) {
        design_prefetch(design, gram->columns, gram->count, s);
        if (levels_find(design, listed(gram->columns, s), &fine, &levels[found]))
            place[found++] = s;
        else
            place[gram->count - ++others] = s;
        if (others > (gram->first == 0 ? gram->count / COLUMNS_PER_OTHER : 0))
            return true;
    }
    *done = true;
    return others == 0 ? banded_gram(design, gram, NULL, levels, arena, error)
                       : mixed_gram(design, gram, place, levels, found, arena, error);
}

static bool fastest_gram(const Design *design, const GramPart *gram, Arena *arena, Error *error)
{
    bool done = false;
    if (design->dense && design_is_packed(design) &&
        !try_integers(design, gram, &done, arena, error))
        return false;
    if (done)
        return true;
    if (design->dense && !gram->rough &&
        gram->count - gram->first <= min_int(gram->first, FEW_MORE))
        return extension_gram(design, gram, error);
    if (gram->first == 0 && !(gram->rough && design->dense) && gram->count >= SKIPPING_FROM &&
        design->rows >= 2 * TALL * gram->count) {
        int32_t *order = ALLOC(arena, int32_t, gram->count);
        int64_t *filled = ALLOC(arena, int64_t, gram->count);
        if (!arena_ok(arena, error))
            return false;
        double share = skip_zeros_order(design, gram, order, filled);
        if (cost_prefers_skipping_zeros(design, share))
            return banded_gram(design, gram, order, NULL, arena, error);
    }
    return banded_gram(design, gram, NULL, NULL, arena, error);
}

bool design_gram_part(const Design *design, const GramPart *part, Error *error)
{
    SCOPED_ARENA(arena);
    vector_fill(part->out, 0, part_size(part));
    if (!fastest_gram(design, part, &arena, error))
        return false;
    design_reduce(design, part->out, part_size(part));
    return true;
}

bool design_gram(const Design *design, const int32_t *columns, int32_t count, const double *h,
                 double *gram, Error *error)
{
    GramPart whole = {.columns = columns, .count = count, .h = h, .out = gram};
    if (!design_gram_part(design, &whole, error))
        return false;
    for (int64_t j = 0; j < count; j++)
        for (int64_t i = 0; i < j; i++)
            gram[i * count + j] = gram[j * count + i];
    return true;
}

typedef struct {
    const Design *design;
    const int32_t *columns;
    const double *h;
    double total;
    double *out;
} DiagonalJob;

static double diagonal_share(const void *context, Range range)
{
    const DiagonalJob *job = context;
    for (int32_t s = (int32_t)range.begin; s < range.end; s++) {
        int32_t j = listed(job->columns, s);
        Column column = design_column(job->design, j);
        double centre = job->design->centre[j], sum = job->total * centre * centre;
        if (!column.row && column.count == job->design->rows)
            sum = column_moments(column, job->h, centre).squares;
        else
            for (int32_t e = 0; e < column.count; e++)
                sum += job->h[column_row(column, e)] * column_value(column, e) *
                       (column_value(column, e) - 2 * centre);
        job->out[s] = max_real(sum, 0) / square(job->design->scale[j]);
    }
    return 0;
}

void design_gram_diagonal(const Design *design, const int32_t *columns, int32_t count,
                          const double *h, double *diagonal)
{
    DiagonalJob job = {design, columns, h, vector_sum(h, design->rows), diagonal};
    threads_sum(diagonal_share, &job, count, design_cost(design, 1));
    design_reduce(design, diagonal, count);
}
