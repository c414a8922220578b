#include "linalg/gram/covariance.h"

#include "base/os/memory.h"
#include "base/scalar.h"
#include "base/work.h"
#include "linalg/gram/gram.h"
#include "linalg/gram/sparse.h"
#include "linalg/vector.h"

/* A column this full is faster to store whole, and to add with vector instructions. */
static bool is_long(int64_t count, int32_t size)
{
    return 6 * count > size;
}

static void append_whole(Matrix *matrix, int32_t j, Column above, Column below)
{
    int64_t at = matrix->start[j + 1];
    for (int32_t i = 0; i < matrix->rows; i++)
        matrix->row[at + i] = i;
    column_add(above, 1, matrix->value + at);
    column_add(below, 1, matrix->value + at);
    matrix->start[j + 1] = at + matrix->rows;
}

/* Transposing twice sorts the rows of both triangles. */
static bool symmetrise(const Matrix *unsorted, Matrix *whole, Arena *scratch, Arena *arena,
                       Error *error)
{
    Matrix lower, upper;
    int32_t size = unsorted->columns;
    if (!matrix_transpose(unsorted, &lower, scratch, error) ||
        !matrix_transpose(&lower, &upper, scratch, error))
        return false;
    int64_t entries = 0;
    for (int32_t j = 0; j < size; j++) {
        int64_t count = (int64_t)matrix_column(&upper, j).count + matrix_column(&lower, j).count;
        entries += is_long(count, size) ? size : count;
    }
    if (!matrix_new_sparse(whole, size, size, entries, arena, error))
        return false;
    for (int32_t j = 0; j < size; j++) {
        whole->start[j + 1] = whole->start[j];
        Column above = matrix_column(&upper, j),
               below = column_slice(matrix_column(&lower, j), j + 1, size);
        if (is_long((int64_t)above.count + matrix_column(&lower, j).count, size)) {
            append_whole(whole, j, above, below);
        } else {
            matrix_append(whole, j, above);
            matrix_append(whole, j, below);
        }
    }
    return true;
}

/* The entries of the upper triangle, if the columns' patterns were independent. Columns count
 * together where their lengths are within a factor of 2. */
static double expected_entries(const Design *design)
{
    enum { BITS = 32 };
    double columns[BITS] = {0}, entries[BITS] = {0}, sum = 0;
    for (int32_t j = 0; j < design->columns; j++) {
        int32_t count = design_column(design, j).count;
        columns[ilogb(count + 0.5) + 1]++;
        entries[ilogb(count + 0.5) + 1] += count;
    }
    for (int a = 0; a < BITS; a++)
        for (int b = 0; b < BITS && columns[a] > 0; b++)
            if (columns[b] > 0)
                sum -= columns[a] * columns[b] *
                       expm1(-entries[a] * entries[b] / (columns[a] * columns[b] * design->rows));
    return sum / 2;
}

/* For copies of the design, and five of the triangle. Most of that is soon freed, so it may take
 * all the room that is left. */
static bool has_room(const Design *design, double triangle, bool reweighable)
{
    double entries = (1 + reweighable) * (double)design->entries + 5 * triangle;
    return memory_affords(entries * (sizeof(double) + sizeof(int32_t)) / 2);
}

static bool init_sparse(Covariance *covariance, double most_products, bool reweighable,
                        Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const Design *design = covariance->design;
    if (square((double)design->entries) / (2.0 * design->rows) > most_products)
        return true; /* too many even if all rows were equally long */
    /* One that is reweighed saves no pass over the data, and must repay that by its sweeps. */
    double share = reweighable ? 0.6 : 1.2;
    double expected = isfinite(most_products) ? expected_entries(design) : 0;
    if (expected > share * (double)(design->entries + design->columns) ||
        (expected > 0 && !has_room(design, expected, reweighable)))
        return true;
    double pairs;
    Matrix upper = {0};
    GramTerm term = {.weight = design->weight};
    if (!design_copy_columns(design, NULL, design->columns, &term.matrix, &scratch, error) ||
        !sparse_gram_pairs(&term.matrix, &pairs, error) ||
        (pairs / 2 <= most_products &&
         !sparse_gram(&term, design->entries + design->columns, &upper, &scratch, error)))
        return false;
    for (int32_t j = 0; j < upper.columns; j++) {
        /* sum(v) = 1. B'v is a feature's centre, and 1 / scale for the intercept. */
        covariance->centre[j] = design->centre[j] / design->scale[j];
        covariance->cross[j] =
            j < design->features ? covariance->centre[j] / 2 : 1 / design->scale[j];
    }
    covariance->size = upper.columns;
    if (upper.columns == 0)
        return true;
    if (reweighable) {
        covariance->threads = threads_for(design->total_entries);
        covariance->sums = ALLOC(arena, double, (int64_t)covariance->threads * covariance->size);
    }
    return symmetrise(&upper, &covariance->stored, &scratch, arena, error) &&
           (!reweighable || matrix_transpose(&term.matrix, &covariance->rows, arena, error));
}

bool covariance_init(Covariance *covariance, const Design *design, double most_products,
                     bool reweighable, Arena *arena, Error *error)
{
    int32_t size = design->columns;
    *covariance = (Covariance){.centre = ALLOC(arena, double, size),
                               .cross = ALLOC(arena, double, size),
                               .diagonal = COPY(arena, double, design->norm2, size),
                               .design = design};
    if (!covariance_is_dense(design))
        return arena_ok(arena, error) &&
               init_sparse(covariance, most_products, reweighable, arena, error);
    covariance->size = size;
    covariance->stored = (Matrix){
        .rows = size, .columns = size, .value = ALLOC(arena, double, ((int64_t)size * size))};
    return arena_ok(arena, error) && (reweighable || design_gram(design, NULL, size, design->weight,
                                                                 covariance->stored.value, error));
}

typedef struct {
    Covariance *covariance;
    const double *h;
    double total; /* of h */
} Reweighing;

/* Returns the number of multiply-adds. */
static int64_t reweigh_column(const Reweighing *job, int32_t j, double *sum)
{
    Covariance *c = job->covariance;
    Column column = design_column(c->design, j);
    double unit = 1 / c->design->scale[j];
    int64_t products = sparse_gram_column(&c->rows, job->h, column, unit, INT32_MAX, sum, NULL);
    /* The intercept's column is constant, so its entry gives B'h. Without one, c is 0. */
    int32_t last = c->size - 1;
    c->cross[j] = sum[last] * c->design->scale[last] - c->centre[j] * job->total / 2;
    c->diagonal[j] = max_real(sum[j] - 2 * c->centre[j] * c->cross[j], 0);
    for (int64_t at = c->stored.start[j]; at < c->stored.start[j + 1]; at++) {
        c->stored.value[at] = sum[c->stored.row[at]];
        sum[c->stored.row[at]] = 0;
    }
    return products;
}

/* Threads take turns at single columns, as the long ones tend to stand together. */
static void reweigh_share(void *context, int part, int parts)
{
    const Reweighing *job = context;
    int64_t size = job->covariance->size, products = 0;
    for (int64_t j = part; j < size; j += parts)
        products += reweigh_column(job, (int32_t)j, job->covariance->sums + part * size);
    work_add(WORK_GRAM, products);
}

bool covariance_reweigh(Covariance *covariance, const double *h, Error *error)
{
    const Design *design = covariance->design;
    if (matrix_is_dense(&covariance->stored)) {
        if (!design_gram(design, NULL, covariance->size, h, covariance->stored.value, error))
            return false;
        for (int64_t j = 0; j < covariance->size; j++)
            covariance->diagonal[j] =
                max_real(covariance->stored.value[j * covariance->size + j], 0);
        return true;
    }
    Reweighing job = {covariance, h, vector_sum(h, design->rows)};
    work_add(WORK_ENTRIES, design->entries);
    threads_run(reweigh_share, &job,
                (int)min_int(threads_for(design->total_entries), covariance->threads));
    return true;
}

void covariance_add_stored(const Covariance *covariance, int32_t j, double factor, ColumnSum *sum)
{
    Column column = covariance_stored(covariance, j);
    if (column.count == covariance->size)
        column_sum_add(sum, factor, column.value);
    else if (factor != 0)
        column_add(column, factor, sum->out);
}

void covariance_times(const Covariance *covariance, const int32_t *columns, const double *values,
                      int32_t count, double *out)
{
    double centre = 0, cross = 0;
    for (int32_t s = 0; s < count; s++) {
        centre += values[s] * covariance->centre[columns[s]];
        cross += values[s] * covariance->cross[columns[s]];
    }
    kernels->combine(out, -cross, covariance->centre, -centre, covariance->cross, covariance->size);
    ColumnSum sum = {.out = out, .length = covariance->size};
    for (int32_t s = 0; s < count; s++)
        covariance_add_stored(covariance, columns[s], values[s], &sum);
    column_sum_finish(&sum);
}
