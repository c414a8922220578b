#include "select/disk/budget.h"

#include <omp.h>
#include <stdio.h>

#include "base/os/memory.h"
#include "linalg/pass/gather.h"

/* A hundred solves on a hundredth of the columns cost about as much as a pass. A few hundred
 * columns cost little in any case. */
static const double LEAST_SHARE = 0.01, FEW_COLUMNS = 600, FEW_SHARE = 0.1;

/* The set's share of the memory: as a rule, and at most, where its supports need that. */
static const double USUAL_SHARE = 0.4, MOST_SHARE = 0.85, HEADROOM = 2.5;

/* Of what the set leaves. */
static const double TRIALS_SHARE = 0.4, SOLVERS_SHARE = 0.4;

bool budget_init(Budget *budget, const Kkt *kkt, Error *error)
{
    double columns = kkt->samples->disk->columns;
    double least = max_real(LEAST_SHARE * columns, min_real(FEW_SHARE * columns, FEW_COLUMNS));
    *budget = (Budget){(int64_t)ceil(least), .samples = kkt->samples, .most_set = INFINITY};
    return check_bytes_for_a_point(kkt, &budget->point_bytes, error);
}

static double solver_bytes(const Samples *samples, double columns)
{
    return PATH_BYTES_FOR_AN_ITEM * (samples->rows + columns) * samples->outputs;
}

static double data_bytes(const Samples *samples)
{
    return (double)gather_room(samples->disk, NULL, samples->disk->columns);
}

/* Short sparse columns are expanded, and the solver copies them. */
static double loaded_bytes(const Samples *samples)
{
    const double short_bytes = 512, expansion = 6;
    double bytes = data_bytes(samples), columns = samples->disk->columns;
    bytes = max_real(bytes, min_real(expansion * bytes, expansion * short_bytes * columns));
    return (bytes + solver_bytes(samples, columns)) / MOST_SHARE;
}

bool budget_prefers_loading(const Samples *samples)
{
    return samples->disk->columns == 0 || loaded_bytes(samples) <= memory_available();
}

/* The cap that would leave about so many bytes, to two digits. */
static double megabytes_for(double bytes)
{
    double taken = isfinite(memory_cap()) ? memory_cap() - cap_room() : 0;
    double megabytes = (1.1 * bytes + taken) / 1e6, unit = pow(10, floor(log10(megabytes)) - 1);
    return unit * ceil(megabytes / unit);
}

double budget_megabytes_to_load(const Samples *samples)
{
    return megabytes_for(loaded_bytes(samples));
}

double budget_for_set(Budget *budget, double kept, int32_t paths)
{
    const double least_digits = 24; /* in three copies of a small sketch */
    double room = memory_available() - solver_bytes(budget->samples, 0) -
                  least_digits * budget->samples->rows * paths;
    double needed = budget->is_stuck ? INFINITY : HEADROOM * kept;
    double bytes = max_real(USUAL_SHARE * room, min_real(needed, MOST_SHARE * room));
    return budget->last_set = min_real(bytes, max_real(budget->most_set, kept));
}

double budget_for_trials(int32_t paths)
{
    return TRIALS_SHARE * memory_available() / paths;
}

int budget_threads(const Budget *budget, int32_t folds)
{
    if (isfinite(budget->most_set))
        return 1;
    double fitting = SOLVERS_SHARE * memory_available() / solver_bytes(budget->samples, 0);
    return (int)clamp(min_real(fitting, folds), 1, omp_get_max_threads());
}

bool budget_tighten(Budget *budget, double kept)
{
    const double least_spare = 0.05 * kept + 1e5;
    budget->most_set = (budget->last_set + kept) / 2;
    return budget->most_set - kept > least_spare;
}

/* A lasso has no more non-zeros than rows, and the set should be twice its support. */
static double ample_bytes(const Samples *samples)
{
    double columns = samples->disk->columns;
    double most = min_real(2.0 * samples->rows * samples->outputs, columns);
    return (data_bytes(samples) * most / columns + solver_bytes(samples, most)) / USUAL_SHARE;
}

bool budget_fail(const Budget *budget, double lambda, const Fit *last, double lambda_max,
                 Error *error)
{
    char limit[64] = "the free memory", sooner[160] = "";
    double cap = memory_cap();
    if (isfinite(cap))
        snprintf(limit, sizeof limit, "--memory %.0fM", cap / 1e6);
    if (last && isfinite(lambda_max))
        snprintf(sooner, sizeof sooner,
                 ", or end the grid sooner, as with --lambda-min-ratio %.2g or --max-nonzeros %lld",
                 1.1 * last->lambda / lambda_max, (long long)(last->nonzeros * 3 / 4));
    return FAIL(error, ERROR_SYSTEM,
                OUT_OF_MEMORY "at lambda %.3g the working set outgrows %s; give it more (--memory "
                              "%.0fM should do for any lambda)%s",
                lambda, limit,
                megabytes_for(max_real(ample_bytes(budget->samples), isfinite(cap) ? 2 * cap : 0)),
                last ? sooner : ", or take a larger lambda");
}
