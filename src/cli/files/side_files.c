#include "cli/files/side_files.h"

#include <string.h>

#include "base/ranks.h"
#include "base/scalar.h"
#include "cli/process/report.h"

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

static bool check_not_negative(const Values *values, const char *what, Error *error)
{
    for (int32_t i = 0; i < values->rows; i++)
        if (values->value[i] < 0)
            return FAIL_VALUE(error, values, i, "the %s %g is negative", what, values->value[i]);
    return true;
}

static bool check_total_weight(double total, const char *file, Error *error)
{
    if (total == 0)
        return FAIL_AT(error, file, 0, "every weight is 0");
    return !isinf(total) ||
           FAIL_AT(error, file, 0, "the sum of the weights overflows; scale them down");
}

static double total_weight(const Samples *samples)
{
    double total = 0;
    for (int32_t i = 0; i < samples->rows; i++)
        total += samples->weights[i];
    return total;
}

bool side_check_label_weights(const Samples *samples, const char *file, Error *error)
{
    return !samples->weights || check_total_weight(ranks_sum(total_weight(samples)), file, error);
}

bool side_read_weights(Samples *samples, const char *path, Arena *arena, Error *error)
{
    if (samples->weights)
        return FAIL(error, ERROR_USAGE,
                    "the data's labels are label:weight, so --weights would weigh the rows twice");
    Values weights;
    ValuesWanted wanted = {VALUES_FINITE, samples->rows, 1, "weights", .per = "rows"};
    if (!side_read_values(&weights, path, wanted, arena, error) ||
        !check_not_negative(&weights, "weight", error))
        return false;
    samples->weights = weights.value;
    return check_total_weight(total_weight(samples), weights.file, error);
}

bool side_read_offset(Samples *samples, const char *path, Arena *arena, Error *error)
{
    Values offset;
    ValuesWanted wanted = {VALUES_FINITE, samples->rows, samples->outputs, "offsets",
                           .per = "rows"};
    if (!side_read_values(&offset, path, wanted, arena, error))
        return false;
    samples->offset = offset.value;
    return true;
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

static bool read_factors(Spec *spec, const char *path, const Samples *samples, Arena *arena,
                         Error *error)
{
    bool sorted = has_slope(spec);
    int64_t count =
        (int64_t)samples->features * (sorted && !spec->one_vs_rest ? samples->outputs : 1);
    if (count > INT32_MAX)
        return FAIL_AT(error, path, 0, "there are too many coefficients to list a factor for each");
    ValuesWanted wanted = {sorted ? VALUES_FINITE : VALUES_EXTENDED,
                           (int32_t)count,
                           1,
                           "penalty factors",
                           count > samples->features ? "coefficients" : "features",
                           .advice = FEATURES_ADVICE};
    Values factors;
    if (!side_read_values(&factors, path, wanted, arena, error))
        return false;
    spec->factors = factors.value;
    spec->factor_count = count;
    return check_not_negative(&factors, "penalty factor", error) &&
           (!sorted || check_descending(&factors, error));
}

static bool read_groups(Spec *spec, const char *path, int32_t features, Arena *arena, Error *error)
{
    Values groups;
    int32_t count;
    if (!side_read_values(&groups, path,
                          (ValuesWanted){VALUES_LABELS, features, 1, "groups", "features",
                                         .advice = FEATURES_ADVICE},
                          arena, error))
        return false;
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
static bool read_limit(FeatureBound *limit, const char *path, int32_t features, double impossible,
                       double floor, Arena *arena, Error *error)
{
    limit->all = max_real(limit->all, floor);
    if (!path)
        return true;
    Values bounds;
    ValuesWanted wanted = {VALUES_EXTENDED, features,   1,
                           "bounds",        "features", .advice = FEATURES_ADVICE};
    if (!side_read_values(&bounds, path, wanted, arena, error))
        return false;
    for (int32_t j = 0; j < features; j++) {
        if (bounds.value[j] == impossible)
            return FAIL_VALUE(error, &bounds, j, "no coefficient obeys the bound %g", impossible);
        bounds.value[j] = max_real(bounds.value[j], floor);
    }
    *limit = (FeatureBound){.all = -impossible, .each = bounds.value};
    return true;
}

bool side_read_features(Spec *spec, const Options *options, const Samples *samples, Arena *arena,
                        Error *error)
{
    int32_t features = samples->features;
    double floor = options->nonnegative ? 0 : -INFINITY;
    if ((options->factors && !read_factors(spec, options->factors, samples, arena, error)) ||
        (options->groups && !read_groups(spec, options->groups, features, arena, error)) ||
        (options->operator_file &&
         !read_operator(spec, options->operator_file, features, arena, error)) ||
        !read_limit(&spec->lower, options->lower_file, features, INFINITY, floor, arena, error) ||
        !read_limit(&spec->upper, options->upper_file, features, -INFINITY, -INFINITY, arena,
                    error))
        return false;
    for (int32_t j = 0; j < features && (spec->lower.each || spec->upper.each); j++)
        if (bound_at_feature(spec->lower, j) > bound_at_feature(spec->upper, j))
            return FAIL(error, ERROR_USAGE,
                        "the lower bound %g of feature %d is above its upper bound %g",
                        bound_at_feature(spec->lower, j), j + 1, bound_at_feature(spec->upper, j));
    return true;
}
