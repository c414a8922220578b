#include "select/cv/stages.h"

#include <omp.h>

#include "base/clock.h"
#include "base/os/cap.h"
#include "solver/lambda_max.h"

/* The most that a grid is lengthened by. */
static const double EXTRA_DECADES = 15;

/* A short stage overshoots the end less. A long one has the threads wait less often, and sets up a
 * fold that is not resident less often. */
static const double SHORT_DECADES = 0.1, LONG_DECADES = 1;

/* Stages' two lambdas, as shares of that at which the smallest column could first come in. */
static const double RISE_SHARE = 0.3, LEVEL_SHARE = 0.01;

/* What the folds may hold between stages. Unless --memory allows less, it is a constant, so that
 * results do not depend on the memory that happens to be free. */
static const double RESIDENT_BYTES = 1 << 30;

/* About what a fold's problem and solver come to hold. */
static double fold_bytes(const Problem *problem, int32_t folds)
{
    const double per_entry = 12, largest_hessian = 2500;
    const Design *design = &problem->design;
    double copies = design_is_full(design) && problem->loss.kind->quadratic ? 0 : 2;
    double order = min_real(min_real(design->rows, (double)problem->size), largest_hessian);
    return PATH_BYTES_FOR_AN_ITEM * (double)(problem->predictors + problem->size) +
           per_entry * design->total_entries * (copies + 1.0 / folds) +
           sizeof(double) * square(order);
}

/* With room for as much again, but none of the optional structures. */
static double least_fold_bytes(const Path *path)
{
    return 2 * PATH_BYTES_FOR_AN_ITEM * (double)(path->problem.predictors + path->problem.size) *
           path->class_count;
}

static bool is_tall(const Problem *problem)
{
    return 2.0 * problem->design.features <= problem->design.rows;
}

/* Least squares on few columns is solved from their Gram matrix, whatever lambda is. */
static bool is_solved_from_gram(const Problem *problem)
{
    enum { FEW_COLUMNS = 1000 };
    return problem->loss.kind->quadratic && problem->design.features <= FEW_COLUMNS &&
           is_tall(problem) && regulariser_is_separable(&problem->regulariser);
}

/* On wide data the last lambda costs too much to probe. */
static TailRule tail_rule(const Problem *problem)
{
    if (is_solved_from_gram(problem))
        return TAIL_KEPT;
    return is_tall(problem) ? TAIL_PROBED : TAIL_CUT;
}

/* Whether the folds will surely all end before the deadline, if they run one after another. */
static bool has_ample_time(const Path *all_rows, int32_t lambdas, int32_t folds)
{
    const double slow_operations_per_second = 2e8, sweeps = 5;
    const Problem *problem = &all_rows->problem;
    double columns = problem->design.columns;
    double operations = problem->design.total_entries * (columns + lambdas) +
                        sweeps * lambdas * square(columns) * problem->outputs;
    double left = all_rows->settings.deadline - clock_seconds();
    return isinf(left) ||
           (is_solved_from_gram(problem) && strcmp(all_rows->settings.solver, "auto") == 0 &&
            folds * operations < left * slow_operations_per_second);
}

/* A score can worsen while large columns are overfitted, and improve again when small ones come in.
 * Those do so later by about this factor in lambda. */
static double spread_of_columns(const Path *path)
{
    const Regulariser *g = &path->problem.regulariser;
    ColumnSizes sizes = path_column_sizes(path);
    bool ridge = g->kind->elastic && g->l1_ratio < LEAST_L1_RATIO;
    double least = INFINITY, most = 0;
    for (int32_t j = 0; j < sizes.count; j++) {
        double norm2 = sizes.norm2[j], factor = sizes_factor(&sizes, j);
        if (norm2 > 0 && factor > 0) {
            double size = (ridge ? norm2 : sqrt(norm2)) / factor;
            least = min_real(least, size);
            most = max_real(most, size);
        }
    }
    return max_real(most / least, 1);
}

static int32_t steps_in(Grid grid, double decades)
{
    double steps = (grid.count - 1) * decades / log10(grid.lambda[0] / grid.lambda[grid.count - 1]);
    return steps > 1 ? (int32_t)min_real(round(steps), 5.0 * grid.count) : 1;
}

bool stages_plan(Stages *stages, const Request *request, const Path *all_rows, Grid grid,
                 int32_t folds, bool whole_grid, Arena *arena, Error *error)
{
    const Problem *problem = &all_rows->problem;
    bool fixed = request_fixes_grid(request);
    double bytes = fold_bytes(problem, folds) * all_rows->class_count;
    bool on_disk = all_rows->basil; /* then the folds hold no solver, and every lambda is dear */
    TailRule tail = fixed || whole_grid ? TAIL_KEPT : on_disk ? TAIL_CUT : tail_rule(problem);
    double resident_bytes = min_real(RESIDENT_BYTES, cap_room() / 2);
    int32_t resident = on_disk ? folds : (int32_t)clamp(resident_bytes / bytes, 0, folds);
    double fit_bytes = (double)problem->size * all_rows->class_count * sizeof(Coefficient);
    *stages = (Stages){
        .grid = grid,
        .planned = grid.count,
        .tail = tail,
        .threads = (int)clamp(cap_room() / least_fold_bytes(all_rows), 1, omp_get_max_threads()),
        .one_stage = tail == TAIL_KEPT && has_ample_time(all_rows, grid.count, folds),
        .length = steps_in(grid, resident == folds ? SHORT_DECADES : LONG_DECADES),
        .resident = resident,
        .keep_fits = folds * fit_bytes <= resident_bytes || !problem_is_convex(problem)};
    if (resident < folds) /* a listed grid may end at 0, and so span no number of decades */
        stages->length = (int32_t)max_int(stages->length, grid.count / 4);
    stages->first_length = isinf(all_rows->settings.deadline)
                               ? stages->length
                               : (int32_t)min_int(stages->length, steps_in(grid, SHORT_DECADES));
    if (fixed || grid.count < 2)
        return true;
    /* Adaptive factors undo the columns' units, and hold back only those that promise little. */
    double entry = grid.lambda[0] / (request->adaptive ? 1 : spread_of_columns(all_rows));
    stages->rise_counts_below = RISE_SHARE * entry;
    stages->level_counts_below = LEVEL_SHARE * entry;
    return grid_lengthen(&stages->grid, steps_in(grid, EXTRA_DECADES), arena, error);
}

int32_t stages_end(const Stages *stages, int32_t begin)
{
    int64_t end = begin + min_int(max_int(begin, stages->first_length), stages->length);
    if (begin >= stages->planned)
        return (int32_t)min_int(end, stages->grid.count);
    return stages->one_stage ? stages->planned : (int32_t)min_int(end, stages->planned);
}

Grid stages_upcoming(const Stages *stages, int32_t k)
{
    int32_t end = k < stages->planned ? stages->planned : stages->grid.count;
    return (Grid){stages->grid.lambda + k, end - k};
}

bool stages_past_best(const Stages *stages, const Curve *curve, const Curve *loss, double error)
{
    return curve->lambda[curve->count - 1] <= stages->rise_counts_below &&
           curve_is_past_best(curve, loss, error);
}

bool stages_settled(const Stages *stages, const Curve *curve, const Curve *loss)
{
    return stages_past_best(stages, curve, loss, curve->error[curve->best]) ||
           (curve->lambda[curve->count - 1] <= stages->level_counts_below &&
            !curve_is_improving(curve, loss));
}
