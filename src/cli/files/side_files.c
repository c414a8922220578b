#include "cli/files/side_files.h"

#include <string.h>

#include "base/scalar.h"
#include "cli/process/report.h"
#include "io/data/by_name.h"
#include "io/data/feature_finder.h"
#include "io/data/linear_files.h"
#include "io/data/monotone.h"
#include "io/types/sources.h"
#include "penalty/penalty.h"

static const char FEATURES_ADVICE[] =
    "; for LIBSVM data whose first or last features never occur, see --index-base and --features";

void side_report(Warnings warnings)
{
    for (int32_t i = 0; i < warnings.count; i++)
        report_warning("%s", warnings.messages[i]);
}

bool side_read_values(Values *values, const char *path, ValuesWanted wanted, Arena *arena,
                      Error *error)
{
    bool ok = values_read(values, path, wanted, arena, error);
    side_report(values->warnings);
    return ok;
}

bool side_check_not_negative(const Values *values, const char *what, Error *error)
{
    for (int32_t i = 0; i < values->rows; i++)
        if (values->value[i] < 0)
            return FAIL_VALUE(error, values, i, "the %s %g is negative", what, values->value[i]);
    return true;
}

/* Features that a file of names leaves out get `absent`. */
static bool read_for_features(Values *values, const char *path, ValuesWanted wanted, double absent,
                              const Dataset *dataset, Arena *arena, Error *error)
{
    wanted.rows = dataset->schema.features;
    wanted.columns = 1;
    wanted.per = "features";
    wanted.advice =
        dataset_is_table(dataset) ? "; rows of name,value need not list them all" : FEATURES_ADVICE;
    bool ok = values_read_for_features(values, path, wanted, dataset, arena, error);
    side_report(values->warnings);
    for (int32_t j = 0; ok && j < values->rows; j++)
        values->value[j] = isnan(values->value[j]) ? absent : values->value[j];
    return ok;
}

static bool has_slope(const Spec *spec)
{
    bool found = strcmp(spec->penalty, "slope") == 0;
    for (int t = 0; t < spec->plus_count; t++)
        found |= strcmp(spec->plus[t].penalty, "slope") == 0;
    return found;
}

static bool check_descending(const Values *factors, Error *error)
{
    for (int32_t j = 1; j < factors->rows; j++)
        if (factors->value[j] > factors->value[j - 1])
            return FAIL_VALUE(error, factors, j, "SLOPE's factors may not rise, but %g follows %g",
                              factors->value[j], factors->value[j - 1]);
    return factors->value[0] > 0 ||
           FAIL_VALUE(error, factors, 0, "SLOPE's first factor must be positive");
}

static bool read_sorted_factors(Values *factors, const char *path, int32_t features,
                                int32_t outputs, Arena *arena, Error *error)
{
    int64_t count = (int64_t)features * outputs;
    if (count > INT32_MAX)
        return FAIL_AT(error, path, 0, "there are too many coefficients to list a factor for each");
    ValuesWanted wanted = {VALUES_FINITE,
                           (int32_t)count,
                           1,
                           "penalty factors",
                           outputs > 1 ? "coefficients" : "features",
                           .advice = FEATURES_ADVICE};
    return side_read_values(factors, path, wanted, arena, error);
}

static bool read_factors(Spec *spec, const char *path, const Dataset *dataset, int32_t outputs,
                         Arena *arena, Error *error)
{
    bool sorted = has_slope(spec);
    ValuesWanted wanted = {VALUES_EXTENDED, .what = "penalty factors"};
    Values factors;
    int32_t ranked_outputs = spec->one_vs_rest ? 1 : outputs;
    if (!(sorted ? read_sorted_factors(&factors, path, dataset->schema.features, ranked_outputs,
                                       arena, error)
                 : read_for_features(&factors, path, wanted, 1, dataset, arena, error)))
        return false;
    spec->factors = factors.value;
    spec->factor_count = factors.rows;
    return side_check_not_negative(&factors, "penalty factor", error) &&
           (!sorted || check_descending(&factors, error));
}

static bool free_features(Spec *spec, const char *list, const Dataset *dataset, Arena *arena,
                          Error *error)
{
    if (has_slope(spec))
        return FAIL(error, ERROR_USAGE, "--free does not suit SLOPE, whose factors go by rank");
    SCOPED_ARENA(scratch);
    int32_t features = dataset->schema.features;
    bool *listed = ALLOC(&scratch, bool, features);
    double *factors = ALLOC(arena, double, features);
    FeatureFinder finder;
    if (!arena_ok(arena, error) || !feature_finder_init(&finder, dataset, &scratch, error) ||
        !features_mark(&finder, "--free", list, listed, error))
        return false;
    for (int32_t j = 0; j < features; j++)
        factors[j] = listed[j] ? 0 : spec->factors ? spec->factors[j] : 1;
    spec->factors = factors;
    spec->factor_count = features;
    return true;
}

static bool has_groups(const Spec *spec)
{
    unsigned reads = penalty_named(spec->penalty)->reads;
    for (int t = 0; t < spec->plus_count; t++)
        reads |= penalty_named(spec->plus[t].penalty)->reads;
    return reads & READS_GROUPS;
}

/* Puts the features of a run that have no group yet in one. The numbers lie above any label's. */
static void group_run(Values *groups, int32_t first, int32_t width)
{
    for (int32_t j = first; j < first + width; j++)
        if (isnan(groups->value[j]))
            groups->value[j] = (double)INT32_MAX + first;
}

static void group_levels(Values *groups, const Schema *schema)
{
    Source source;
    for (Sources all = {.schema = schema}; sources_next(&all, &source);)
        group_run(groups, source.first, source.width);
    const Preparation *preparation = schema->preparation;
    for (int32_t t = 0; preparation && t < preparation->interaction_count; t++)
        group_run(groups, preparation->interactions[t].first, preparation->interactions[t].width);
}

static bool set_groups(Spec *spec, const Options *options, const Dataset *dataset, Arena *arena,
                       Error *error)
{
    bool by_column = options->automatic && dataset->learnt && has_groups(spec);
    if (!options->groups && !by_column)
        return true;
    Values groups;
    int32_t features = dataset->schema.features, count;
    ValuesWanted wanted = {VALUES_LABELS, .what = "groups"};
    if (!(options->groups
              ? read_for_features(&groups, options->groups, wanted, NAN, dataset, arena, error)
              : values_allocate(&groups, dataset->file, features, 1, arena, error)))
        return false;
    for (int32_t j = 0; !options->groups && j < features; j++)
        groups.value[j] = NAN;
    if (by_column)
        group_levels(&groups, &dataset->schema);
    for (int32_t j = 0; j < features; j++)
        group_run(&groups, j, 1);
    spec->groups = values_ranks(&groups, &count, arena, error);
    return spec->groups;
}

static bool read_operator(Spec *spec, const char *path, int32_t features, Arena *arena,
                          Error *error)
{
    Matrix *matrix = ALLOC(arena, Matrix, 1);
    if (!arena_ok(arena, error) || !matrix_read(matrix, path, ENTRIES_SUMMED, arena, error))
        return false;
    spec->operator_matrix = matrix;
    return matrix->columns == features ||
           FAIL_AT(error, path, 0, "the operator has %d columns, but the data has %d features",
                   matrix->columns, features);
}

/* `impossible` is +inf for lower bounds and -inf for upper ones. No bound stays below `floor`. */
static bool read_limit(FeatureBound *limit, const char *path, const Dataset *dataset,
                       double impossible, double floor, Arena *arena, Error *error)
{
    limit->all = max_real(limit->all, floor);
    if (!path)
        return true;
    Values bounds;
    ValuesWanted wanted = {VALUES_EXTENDED, .what = "bounds"};
    if (!read_for_features(&bounds, path, wanted, -impossible, dataset, arena, error))
        return false;
    for (int32_t j = 0; j < dataset->schema.features; j++) {
        if (bounds.value[j] == impossible)
            return FAIL_VALUE(error, &bounds, j, "no coefficient obeys the bound %g", impossible);
        bounds.value[j] = max_real(bounds.value[j], floor);
    }
    *limit = (FeatureBound){.all = -impossible, .each = bounds.value};
    return true;
}

static bool read_linear(Spec *spec, const Options *options, const Dataset *dataset, Arena *arena,
                        Error *error)
{
    LinearRows rows = {.arena = arena};
    Warnings warnings = {.arena = arena};
    bool ok = !options->linear || linear_files_read(&rows, options->linear, options->linear_bounds,
                                                    dataset, &warnings, error);
    ok = ok && (options->monotone_count == 0 ||
                monotone_add(&rows, options->monotone, options->monotone_count, dataset, &warnings,
                             error));
    side_report(warnings);
    return ok && linear_rows_finish(&rows, dataset->schema.features, &spec->linear, error);
}

bool side_read_features(Spec *spec, const Options *options, const Dataset *dataset, int32_t outputs,
                        Arena *arena, Error *error)
{
    int32_t features = dataset->schema.features;
    double floor = options->nonnegative ? 0 : -INFINITY;
    if ((options->factors &&
         !read_factors(spec, options->factors, dataset, outputs, arena, error)) ||
        (options->free && !free_features(spec, options->free, dataset, arena, error)) ||
        !set_groups(spec, options, dataset, arena, error) ||
        (options->operator_file &&
         !read_operator(spec, options->operator_file, features, arena, error)) ||
        !read_limit(&spec->lower, options->lower_file, dataset, INFINITY, floor, arena, error) ||
        !read_limit(&spec->upper, options->upper_file, dataset, -INFINITY, -INFINITY, arena, error))
        return false;
    for (int32_t j = 0; j < features && (spec->lower.each || spec->upper.each); j++)
        if (bound_at_feature(spec->lower, j) > bound_at_feature(spec->upper, j))
            return FAIL(error, ERROR_USAGE,
                        "the lower bound %g of feature %d is above its upper bound %g",
                        bound_at_feature(spec->lower, j), j + 1, bound_at_feature(spec->upper, j));
    return read_linear(spec, options, dataset, arena, error);
}
