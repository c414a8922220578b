/* A room holds the file's columns first, and then what is made from them. A 2-bit column only gets
 * another dictionary, so the indicator of its gaps shares its codes. */
#include "io/binary/recoded.h"

#include <string.h>

#include "base/scalar.h"
#include "io/binary/codes.h"

typedef struct {
    RawData raw;
    Recoding recoding;
    int32_t rows;
} Recoded;

static Recode recode_of(const Recoded *r, int32_t j)
{
    return r->recoding.recode ? r->recoding.recode[j] : RECODE_VALUE;
}

static bool imputes_doubles_in_floats(const Recoded *r, int32_t j)
{
    const double *median = r->recoding.median;
    return r->raw.encoding == ENCODING_FLOAT && median && (float)median[j] != median[j];
}

static int64_t own_room(const Recoded *r, int32_t j)
{
    if (!r->raw.refuse_gap)
        return 0;
    if (r->raw.encoding == ENCODING_TWO_BIT)
        return room_for(4 * sizeof(double));
    if (recode_of(r, j) == RECODE_INDICATOR)
        return room_for(encoding_bytes(ENCODING_TWO_BIT, r->rows));
    return imputes_doubles_in_floats(r, j) ? room_for(encoding_bytes(ENCODING_DOUBLE, r->rows)) : 0;
}

static int64_t room(const void *context, int32_t j)
{
    const Recoded *r = context;
    return r->raw.matrix.room(r->raw.matrix.file, listed(r->recoding.column, j)) + own_room(r, j);
}

static int32_t row_in_file(const Recoding *recoding, int64_t row)
{
    const Range *run = recoding->kept;
    for (; run && row >= run->end - run->begin; run++)
        row -= run->end - run->begin;
    return (int32_t)(run ? run->begin + row : row);
}

static bool check_complete(const Recoded *r, int32_t j, const PackedColumn *view, Error *error)
{
    int32_t gap = codes_find_gap(view, 0);
    if (gap == view->count)
        return true;
    Error cause;
    r->raw.refuse_gap(r->raw.matrix.file, row_in_file(&r->recoding, gap),
                      listed(r->recoding.column, j), &cause);
    return FAIL(error, cause.kind, "%s%s", cause.message, r->recoding.advice);
}

static void change_dictionary(const Recoded *r, int32_t j, PackedColumn *view, double *dictionary)
{
    Recode recode = recode_of(r, j);
    for (int code = 0; code < 4; code++) {
        double value = view->dictionary[code];
        if (recode == RECODE_INDICATOR)
            dictionary[code] = isnan(value) ? 1 : 0;
        else if (isnan(value))
            dictionary[code] = r->recoding.median ? r->recoding.median[j] : 0;
        else
            dictionary[code] = recode == RECODE_OTHER_ALLELE ? 2 - value : value;
    }
    view->dictionary = dictionary;
}

static void indicate_gaps(PackedColumn *view, uint8_t *codes)
{
    memset(codes, 0, (size_t)encoding_bytes(ENCODING_TWO_BIT, view->count));
    for (int32_t e = -1; (e = codes_find_gap(view, e + 1)) < view->count;)
        packed_set_code(ENCODING_TWO_BIT, codes, (uint64_t)e, 1);
    *view = (PackedColumn){ENCODING_TWO_BIT, view->count, .codes = codes};
}

static void impute(const Recoded *r, int32_t j, PackedColumn *view, double *doubles)
{
    if (imputes_doubles_in_floats(r, j)) {
        for (int32_t e = 0; e < view->count; e++)
            doubles[e] = packed_value(view, e);
        *view = (PackedColumn){ENCODING_DOUBLE, view->count, .codes = doubles};
    }
    for (int32_t e = -1; (e = codes_find_gap(view, e + 1)) < view->count;) {
        if (view->encoding == ENCODING_FLOAT)
            ((float *)view->codes)[e] = (float)r->recoding.median[j];
        else
            ((double *)view->codes)[e] = r->recoding.median[j];
    }
}

static bool recode_column(const Recoded *r, int32_t j, PackedColumn *view, void *space,
                          Error *error)
{
    if (!r->recoding.median && !check_complete(r, j, view, error))
        return false;
    if (view->encoding == ENCODING_TWO_BIT)
        change_dictionary(r, j, view, space);
    else if (recode_of(r, j) == RECODE_INDICATOR)
        indicate_gaps(view, space);
    else if (r->recoding.median)
        impute(r, j, view, space);
    return true;
}

/* Lists the file's columns for these of ours, and a repeat only once. Returns their count. */
static int32_t list_columns(const Recoded *r, int32_t first, const int32_t *columns, int32_t count,
                            int32_t *list)
{
    int32_t length = 0;
    for (int32_t s = 0; s < count; s++) {
        int32_t column = listed(r->recoding.column, first + listed(columns, s));
        if (length == 0 || list[length - 1] != column)
            list[length++] = column;
    }
    return length;
}

static int32_t ascending_length(const int32_t *list, int32_t count)
{
    int32_t length = 1;
    while (length < count && list[length] > list[length - 1])
        length++;
    return length;
}

/* Returns the end of what it took of the room, or NULL. */
static char *read_listed(const Recoded *r, const int32_t *list, int32_t count, char *space,
                         PackedColumn *views, Error *error)
{
    const DiskMatrix *matrix = &r->raw.matrix;
    for (int32_t s = 0, run; s < count; s += run) {
        run = ascending_length(list + s, count - s);
        if (!matrix->read(matrix->file, 0, list + s, run, space, views + s, error))
            return NULL;
        for (int32_t k = s; k < s + run; k++)
            space += matrix->room(matrix->file, list[k]);
    }
    for (PackedColumn *view = views; r->recoding.kept && view < views + count; view++)
        view->count = codes_select(view, r->recoding.kept, r->recoding.runs, (void *)view->codes);
    return space;
}

static bool read_columns(void *context, int32_t first, const int32_t *columns, int32_t count,
                         void *space, PackedColumn *views, Error *error)
{
    const Recoded *r = context;
    SCOPED_ARENA(scratch);
    int32_t *list = ALLOC(&scratch, int32_t, count);
    if (!list)
        return FAIL_MEMORY(error);
    int32_t length = list_columns(r, first, columns, count, list);
    char *next = read_listed(r, list, length, space, views, error);
    if (!next)
        return false;

    /* Backwards, so that the views can spread, and an indicator sees the gaps unfilled. */
    bool ok = true;
    for (int32_t s = count - 1, k = length - 1; s >= 0; s--) {
        int32_t j = first + listed(columns, s);
        k -= list[k] != listed(r->recoding.column, j);
        views[s] = views[k];
        if (r->raw.refuse_gap && !recode_column(r, j, &views[s], next, error))
            ok = false; /* and the first such column has the last word */
        next += own_room(r, j);
    }
    return ok;
}

static double passes(const void *context)
{
    const Recoded *r = context;
    return r->raw.matrix.passes(r->raw.matrix.file);
}

static void announce(const void *context, int32_t first, const int32_t *columns, int32_t count)
{
    enum { BATCH = 1024 };
    const Recoded *r = context;
    const DiskMatrix *matrix = &r->raw.matrix;
    for (int64_t s = 0; matrix->announce && s < count; s += BATCH) {
        int32_t list[BATCH];
        int32_t length =
            list_columns(r, columns ? first : first + (int32_t)s, columns ? columns + s : NULL,
                         (int32_t)min_int(BATCH, count - s), list);
        for (int32_t k = 0, run; k < length; k += run) {
            run = ascending_length(list + k, length - k);
            matrix->announce(matrix->file, 0, list + k, run);
        }
    }
}

/* Only where the file has no gaps. */
static bool read_rows(void *context, int32_t j, int32_t begin, int32_t end, void *space,
                      PackedColumn *view, Error *error)
{
    const Recoded *r = context;
    return r->raw.matrix.read_rows(r->raw.matrix.file, listed(r->recoding.column, j), begin, end,
                                   space, view, error);
}

const DiskMatrix *recoded_matrix(const RawData *raw, Recoding recoding, Arena *arena, Error *error)
{
    if (!raw->refuse_gap && !recoding.column)
        return KEEP(arena, raw->matrix, error);
    Recoded recoded = {*raw, recoding, recoding.kept ? 0 : raw->matrix.rows};
    for (int32_t k = 0; recoding.kept && k < recoding.runs; k++)
        recoded.rows += (int32_t)(recoding.kept[k].end - recoding.kept[k].begin);
    DiskMatrix matrix = {recoded.rows,
                         recoding.count,
                         KEEP(arena, recoded, error),
                         room,
                         read_columns,
                         passes,
                         .announce = announce,
                         .read_rows = raw->matrix.read_rows && !raw->refuse_gap ? read_rows : NULL,
                         .by_rows = raw->matrix.by_rows};
    return matrix.file ? KEEP(arena, matrix, error) : NULL;
}
