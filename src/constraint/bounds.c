#include "constraint/bounds.h"

bool constraints_allow_zero(const Spec *spec, int32_t data_features)
{
    int32_t distinct = spec->lower.each || spec->upper.each ? data_features : 1;
    for (int32_t feature = 0; feature < distinct; feature++)
        if (bound_at_feature(spec->lower, feature) > 0 ||
            bound_at_feature(spec->upper, feature) < 0)
            return false;
    return !constraints_of(spec).excludes_zero && !spec->linear.matrix;
}

static bool has_bounds(const Spec *spec, const double *factors)
{
    for (int64_t feature = 0; factors && feature < spec->factor_count; feature++)
        if (isinf(factors[feature]))
            return true;
    return spec->restricted || spec->dependent.count > 0 || spec->lower.each || spec->upper.each ||
           spec->lower.all != -INFINITY || spec->upper.all != INFINITY;
}

/* Whether an ascending list has the feature. Calls come in ascending order, and share `next`. */
static bool is_listed(const int32_t *list, int32_t count, int32_t feature, int32_t *next)
{
    while (*next < count && list[*next] < feature)
        ++*next;
    return *next < count && list[*next] == feature;
}

bool bounds_init(Separable *h, const Spec *spec, const Coordinates *coordinates,
                 const double *factors, Arena *arena, Error *error)
{
    double least = constraints_of(spec).nonnegative ? 0 : -INFINITY;
    if (least < 0 && !has_bounds(spec, factors))
        return true;
    h->lower = ALLOC(arena, double, h->columns);
    h->upper = ALLOC(arena, double, h->columns);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t j = 0, in_support = 0, in_dependent = 0; j < coordinates->features; j++) {
        int32_t feature = coordinates_feature(coordinates, j);
        bool excluded =
            (spec->restricted &&
             !is_listed(spec->support, spec->support_count, feature, &in_support)) ||
            is_listed(spec->dependent.feature, spec->dependent.count, feature, &in_dependent) ||
            (factors && isinf(factors[feature]));
        double lower = max_real(bound_at_feature(spec->lower, feature), least);
        double upper = bound_at_feature(spec->upper, feature);
        if (!(lower <= upper) || lower == INFINITY || upper == -INFINITY)
            return FAIL(error, ERROR_USAGE,
                        "the bounds contradict each other: feature %d must be at least %g and at "
                        "most %g",
                        feature + 1, lower, upper);
        if (excluded && (lower > 0 || upper < 0))
            return FAIL(error, ERROR_USAGE,
                        "feature %d is excluded, but its bounds, %g and %g, do not allow 0",
                        feature + 1, lower, upper);
        h->lower[j] = excluded ? 0 : lower * coordinates->scale[j];
        h->upper[j] = excluded ? 0 : upper * coordinates->scale[j];
    }
    if (coordinates->intercept) {
        h->lower[h->columns - 1] = -INFINITY;
        h->upper[h->columns - 1] = INFINITY;
    }
    return true;
}
