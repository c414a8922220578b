/* Sorts the columns in parallel, then merges duplicates in one pass if there are any. */
#include "io/parse/sum_duplicates.h"

#include "base/os/memory.h"
#include "base/scalar.h"
#include "base/threads.h"
#include "io/parse/sort.h"

static bool ascends(const int32_t *row, int64_t count)
{
    for (int64_t e = 1; e < count; e++)
        if (row[e] <= row[e - 1])
            return false;
    return true;
}

static bool has_zero(const double *value, int64_t count)
{
    for (int64_t e = 0; e < count; e++)
        if (value[e] == 0)
            return true;
    return false;
}

/* Sorts the columns that start in the range. Returns whether they have no duplicates or zeros. */
static bool sort_columns(const Matrix *x, Range entries, Arena *arena)
{
    Keyed *items = NULL;
    bool clean = true;
    for (int32_t j = 0; j < x->columns && x->start[j] < entries.end; j++) {
        if (x->start[j] < entries.begin)
            continue;
        int32_t *row = x->row + x->start[j];
        double *value = x->value + x->start[j];
        int64_t count = x->start[j + 1] - x->start[j];
        clean = clean && !has_zero(value, count);
        if (ascends(row, count) || !RESERVE(arena, items, 2 * count))
            continue;
        for (int64_t e = 0; e < count; e++)
            items[e] = (Keyed){row[e], value[e]};
        const Keyed *sorted = sort_by_key(items, items + count, count);
        for (int64_t e = 0; e < count; e++) {
            row[e] = sorted[e].key;
            value[e] = sorted[e].value;
        }
        clean = clean && ascends(row, count);
    }
    return clean;
}

/* The line on which a cell is listed for the second time, or 0 where lines were not kept. */
static int64_t duplicate_line(const Chunks *chunks, int32_t row, int32_t feature)
{
    int seen = 0;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        for (int64_t e = 0; chunk->line && e < chunk->count; e++)
            if (chunk->row[e] == row && chunk->column[e] == feature && ++seen == 2)
                return chunk->line[e];
    return 0;
}

bool refuse_repeated_entry(const char *file, int64_t line, Listing listing, int32_t row,
                           int32_t feature, Error *error)
{
    const char *cause =
        listing == LISTING_SUMMED     ? "is listed more than once, and the sum is not finite"
        : listing == LISTING_OBSERVED ? "is listed twice"
                                      : "is listed twice, counting mirror images; list one "
                                        "triangle, or call the matrix general";
    return FAIL_AT(error, file, line, "the entry (%d, %d) %s", row + 1, feature + 1, cause);
}

static bool merge_duplicates(Dataset *dataset, Listing listing, const Chunks *chunks, Error *error)
{
    Matrix *x = &dataset->x;
    int64_t from = 0, to = 0;
    int32_t kept = 0;
    for (int32_t j = 0; j < x->columns; j++) {
        for (int64_t end = x->start[j + 1]; from < end;) {
            int32_t row = x->row[from];
            double sum = x->value[from++];
            for (; from < end && x->row[from] == row; from++)
                if (!isfinite(sum += x->value[from]) || listing != LISTING_SUMMED)
                    return refuse_repeated_entry(chunks->file,
                                                 duplicate_line(chunks, row, dataset->feature[j]),
                                                 listing, row, dataset->feature[j], error);
            x->row[to] = row;
            x->value[to] = sum;
            to += sum != 0 || listing == LISTING_OBSERVED;
        }
        if (to > x->start[kept]) {
            dataset->feature[kept++] = dataset->feature[j];
            x->start[kept] = to;
        }
    }
    x->columns = kept;
    dataset->nonzeros = to;
    return true;
}

/* The bytes needed to sort the longest unsorted column; 0 if it is short. */
static double bytes_to_sort(const Matrix *x)
{
    enum { LONG_COLUMN = 1 << 19 };
    int64_t longest = 0;
    for (int32_t j = 0; j < x->columns; j++) {
        int64_t count = x->start[j + 1] - x->start[j];
        if (count > max_int(longest, LONG_COLUMN) && !ascends(x->row + x->start[j], count))
            longest = count;
    }
    return 2 * sizeof(Keyed) * (double)longest;
}

bool sum_duplicates(Dataset *dataset, Listing listing, const Chunks *chunks, Error *error)
{
    if (!memory_allows(bytes_to_sort(&dataset->x), dataset->file, error))
        return false;
    int parts = threads_for((double)dataset->nonzeros);
    bool clean = true, failed = false;
#pragma omp parallel for num_threads(parts) reduction(&& : clean) reduction(|| : failed)
    for (int part = 0; part < parts; part++) {
        SCOPED_ARENA(arena);
        clean =
            sort_columns(&dataset->x, range_part(dataset->nonzeros, part, parts), &arena) && clean;
        failed = failed || arena.failed;
    }
    if (failed)
        return FAIL_MEMORY(error);
    return clean || merge_duplicates(dataset, listing, chunks, error);
}
