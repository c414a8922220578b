#include "io/binary/gaps.h"

#include <string.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "io/binary/codes.h"
#include "io/prepare/median.h"
#include "io/text/number.h"
#include "io/text/text_pool.h"
#include "linalg/pass/pass.h"

typedef bool Visit(void *context, const ColumnBlock *block, Error *error);

/* Visits the file's columns, gaps and all. */
static bool survey(const RawData *raw, Visit *visit, void *context, Error *error)
{
    enum { BY_ROWS_SHARE = 4 }; /* of the memory, for a block that costs a pass of its own */
    const DiskMatrix *matrix = &raw->matrix;
    Pass pass = {.matrix = matrix,
                 .count = matrix->columns,
                 .visit = visit,
                 .context = context,
                 .threads = matrix->by_rows ? 1 : threads_for(INFINITY)};
    if (matrix->by_rows)
        pass.block_bytes = (int64_t)min_real(memory_available() / BY_ROWS_SHARE, 1 << 28);
    return pass_run(&pass, NULL, error);
}

enum { COMPLETE, NO_TARGET, INCOMPLETE };

typedef struct {
    const bool *counts;     /* for each column of the file */
    _Atomic uint8_t *state; /* of each row */
} RowSurvey;

static bool mark_incomplete(void *context, const ColumnBlock *block, Error *error)
{
    (void)error;
    const RowSurvey *rows = context;
    for (int32_t s = 0; s < block->count; s++) {
        const PackedColumn *view = &block->views[s];
        for (int32_t i = -1;
             rows->counts[block->first + s] && (i = codes_find_gap(view, i + 1)) < view->count;)
            if (rows->state[i] == COMPLETE)
                rows->state[i] = INCOMPLETE;
    }
    return true;
}

static bool find_incomplete(const RawData *raw, const Recoding *recoding, _Atomic uint8_t *state,
                            Error *error)
{
    SCOPED_ARENA(arena);
    bool *counts = ALLOC(&arena, bool, raw->matrix.columns);
    if (!counts)
        return FAIL_MEMORY(error);
    for (int32_t j = 0; j < recoding->count; j++)
        counts[listed(recoding->column, j)] = true;
    return survey(raw, mark_incomplete, &(RowSurvey){counts, state}, error);
}

static int32_t warn_of_dropped(const _Atomic uint8_t *state, int32_t rows, int kind,
                               const char *file, Warnings *warnings)
{
    int32_t count = 0, first = 0;
    for (int32_t i = 0; i < rows; i++)
        if (state[i] == kind && count++ == 0)
            first = i;
    if (count > 0)
        warn_at(warnings, file, 0,
                "%d of %d rows were dropped for a missing %s; the first is row %d", count, rows,
                kind == NO_TARGET ? "target" : "value", first + 1);
    return count;
}

static bool keep_complete(const _Atomic uint8_t *state, int32_t rows, Recoding *recoding,
                          Dataset *dataset, Arena *arena, Arena *open, Error *error)
{
    int32_t kept = rows - dataset->skipped_rows;
    int32_t *place = dataset->row_in_file = ALLOC(arena, int32_t, kept);
    Range *runs = ALLOC(open, Range, min_int(kept, dataset->skipped_rows + 1));
    if (!place || !runs)
        return FAIL_MEMORY(error);
    for (int32_t i = 0; i < rows; i++) {
        if (state[i] != COMPLETE)
            continue;
        if (i == 0 || state[i - 1] != COMPLETE)
            runs[recoding->runs++].begin = i;
        runs[recoding->runs - 1].end = i + 1;
        *place++ = i;
    }
    recoding->kept = runs;
    if (dataset->targets.columns > 0)
        values_select_rows(&dataset->targets, dataset->row_in_file, kept);
    return true;
}

bool gaps_drop_rows(const RawData *raw, Recoding *recoding, MissingRule rule,
                    const Reading *reading, Dataset *dataset, Arena *open, Error *error)
{
    SCOPED_ARENA(scratch);
    const Values *targets = &dataset->targets;
    int32_t rows = raw->matrix.rows;
    _Atomic uint8_t *state = ALLOC(&scratch, _Atomic uint8_t, rows);
    if (!state)
        return FAIL_MEMORY(error);
    for (int32_t i = 0; targets->columns == 1 && i < rows; i++) {
        if (isnan(targets->value[i]) && rule == MISSING_REFUSE)
            return FAIL_VALUE(error, targets, i, "the phenotype is missing%s",
                              reading->options->schema
                                  ? ""
                                  : "; --missing impute or drop leaves out such people");
        if (isnan(targets->value[i]))
            state[i] = NO_TARGET;
    }
    bool every_row = reads_for_prediction(reading->options) && !reading->options->keep_targets;
    if (rule == MISSING_DROP && !every_row && raw->encoding != ENCODING_BYTE &&
        !find_incomplete(raw, recoding, state, error))
        return false;
    for (int kind = NO_TARGET; kind <= INCOMPLETE; kind++)
        dataset->skipped_rows +=
            warn_of_dropped(state, rows, kind, dataset->file, reading->warnings);
    if (rows > 0 && dataset->skipped_rows == rows)
        return FAIL_AT(error, dataset->file, 0,
                       "no row is left: each lacks its target or another value; see --missing "
                       "impute");
    return dataset->skipped_rows == 0 ||
           keep_complete(state, rows, recoding, dataset, reading->arena, open, error);
}

/* Of genotypes: the place-th smallest, from 0. */
static double value_at(const PackedColumn *column, const int64_t counts[4], int64_t place)
{
    double found = INFINITY;
    for (int code = 0; code < 4; code++) {
        int64_t not_above = 0;
        for (int other = 0; other < 4; other++)
            not_above += column->dictionary[other] <= column->dictionary[code] ? counts[other] : 0;
        found = not_above > place ? min_real(found, column->dictionary[code]) : found;
    }
    return found;
}

static void measure_codes(const PackedColumn *column, Source *source)
{
    int64_t counts[4];
    codes_count(column, counts);
    for (int code = 0; code < 4; code++)
        source->missing += isnan(column->dictionary[code]) ? counts[code] : 0;
    int64_t known = column->count - source->missing;
    if (known > 0)
        source->median =
            (value_at(column, counts, (known - 1) / 2) + value_at(column, counts, known / 2)) / 2;
}

static bool measure_numbers(const PackedColumn *column, Source *source, Error *error)
{
    SCOPED_ARENA(arena);
    double *known = ALLOC(&arena, double, column->count);
    if (!known)
        return FAIL_MEMORY(error);
    int64_t count = 0;
    for (int32_t e = 0; e < column->count; e++)
        count += !isnan(known[count] = packed_value(column, e) + 0.0);
    source->missing = column->count - count;
    source->median = median_of_own(known, count);
    return true;
}

typedef struct {
    const Recoding *recoding;
    Source *sources;
} ColumnSurvey;

static bool measure_block(void *context, const ColumnBlock *block, Error *error)
{
    const ColumnSurvey *columns = context;
    const Recoding *recoding = columns->recoding;
    for (int32_t s = 0; s < block->count; s++) {
        PackedColumn view = block->views[s];
        Source *source = &columns->sources[block->first + s];
        if (recoding->kept)
            view.count = codes_select(&view, recoding->kept, recoding->runs, (void *)view.codes);
        if (view.encoding == ENCODING_TWO_BIT)
            measure_codes(&view, source);
        else if (!measure_numbers(&view, source, error))
            return false;
    }
    return true;
}

/* As preparation_names, in a fraction of the memory. A column without a name has its number. */
static bool name_features(Schema *schema, const Preparation *preparation, Arena *arena)
{
    static const char SUFFIX[] = "=missing";
    TextPool pool = {0};
    const char **own = schema->names;
    schema->names = own ? ALLOC(arena, const char *, schema->features) : NULL;
    for (int32_t s = 0; !arena->failed && s < preparation->source_count; s++) {
        Source *source = &preparation->sources[s];
        if (!own) {
            NumberText number = number_text(s + 1);
            source->name = text_pool_add(&pool, number.text, strlen(number.text), arena);
            continue;
        }
        source->name = schema->names[source->first] = own[s];
        char *name =
            source->missing ? text_pool_take(&pool, strlen(own[s]) + strlen(SUFFIX), arena) : NULL;
        if (name) {
            stpcpy(stpcpy(name, own[s]), SUFFIX);
            schema->names[source->first + 1] = name;
        }
    }
    arena_release(arena, (void *)own);
    return !arena->failed;
}

static bool list_features(Recoding *recoding, const Schema *schema, Arena *arena)
{
    recoding->count = schema->features;
    recoding->column = ALLOC(arena, int32_t, schema->features);
    recoding->recode = ALLOC(arena, uint8_t, schema->features);
    recoding->median = ALLOC(arena, double, schema->features);
    for (int32_t s = 0; !arena->failed && s < schema->preparation->source_count; s++) {
        const Source *source = &schema->preparation->sources[s];
        recoding->column[source->first] = s;
        recoding->median[source->first] = source->median;
        if (source->missing > 0) {
            recoding->column[source->first + 1] = s;
            recoding->recode[source->first + 1] = RECODE_INDICATOR;
        }
    }
    return !arena->failed;
}

bool gaps_learn_medians(const RawData *raw, Recoding *recoding, const Reading *reading,
                        Dataset *dataset, Arena *open, Error *error)
{
    Schema *schema = &dataset->schema;
    int32_t count = raw->matrix.columns;
    if (!memory_allows((double)count * sizeof(Source), dataset->file, error))
        return false;
    Preparation preparation = {ALLOC(reading->arena, Source, count), .source_count = count};
    if (!arena_ok(reading->arena, error) ||
        !survey(raw, measure_block, &(ColumnSurvey){recoding, preparation.sources}, error))
        return false;
    if ((schema->features = preparation_number_features(&preparation)) < 0)
        return FAIL_AT(error, dataset->file, 0, "the gaps make more than %d features", INT32_MAX);
    if (!(schema->preparation = KEEP(reading->arena, preparation, error)))
        return false;
    return (name_features(schema, &preparation, reading->arena) &&
            list_features(recoding, schema, open)) ||
           FAIL_MEMORY(error);
}
