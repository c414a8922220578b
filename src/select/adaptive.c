/* The first fit is a ridge on standardised columns, with lambda = curvature p / n. That is the
 * posterior mode where the features explain as much as they leave, so it needs no tuning: it tends
 * to the unpenalised fit on tall data, and exists on wide data. */
#include "select/adaptive.h"

#include "linalg/vector.h"
#include "select/path.h"
#include "solver/method.h"

/* A coefficient's relative error is about the root of the gap. */
static const double TOLERANCE = 1e-10;

/* A standardised coefficient below this share of the largest is noise of the solver. */
static const double NEGLIGIBLE = 1e-7;

static double given_factor(const Spec *spec, int32_t feature)
{
    return spec->factors ? spec->factors[feature] : 1;
}

/* It keeps the constraints, and the free and the excluded features. */
static Spec ridge_spec(const Spec *spec, int32_t features, double *factors)
{
    for (int32_t j = 0; j < features; j++) {
        double given = given_factor(spec, j);
        factors[j] = given == 0 || isinf(given) ? given : 1;
    }
    Spec ridge = *spec;
    ridge.penalty = "ridge";
    ridge.l1_ratio = ridge.gamma = NAN;
    ridge.plus_count = 0;
    ridge.standardize = true;
    ridge.factors = spec->factors ? factors : NULL;
    return ridge;
}

static bool choose_lambda(const Problem *problem, double *lambda, Error *error)
{
    const Design *design = &problem->design;
    double varying = (double)vector_nonzeros(design->norm2, design->features);
    double rows = 1 / vector_dot(design->weight, design->weight, design->rows);
    if (!typical_curvature(problem, lambda, error))
        return false;
    *lambda *= max_real(varying, 1) / rows;
    return true;
}

/* So that runs which differ by rounding, such as the shards of a path, pose the same problem. */
static double to_four_digits(double x)
{
    double exponent = floor(log10(x)) - 3, unit = pow(10, fabs(exponent));
    return exponent < 0 ? round(x * unit) / unit : round(x / unit) * unit;
}

/* size[j] <- the norm of feature j's coefficients, in the units that `spec` penalises. */
static void measure_features(const Problem *ridge, const Fit *fit, const Spec *spec, double *size)
{
    const Coordinates *coordinates = &ridge->regulariser.coordinates;
    for (int64_t e = 0; e < fit->nonzeros; e++) {
        Coefficient w = fit->coefficients[e];
        size[w.feature] = hypot(size[w.feature], w.value);
    }
    double largest = 0;
    for (int32_t j = 0; j < coordinates->features; j++) {
        int32_t feature = coordinates_feature(coordinates, j);
        if (given_factor(spec, feature) > 0)
            largest = max_real(largest, size[feature] * coordinates->scale[j]);
    }
    for (int32_t j = 0; j < coordinates->features; j++) {
        double *own = &size[coordinates_feature(coordinates, j)];
        if (*own * coordinates->scale[j] < NEGLIGIBLE * largest &&
            regulariser_allows_zero(&ridge->regulariser, j))
            *own = 0;
        if (spec->standardize)
            *own *= coordinates->scale[j];
    }
}

bool adaptive_learn(Spec *spec, const Samples *samples, const Settings *settings, bool *learnt,
                    Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    int32_t features = samples->features;
    double *factors = ALLOC(arena, double, features), *size = ALLOC(&scratch, double, features);
    if (!arena_ok(arena, error) || !arena_ok(&scratch, error))
        return false;
    Spec ridge = ridge_spec(spec, features, factors);
    Settings own = settings_default();
    own.tolerance = TOLERANCE;
    own.deadline = settings->deadline;
    Path path;
    Fit fit;
    double lambda;
    if (!path_init(&path, &ridge, samples, &own, &scratch, error) ||
        !choose_lambda(&path.problem, &lambda, error) ||
        !path_solve(&path, (Grid){&lambda, 1}, &fit, &scratch, error))
        return false;
    *learnt = fit_is_finished(&fit) || !settings_must_stop(settings);
    if (!*learnt)
        return true;
    measure_features(&path.problem, &fit, spec, size);
    for (int32_t j = 0; j < features; j++) {
        double factor = given_factor(spec, j) > 0 ? given_factor(spec, j) / size[j] : 0;
        factors[j] = isnormal(factor) ? to_four_digits(factor) : factor;
    }
    spec->factors = factors;
    spec->factor_count = features;
    return true;
}

bool adaptive_spec_for(const Request *request, const Samples *training, Spec *spec, Arena *arena,
                       Error *error)
{
    *spec = request->spec;
    if (!request->adaptive)
        return true;
    spec->factors = request->given_factors;
    return adaptive_learn(spec, training, request->settings, &(bool){false}, arena, error);
}
