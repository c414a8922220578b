/* SAGA (Defazio, Bach and Lacoste-Julien, 2014, SAGA: a fast incremental gradient method with
 * support for non-strongly convex composite objectives). It stores each row's last derivative u_i,
 * and the gradient m = sum_i v_i u_i A_i. For a random row with the new derivative u,
 *
 *     x <- prox(x - t (n v_i (u - u_i) A_i + m)).
 *
 * Sparse rows are left uncentred, with the intercept moved to match. Under a separable penalty the
 * updates are then lazy: a coefficient gets its skipped steps when a row next uses it. */
#include "base/random.h"
#include "linalg/vector.h"
#include "regulariser/prox.h"
#include "solver/gradient/schedule.h"
#include "solver/stochastic/catch_up.h"
#include "solver/stochastic/sampling.h"

enum { POLL_EVERY = 256 }; /* rows between checks for the deadline and signals */

typedef struct {
    StepScale scale;
    Run *run;
    Rows rows;
    Prox *prox;
    Random random;
    bool lazy;
    double *x, *stored_u, *mean;
    int32_t *order;
    int32_t *done;      /* how many of this pass's steps each column has had */
    double *z, *change; /* a number for each output */
} Saga;

static const char *objection(const Problem *problem)
{
    if (!loss_is_smooth(problem->loss.kind))
        return "a loss that is not smooth";
    if (isinf(problem->loss.kind->curvature_bound) && !problem->loss.kind->row_curvature_bound)
        return "a loss whose curvature has no bound";
    return sampling_objection(problem);
}

static void *saga_start(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    const Design *design = &problem->design;
    Arena *arena = run->arena;
    Saga draft = {.run = run,
                  .random = {run->settings->seed},
                  .lazy =
                      !design_is_full(design) && regulariser_is_separable(&problem->regulariser),
                  .x = ALLOC(arena, double, problem->size),
                  .stored_u = ALLOC(arena, double, problem->predictors),
                  .mean = ALLOC(arena, double, problem->size),
                  .order = ALLOC(arena, int32_t, design->rows),
                  .done = ALLOC(arena, int32_t, design->columns),
                  .z = ALLOC(arena, double, problem->outputs),
                  .change = ALLOC(arena, double, problem->outputs)};
    Saga *s = KEEP(arena, draft, error);
    if (!s || !schedule_check(run->settings, false, error) ||
        !rows_init(&s->rows, design, design->columns, arena, error))
        return NULL;
    s->scale.safe =
        1 / (3 * loss_curvature_bound(&problem->loss) * sampling_largest_norm2(problem, &s->rows));
    s->prox = prox_new(&problem->regulariser, arena, error);
    return s->prox ? s : NULL;
}

/* Moves x's intercepts from the design's centred columns to the rows' (-1), or back (+1). */
static void move_intercepts(Saga *s, double *x, double direction)
{
    const Problem *problem = s->run->problem;
    const Design *design = &problem->design;
    if (!design->intercept)
        return;
    rows_shift_times(&s->rows, x, problem->outputs, s->z);
    vector_add_scaled(x + problem->size - problem->outputs,
                      direction * design->scale[design->features], s->z, problem->outputs);
}

/* Given z = row . x, stores row i's new derivative, and sets change = v_i (new - old). */
static void store_derivative(Saga *s, int32_t i)
{
    const Problem *problem = s->run->problem;
    double v = problem->design.weight[i], *old = s->stored_u + (int64_t)i * problem->outputs;
    sampling_derivative(problem, i, s->z, s->change);
    for (int32_t c = 0; c < problem->outputs; c++) {
        double u = s->change[c];
        s->change[c] = v > 0 ? v * (u - old[c]) : 0;
        old[c] = u;
    }
}

/* The derivatives carry over from the last lambda. At first they are all 0. */
static bool saga_begin(void *state, Error *error)
{
    (void)error;
    Saga *s = state;
    Run *run = s->run;
    vector_copy(s->x, run->x, run->problem->size);
    move_intercepts(s, s->x, -1);
    run->step = s->scale.c = schedule_scale(run->settings, 1 / s->scale.safe);
    return true;
}

static void eager_update(Saga *s, int32_t i)
{
    const Problem *problem = s->run->problem;
    int32_t k = problem->outputs;
    double step = s->run->step;
    Column row = rows_at(&s->rows, i);
    vector_fill(s->z, 0, k);
    row_add_times(row, s->x, k, s->z);
    store_derivative(s, i);
    row_add_transpose_times(row, -step * problem->design.rows, s->change, k, s->x);
    vector_add_scaled(s->x, -step, s->mean, problem->size);
    prox_apply(s->prox, &problem->regulariser.separable, step, 0, s->x);
    row_add_transpose_times(row, 1, s->change, k, s->mean);
}

static void lazy_update(Saga *s, int32_t i, int32_t time)
{
    const Problem *problem = s->run->problem;
    const Separable h = problem->regulariser.separable;
    int64_t k = problem->outputs;
    double step = s->run->step, n = problem->design.rows;
    Column row = rows_at(&s->rows, i);
    for (int64_t c = 0; c < k; c++) {
        double z = 0, *x = s->x + c, *mean = s->mean + c;
        for (int32_t e = 0; e < row.count; e++) {
            int32_t j = column_row(row, e);
            x[j * k] = catch_up(&h, j, step, mean[j * k], x[j * k], time - s->done[j]);
            z += row_value(row, e) * x[j * k];
        }
        s->z[c] = z;
    }
    store_derivative(s, i);
    for (int64_t c = 0; c < k; c++) {
        double *x = s->x + c, *mean = s->mean + c;
        for (int32_t e = 0; e < row.count; e++) {
            int32_t j = column_row(row, e);
            double change = s->change[c] * row_value(row, e);
            x[j * k] = separable_prox_at(&h, j, step, x[j * k] - step * (n * change + mean[j * k]));
            mean[j * k] += change;
            s->done[j] = time + 1;
        }
    }
}

static void catch_up_all(Saga *s, int32_t time)
{
    const Separable *h = &s->run->problem->regulariser.separable;
    for (int32_t j = 0; j < h->columns; j++) {
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++)
            s->x[i] = catch_up(h, j, s->run->step, s->mean[i], s->x[i], time - s->done[j]);
        s->done[j] = 0;
    }
}

/* One pass: as many steps as there are rows. */
static bool saga_step(void *state, Error *error)
{
    (void)error;
    Saga *s = state;
    Run *run = s->run;
    int32_t n = run->problem->design.rows, time = 0;
    for (int32_t t = 0; t < n; t++)
        s->order[t] = random_below(&s->random, n);
    for (; time < n && !((time + 1) % POLL_EVERY == 0 && run_must_stop(run)); time++) {
        rows_prefetch(&s->rows, s->order, time, n, s->mean,
                      run->problem->outputs * sizeof *s->mean);
        if (s->lazy)
            lazy_update(s, s->order[time], time);
        else
            eager_update(s, s->order[time]);
    }
    if (s->lazy)
        catch_up_all(s, time);
    vector_copy(run->x, s->x, run->problem->size);
    move_intercepts(s, run->x, +1);
    run->candidate.term_duals = prox_term_duals(s->prox);
    return true;
}

const Method saga_method = {
    .name = "saga",
    .takes = TAKES_STEP | TAKES_SEED,
    .max_iterations = 100000,
    .objection = objection,
    .start = saga_start,
    .begin = saga_begin,
    .step = saga_step,
    .explain_divergence = schedule_explain_divergence,
};
