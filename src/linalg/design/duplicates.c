/* Each column is hashed by its first and last few non-zeros, each divided by the very first. Only
 * columns with equal hashes are compared in full. Most columns of text have one entry, and those
 * need only be looked up by their row. */
#include "linalg/design/duplicates.h"

#include <string.h>

#include "base/os/memory.h"
#include "base/rounding.h"
#include "base/scalar.h"
#include "base/threads.h"

/* More entries make a hash slower, and collisions rarer. */
enum { HASHED_ENTRIES = 6, MOST_COMPARISONS = 8 };

/* A column's code is its hash, or else this bit and the row of its only non-zero. */
static const uint32_t SINGLE = 1U << 31;

typedef struct {
    const Matrix *x;
    const double *weights;
    uint32_t *code;
    int32_t *first;
    double *ratio;  /* until a column has its class, its first non-zero; 0 where there is none */
    int32_t *owner; /* of each row: the first column, from 1, whose only non-zero is there */
    uint64_t *table, mask; /* a code and a column, from 1 */
} Signatures;

/* The first entry from e on, in that direction, that is a non-zero in a row with weight. */
static inline int32_t next_entry(Column column, const double *weights, int32_t e, int direction)
{
    while (e >= 0 && e < column.count &&
           (column_value(column, e) == 0 || (weights && weights[column_row(column, e)] == 0)))
        e += direction;
    return e;
}

/* Rounding to single precision hides the errors in the quotient, but for rare boundary cases. */
static inline uint64_t mix(uint64_t hash, Column column, int32_t e, double leading)
{
    float quotient = (float)(column_value(column, e) / leading);
    uint32_t bits;
    memcpy(&bits, &quotient, sizeof bits);
    hash = (hash ^ ((uint64_t)column_row(column, e) << 32 | bits)) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

/* Returns the number of columns that were hashed. */
static double sign_columns(const void *context, Range range)
{
    const Signatures *job = context;
    int32_t hashed = 0;
    for (int32_t j = (int32_t)range.begin; j < range.end; j++) {
        Column column = matrix_column(job->x, j);
        int32_t low = next_entry(column, job->weights, 0, 1),
                high = next_entry(column, job->weights, column.count - 1, -1);
        job->first[j] = low == column.count ? EMPTY_COLUMN : j;
        if (low == column.count)
            continue;
        double leading = job->ratio[j] = column_value(column, low);
        if (low == high && job->x->rows > 1) {
            job->code[j] = SINGLE | (uint32_t)column_row(column, low);
            continue;
        }
        uint64_t hash = 0;
        for (int taken = 0; taken < HASHED_ENTRIES && low <= high; taken++) {
            hash = mix(hash, column, low, leading);
            if (high > low)
                hash = mix(hash, column, high, leading);
            low = next_entry(column, job->weights, low + 1, 1);
            high = next_entry(column, job->weights, high - 1, -1);
        }
        job->code[j] = (uint32_t)(hash >> 33) | 1;
        hashed++;
    }
    return hashed;
}

/* Centring would magnify the rounding in a column without zeros, so that must match exactly. */
static bool is_multiple(const Signatures *job, int32_t j, int32_t of, double ratio)
{
    Column a = matrix_column(job->x, j), b = matrix_column(job->x, of);
    int64_t count = 0;
    bool exact = true;
    for (int32_t e = 0, f = 0;; e++, f++, count++) {
        e = next_entry(a, job->weights, e, 1);
        f = next_entry(b, job->weights, f, 1);
        if (e == a.count || f == b.count)
            return e == a.count && f == b.count &&
                   (4 * count <= 3 * (int64_t)job->x->rows ||
                    (exact && frexp(fabs(ratio), &(int){0}) == 0.5));
        double difference = fabs(column_value(a, e) - ratio * column_value(b, f));
        if (column_row(a, e) != column_row(b, f) ||
            !(difference <= ROUNDING_FORMULA / 2 * fabs(column_value(a, e))))
            return false;
        exact &= difference == 0;
    }
}

static void classify_singles(const Signatures *job)
{
    for (int32_t j = 0; j < job->x->columns; j++) {
        if (!(job->code[j] & SINGLE))
            continue;
        int32_t *owner = &job->owner[job->code[j] & ~SINGLE];
        *owner = *owner ? *owner : j + 1;
        job->first[j] = *owner - 1;
    }
}

static void classify_hashed(const Signatures *job)
{
    enum { AHEAD = 24 };
    for (int32_t j = 0; j < job->x->columns; j++) {
        __builtin_prefetch(
            &job->table[job->code[min_int(j + AHEAD, job->x->columns - 1)] / 2 & job->mask]);
        uint32_t code = job->code[j];
        if (code == 0 || code & SINGLE)
            continue;
        uint64_t slot = code / 2 & job->mask;
        for (int compared = 0; job->first[j] == j && compared < MOST_COMPARISONS;
             slot = (slot + 1) & job->mask) {
            if (job->table[slot] == 0) {
                job->table[slot] = (uint64_t)code << 32 | (uint32_t)(j + 1);
                break;
            }
            if (job->table[slot] >> 32 != code)
                continue;
            compared++;
            int32_t other = (int32_t)(job->table[slot] & INT32_MAX) - 1;
            if (is_multiple(job, j, other, job->ratio[j] / job->ratio[other]))
                job->first[j] = other;
        }
    }
}

static void classify_part(void *context, int part, int parts)
{
    if (part == 0)
        classify_hashed(context);
    if (part == parts - 1)
        classify_singles(context);
}

/* A ratio beyond the range of doubles leaves the column in a class of its own. */
static double divide_by_first(const void *context, Range range)
{
    const Signatures *job = context;
    for (int32_t j = (int32_t)range.begin; j < range.end; j++)
        if (job->first[j] != j && job->first[j] != EMPTY_COLUMN &&
            !isnormal(job->ratio[j] /= job->ratio[job->first[j]]))
            job->first[j] = j;
    return 0;
}

bool duplicates_find(const Matrix *x, const double *weights, int32_t *first, double *ratio,
                     Error *error)
{
    enum { COLUMN_COST = 8 };
    SCOPED_ARENA(arena);
    Signatures job = {x,        weights, ALLOC(&arena, uint32_t, x->columns),
                      first,    ratio,   ALLOC(&arena, int32_t, x->rows),
                      .mask = 1};
    if (!arena_ok(&arena, error))
        return false;
    double hashed = threads_sum(sign_columns, &job, x->columns, COLUMN_COST * HASHED_ENTRIES);
    while ((double)job.mask < 1.3 * hashed)
        job.mask = 2 * job.mask + 1;
    job.table = ALLOC(&arena, uint64_t, job.mask + 1);
    if (!arena_ok(&arena, error))
        return false;
    threads_run(classify_part, &job,
                (int)min_int(threads_for((double)COLUMN_COST * x->columns), 2));
    threads_sum(divide_by_first, &job, x->columns, COLUMN_COST);
    for (int32_t j = 0; j < x->columns; j++)
        ratio[j] = first[j] == j || first[j] == EMPTY_COLUMN ? 1 : ratio[j];
    return true;
}

bool duplicates_are_complements(const Matrix *x, int32_t j, int32_t other)
{
    Column a = matrix_column(x, j), b = matrix_column(x, other);
    if ((int64_t)a.count + b.count < x->rows)
        return false;
    for (int32_t i = 0, e = 0, f = 0; i < x->rows; i++) {
        double first = e < a.count && column_row(a, e) == i ? column_value(a, e++) : 0;
        double second = f < b.count && column_row(b, f) == i ? column_value(b, f++) : 0;
        if (!((first == 1 && second == 0) || (first == 0 && second == 1)))
            return false;
    }
    return true;
}

bool duplicates_compact(const Matrix *x, const double *weights, const int32_t *columns,
                        int32_t count, const Matrix **copy, Arena *arena, Error *error)
{
    *copy = NULL;
    if (matrix_is_dense(x) || x->packed || count > x->columns - x->columns / 4 ||
        !memory_affords((double)matrix_entries(x) * (sizeof(double) + sizeof(int32_t))))
        return true;
    Matrix *m = ALLOC(arena, Matrix, 1);
    if (!arena_ok(arena, error) || !matrix_select_columns(x, columns, count, m, arena, error))
        return false;
    if (weights)
        matrix_drop_weightless(m, weights);
    *copy = m;
    return true;
}
