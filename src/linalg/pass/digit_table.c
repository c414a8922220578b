/* A full column in 2 bits is multiplied in integers, as *planes* of small levels: one that holds
 * its values if they are evenly spaced, and else an indicator for each code but the first. The
 * weights always meet the indicators, which give the squares too. Other columns are decoded to
 * doubles. */
#include "linalg/pass/digit_table.h"

#include <string.h>

#include "base/scalar.h"
#include "linalg/kernels/kernels.h"
#include "linalg/vector.h"

enum { STRIP = MOST_LEVEL_RUNS * LEVEL_RUN, INDICATORS = 3, WIDEST_REGISTER = 8 };

/* So many vectors of a strip stay in the second cache, and so many decoded entries in the first. */
enum { CACHED_VECTORS = 96, DECODED = 512 };

static int32_t round_up(int64_t count, int32_t unit)
{
    return (int32_t)((count + unit - 1) / unit * unit);
}

static int32_t strip_length(const DigitTable *table, int64_t first)
{
    return round_up(min_int(STRIP, table->rows - first), LEVEL_RUN);
}

static void place_vector(const DigitTable *table, int64_t l, const DigitVector *vector)
{
    table->sum[l] = vector->sum;
    for (int64_t first = 0; first < table->rows; first += STRIP) {
        int8_t *strip = table->in_strips + first * table->width + l * strip_length(table, first);
        for (int64_t i = first; i < min_int(first + STRIP, table->rows); i++)
            table->by_rows[i * table->width + l] = strip[level_place(i - first)] = vector->digit[i];
    }
}

bool digit_table_init(DigitTable *table, const Sketch *sketches, int32_t count, Arena *arena,
                      Error *error)
{
    *table = (DigitTable){.rows = sketches->rows, .level_kernels = level_kernels_at(0)};
    for (const Sketch *sketch = sketches; sketch < sketches + count; sketch++) {
        table->weight_count += sketch->weight_count;
        table->basis_count += sketch->basis_count;
    }
    table->weight_width = round_up(table->weight_count, WIDEST_REGISTER);
    table->width = table->weight_width + round_up(table->basis_count, WIDEST_REGISTER);
    table->by_rows = ALLOC(arena, int8_t, (int64_t)table->rows * table->width);
    table->in_strips = ALLOC(arena, int8_t, ((int64_t)table->rows + LEVEL_RUN) * table->width);
    table->sum = ALLOC(arena, double, table->width);
    if (!arena_ok(arena, error))
        return false;
    int32_t next_weight = 0, next_basis = table->weight_width;
    for (const Sketch *sketch = sketches; sketch < sketches + count; sketch++) {
        for (int32_t l = 0; l < sketch->weight_count; l++)
            place_vector(table, next_weight++, &sketch->weights[l]);
        for (int32_t l = 0; l < sketch->basis_count; l++)
            place_vector(table, next_basis++, &sketch->basis[l]);
    }
    return true;
}

bool digit_batch_init(DigitBatch *batch, const DigitTable *table, Arena *arena, Error *error)
{
    int64_t width = table->width, each = width + table->weight_width;
    double *results = ALLOC(arena, double, (DIGIT_BATCH * each));
    *batch = (DigitBatch){.table = table,
                          .planes = ALLOC(arena, double, width *DIGIT_BATCH *INDICATORS),
                          .values = ALLOC(arena, double, BUNDLE *DECODED),
                          .spare = ALLOC(arena, double, width),
                          .levels = ALLOC(arena, uint8_t, LEVEL_TILE * STRIP)};
    for (int64_t s = 0; results && s < DIGIT_BATCH; s++)
        batch->of[s] = (DigitProducts){0, results + s * each, results + s * each + width};
    return arena_ok(arena, error);
}

typedef struct {
    const uint8_t *codes;
    uint8_t levels[4];
    double *sum; /* for each vector of the table */
} Plane;

/* The codes may end within a run. */
static void spread_strip(const DigitTable *table, const Plane *plane, int64_t first, uint8_t *out)
{
    int64_t rows = min_int(STRIP, table->rows - first), whole = rows / LEVEL_RUN * LEVEL_RUN;
    table->level_kernels->spread(out, plane->codes + first / 4, plane->levels,
                                 (int)(whole / LEVEL_RUN));
    if (whole == rows)
        return;
    uint8_t last[LEVEL_RUN / 4] = {0};
    memcpy(last, plane->codes + (first + whole) / 4,
           (size_t)encoding_bytes(ENCODING_TWO_BIT, rows - whole));
    table->level_kernels->spread(out + whole, last, plane->levels, 1);
}

/* Up to LEVEL_TILE planes times the vectors [begin, end), on one strip. */
static void multiply_strip(const DigitBatch *batch, const Plane *planes, int count, int64_t first,
                           int32_t begin, int32_t end)
{
    const DigitTable *table = batch->table;
    int64_t length = strip_length(table, first);
    for (int s = 0; s < count; s++)
        spread_strip(table, &planes[s], first, batch->levels + s * length);
    for (int64_t l = begin; l < end; l += LEVEL_TILE) {
        int32_t tile[LEVEL_TILE][LEVEL_TILE];
        table->level_kernels->tile(batch->levels,
                                   table->in_strips + first * table->width + l * length,
                                   (int)(length / LEVEL_RUN), tile[0]);
        for (int s = 0; s < count; s++)
            for (int r = 0; r < LEVEL_TILE; r++)
                planes[s].sum[l + r] += tile[s][r];
    }
}

static void multiply_planes(const DigitBatch *batch, const Plane *planes, int count, int32_t begin,
                            int32_t end)
{
    for (int s = 0; s < count; s++)
        vector_fill(planes[s].sum + begin, 0, round_up(end - begin, LEVEL_TILE));
    for (int64_t first = 0; first < batch->table->rows; first += STRIP)
        for (int32_t l = begin; l < end; l += CACHED_VECTORS)
            for (int s = 0; s < count; s += LEVEL_TILE)
                multiply_strip(batch, planes + s, (int)min_int(LEVEL_TILE, count - s), first, l,
                               (int32_t)min_int(l + CACHED_VECTORS, end));
}

/* value = origin + step level, exactly. A step of 0: there are no such levels. */
typedef struct {
    double origin, step;
    uint8_t levels[4];
} Spacing;

static Spacing spacing_of(const PackedColumn *column)
{
    Spacing spacing = {.origin = INFINITY, .step = INFINITY};
    for (int code = 0; code < 4; code++) {
        spacing.origin = min_real(spacing.origin, packed_meaning(column, code));
        for (int other = 0; other < code; other++) {
            double distance = fabs(packed_meaning(column, code) - packed_meaning(column, other));
            spacing.step = distance > 0 ? min_real(spacing.step, distance) : spacing.step;
        }
    }
    for (int code = 0; code < 4; code++) {
        double above = packed_meaning(column, code) - spacing.origin, level = above / spacing.step;
        if (!(level <= MOST_LEVEL) || (int)level * spacing.step != above)
            return (Spacing){0};
        spacing.levels[code] = (uint8_t)level;
    }
    return spacing;
}

/* Vector l's sum over the rows of each code. */
static void code_sums(const DigitTable *table, const double *planes, int64_t l, double *sums)
{
    sums[0] = table->sum[l];
    for (int code = 1; code < 4; code++) {
        sums[code] = planes[(code - 1) * (int64_t)table->width + l];
        sums[0] -= sums[code];
    }
}

/* The pivot is the value with the most weight in the first vector. */
static void combine_planes(const DigitTable *table, const PackedColumn *column, Spacing spacing,
                           const double *planes, DigitProducts *out)
{
    double sums[4], value[4];
    int commonest = 0;
    code_sums(table, planes, 0, sums);
    for (int code = 1; code < 4; code++)
        commonest = sums[code] > sums[commonest] ? code : commonest;
    out->pivot = packed_meaning(column, commonest);
    for (int code = 0; code < 4; code++)
        value[code] = packed_meaning(column, code) - out->pivot;
    int32_t end = table->weight_width + table->basis_count;
    for (int32_t l = 0; l < (spacing.step > 0 ? table->weight_count : end); l++) {
        code_sums(table, planes, l, sums);
        for (int code = 0; code < 4; code++) {
            out->product[l] += value[code] * sums[code];
            if (l < table->weight_count)
                out->squares[l] += value[code] * sums[code] * value[code];
        }
    }
    for (int32_t l = table->weight_width; spacing.step > 0 && l < end; l++)
        out->product[l] = spacing.step * (planes[l] - spacing.levels[commonest] * table->sum[l]);
}

static void multiply_codes(DigitBatch *batch, const PackedColumn *columns, const int *list,
                           int count)
{
    const DigitTable *table = batch->table;
    Plane for_weights[DIGIT_BATCH * INDICATORS], for_bases[DIGIT_BATCH * INDICATORS];
    Spacing spacings[DIGIT_BATCH];
    int indicators = 0, planes = 0;
    if (count < 1)
        return;
    for (int s = 0; s < count; s++) {
        spacings[s] = spacing_of(&columns[list[s]]);
        for (int code = 1; code < 4; code++) {
            Plane plane = {columns[list[s]].codes,
                           .sum = batch->planes + (int64_t)indicators * table->width};
            plane.levels[code] = 1;
            for_weights[indicators++] = plane;
            if (spacings[s].step > 0)
                memcpy(plane.levels, spacings[s].levels, sizeof plane.levels);
            if (spacings[s].step == 0 || code == 1)
                for_bases[planes++] = plane;
        }
    }
    multiply_planes(batch, for_weights, indicators, 0, table->weight_count);
    multiply_planes(batch, for_bases, planes, table->weight_width,
                    table->weight_width + table->basis_count);
    for (int s = 0; s < count; s++)
        combine_planes(table, &columns[list[s]], spacings[s],
                       batch->planes + (int64_t)s * INDICATORS * table->width, &batch->of[list[s]]);
}

static void decode_entries(double *out, const PackedColumn *column, int64_t first, int64_t count)
{
    if (column->encoding == ENCODING_ONES)
        vector_fill(out, 1, count);
    else if (column->encoding == ENCODING_DOUBLE)
        memcpy(out, (const double *)column->codes + first, (size_t)count * sizeof *out);
    else
        kernels->decode(out, column, first, count);
}

static double median_of_three(const PackedColumn *column)
{
    double first = packed_value(column, 0), last = packed_value(column, column->count - 1);
    return clamp(packed_value(column, column->count / 2), min_real(first, last),
                 max_real(first, last));
}

/* Up to BUNDLE full columns, on the rows from `first` on. */
static void multiply_bundle(DigitBatch *batch, const PackedColumn *columns, const int *list,
                            int count, int64_t first)
{
    const DigitTable *table = batch->table;
    int32_t rows = (int32_t)min_int(DECODED, table->rows - first);
    double *products[BUNDLE], *squares[BUNDLE];
    const double *values[BUNDLE];
    for (int64_t c = 0; c < BUNDLE; c++) {
        double *decoded = batch->values + c * DECODED;
        values[c] = c < count ? decoded : batch->values;
        products[c] = c < count ? batch->of[list[c]].product : batch->spare;
        squares[c] = c < count ? batch->of[list[c]].squares : batch->spare;
        if (c >= count)
            continue;
        double pivot = batch->of[list[c]].pivot;
        decode_entries(decoded, &columns[list[c]], first, rows);
#pragma omp simd
        for (int32_t i = 0; i < rows; i++)
            decoded[i] -= pivot;
    }
    DigitRows digits = {table->by_rows + first * table->width, table->width};
    kernels->add_digit_rows(products, table->width, digits, values, rows);
    kernels->multiply(batch->values, batch->values, batch->values, (int64_t)count * DECODED);
    kernels->add_digit_rows(squares, table->weight_width, digits, values, rows);
}

static void multiply_full(DigitBatch *batch, const PackedColumn *columns, const int *list,
                          int count)
{
    for (int s = 0; s < count; s++)
        batch->of[list[s]].pivot = median_of_three(&columns[list[s]]);
    for (int64_t first = 0; first < batch->table->rows; first += DECODED)
        for (int s = 0; s < count; s += BUNDLE)
            multiply_bundle(batch, columns, list + s, (int)min_int(BUNDLE, count - s), first);
}

static void multiply_sparse(const DigitBatch *batch, const PackedColumn *column, DigitProducts *out)
{
    const DigitTable *table = batch->table;
    DigitRows digits = {table->by_rows, table->width};
    for (int64_t first = 0; first < column->count; first += DECODED) {
        int32_t count = (int32_t)min_int(DECODED, column->count - first);
        const int32_t *row = column->row + first;
        double *value = batch->values;
        decode_entries(value, column, first, count);
        kernels->add_listed_digit_rows(out->product, table->width, digits, row, value, count);
        kernels->multiply(value, value, value, count);
        kernels->add_listed_digit_rows(out->squares, table->weight_width, digits, row, value,
                                       count);
    }
}

void digit_batch_multiply(DigitBatch *batch, const PackedColumn *columns, int32_t count)
{
    const DigitTable *table = batch->table;
    int coded[DIGIT_BATCH] = {0}, full[DIGIT_BATCH] = {0}, coded_count = 0, full_count = 0;
    memset(batch->of->product, 0,
           (size_t)count * (size_t)(table->width + table->weight_width) * sizeof(double));
    for (int s = 0; s < count; s++) {
        batch->of[s].pivot = 0;
        if (columns[s].row || columns[s].count == 0)
            multiply_sparse(batch, &columns[s], &batch->of[s]);
        else if (columns[s].encoding == ENCODING_TWO_BIT)
            coded[coded_count++] = s;
        else
            full[full_count++] = s;
    }
    multiply_codes(batch, columns, coded, coded_count);
    multiply_full(batch, columns, full, full_count);
}
