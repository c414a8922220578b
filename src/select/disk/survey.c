#include "select/disk/survey.h"

#include "linalg/vector.h"
#include "select/disk/lookahead.h"

/* Of the largest |u|. The ends of a default grid are as accurate as the gradient. Priorities alone
 * need fewer digits. */
static const double ACCURACY_FOR_SIZES = 1e-11, ACCURACY = 1e-7;

static bool sketch_null_fit(Sketch *sketch, const Problem *problem, double accuracy,
                            double *curvature, Error *error)
{
    SCOPED_ARENA(arena);
    double *u = ALLOC(&arena, double, problem->predictors);
    if (!arena_ok(&arena, error) ||
        !mean_curvature(problem, problem->null_fit.x, u, curvature, error))
        return false;
    double tolerance = accuracy * vector_max_abs(problem->null_fit.u, problem->predictors);
    for (int32_t c = 0; c < problem->outputs; c++)
        if (!sketch_add(sketch, problem->null_fit.u + c, problem->outputs, tolerance, error))
            return false;
    return true;
}

bool survey_run(Check *check, StrongSet *set, const Path *null, Error *error)
{
    SCOPED_ARENA(arena);
    Sketch sketch;
    double curvature, entry, lambda = INFINITY;
    bool ok = sketch_init(&sketch, null->samples.weights, null->samples.rows, &arena, error);
    for (int32_t c = 0; ok && c < null->class_count; c++)
        ok = sketch_null_fit(&sketch, &path_of_class(null, c)->problem,
                             check->sizes ? ACCURACY_FOR_SIZES : ACCURACY, &curvature, error);
    Check own = *check;
    own.count = 1;
    own.sketches = &sketch;
    own.points = &(DualPoints){1, &lambda, &curvature};
    own.entry = &entry;
    ok = ok && check_run(&own, set, error);
    check->sensitivity = own.sensitivity;
    check->stopped = own.stopped;
    return ok;
}

bool survey_allocate_sizes(ColumnSizes *sizes, const Kkt *kkt, Arena *arena, Error *error)
{
    int32_t count = kkt->samples->disk->columns;
    double *factor = kkt->factors ? ALLOC(arena, double, count) : NULL;
    for (int32_t j = 0; factor && j < count; j++)
        factor[j] = kkt_column(kkt, j).factor;
    *sizes = (ColumnSizes){count, ALLOC(arena, double, count), .factor = factor};
    return arena_ok(arena, error);
}
