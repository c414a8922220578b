#include "cli/files/row_files.h"

#include <string.h>
#include <unistd.h>

#include "base/ranks.h"
#include "cli/files/side_files.h"
#include "cli/options/table.h"
#include "io/data/feature_finder.h"
#include "io/data/survival.h"
#include "io/table/copies.h"
#include "io/text/number.h"

bool side_is_column(const char *path)
{
    return path && path[0] == '@' && path[1] && access(path, F_OK) != 0;
}

void side_add_column(ReadOptions *read, const char *path, SideColumn column)
{
    if (side_is_column(path) && read->side_count < MOST_SIDE_COLUMNS) {
        column.name = path + 1;
        read->sides[read->side_count++] = column;
    }
}

/* verify must drop the same rows as the fit did, so only the columns that it reads can drop any. */
void side_add_columns(ReadOptions *read, const Options *options)
{
    for (int row = 0; option_at(row); row++) {
        const Option *option = option_at(row);
        if (option->type == &OPTION_ROWS)
            side_add_column(read, *(const char **)option_field(option, options),
                            (SideColumn){option->name, .needed = option->commands & FOR_VERIFY});
    }
}

const CopiedColumn *side_find_column(const Dataset *dataset, const char *path)
{
    for (int32_t k = 0; path[0] == '@' && k < dataset->side_count; k++)
        if (strcmp(dataset->sides[k].name, path + 1) == 0)
            return &dataset->sides[k];
    return NULL;
}

/* After a failure to read `path`, where it is no file but names a column. Always false. */
static bool suggest_column(const Dataset *dataset, const char *path, Error *error)
{
    SCOPED_ARENA(arena);
    FeatureFinder finder;
    int64_t number;
    if (error->kind != ERROR_SYSTEM || access(path, F_OK) == 0 ||
        number_parse_whole(path, &number) ||
        !feature_finder_init(&finder, dataset, &arena, &(Error){0}) ||
        !feature_find(&finder, path, &(Range){0}))
        return false;
    Error cause = *error;
    return FAIL(error, cause.kind, "%s; for the table's column, write @%s", cause.message, path);
}

bool side_read_rows(Rows rows, const char *path, ValuesWanted wanted, Values *values, Arena *arena,
                    Error *error)
{
    const Dataset *dataset = rows.dataset;
    int32_t count = rows.samples->rows;
    if (ranks_max(side_find_column(dataset, path) != NULL) > 0) {
        const CopiedColumn *column = side_find_column(dataset, path), none = {.name = path + 1};
        return rows.peers->agree(
            copies_as_values(column ? column : &none, count, wanted, values, arena, error), error);
    }
    wanted.rows = count + dataset->skipped_rows;
    wanted.per = "rows";
    if (!rows.read_file(values, path, wanted, arena, error))
        return suggest_column(dataset, path, error);
    values_select_rows(values, dataset->row_in_file, count);
    return true;
}

static bool check_total_weight(const Samples *samples, const char *file, Error *error)
{
    double total = 0;
    for (int32_t i = 0; i < samples->rows; i++)
        total += samples->weights[i];
    total = ranks_sum(total);
    if (total == 0)
        return FAIL_AT(error, file, 0, "every weight is 0");
    return !isinf(total) ||
           FAIL_AT(error, file, 0, "the sum of the weights overflows; scale them down");
}

bool side_check_label_weights(const Samples *samples, const char *file, Error *error)
{
    return !samples->weights || check_total_weight(samples, file, error);
}

bool side_read_weights(Rows rows, const char *path, Arena *arena, Error *error)
{
    if (rows.samples->weights)
        return FAIL(error, ERROR_USAGE,
                    "the data's labels are label:weight, so --weights would weigh the rows twice");
    Values weights;
    ValuesWanted wanted = {VALUES_FINITE, .columns = 1, .what = "weights"};
    if (!side_read_rows(rows, path, wanted, &weights, arena, error) ||
        !rows.peers->agree(side_check_not_negative(&weights, "weight", error), error))
        return false;
    rows.samples->weights = weights.value;
    return check_total_weight(rows.samples, weights.file, error);
}

bool side_read_offset(Rows rows, const char *path, Arena *arena, Error *error)
{
    Values offset;
    ValuesWanted wanted = {VALUES_FINITE, .columns = rows.samples->outputs, .what = "offsets"};
    if (!side_read_rows(rows, path, wanted, &offset, arena, error))
        return false;
    rows.samples->offset = offset.value;
    return true;
}

bool side_log_exposure(double *value, const char *file, int64_t line, Error *error)
{
    if (*value <= 0)
        return FAIL_AT(error, file, line, "the exposure %g is not positive, so it has no logarithm",
                       *value);
    *value = log(*value);
    return true;
}

static bool add_logarithms(Samples *samples, Values *exposure, Arena *arena, Error *error)
{
    int64_t k = samples->outputs;
    double *offset = ALLOC(arena, double, (samples->rows * k));
    if (!offset)
        return FAIL_MEMORY(error);
    for (int64_t i = 0; i < samples->rows; i++) {
        if (!side_log_exposure(&exposure->value[i], values_file(exposure, i), exposure->line[i],
                               error))
            return false;
        samples->log_exposure = fmax(samples->log_exposure, fabs(exposure->value[i]));
        for (int64_t e = i * k; e < (i + 1) * k; e++)
            offset[e] = exposure->value[i] + (samples->offset ? samples->offset[e] : 0);
    }
    samples->offset = offset;
    return true;
}

bool side_read_exposure(Rows rows, const char *path, Arena *arena, Error *error)
{
    Values exposure;
    ValuesWanted wanted = {VALUES_FINITE, .columns = 1, .what = "exposures"};
    return side_read_rows(rows, path, wanted, &exposure, arena, error) &&
           rows.peers->agree(add_logarithms(rows.samples, &exposure, arena, error), error);
}

bool side_read_strata(Rows rows, const char *path, Arena *arena, Error *error)
{
    Values labels;
    ValuesWanted wanted = {VALUES_LABELS, .columns = 1, .what = "strata"};
    return side_read_rows(rows, path, wanted, &labels, arena, error) &&
           survival_stratify(&labels, rows.strata, rows.samples, arena, error);
}
