/* The mini-batch stochastic proximal gradient method (Duchi and Singer, 2009, Efficient online and
 * batch learning using forward backward splitting):
 *
 *     x <- prox(x - t g),
 *
 * where g estimates the loss's gradient or subgradient from a batch of rows. An iteration is one
 * pass over the shuffled rows. Each row's derivative, averaged over passes, is the dual point. */
#include "base/random.h"
#include "base/threads.h"
#include "linalg/solve/spectrum.h"
#include "linalg/vector.h"
#include "regulariser/prox.h"
#include "solver/gradient/schedule.h"
#include "solver/method.h"
#include "solver/stochastic/sampling.h"

enum {
    MIN_BATCH = 16,  /* larger batches have less variance, but make fewer steps in a pass */
    POLL_EVERY = 64, /* batches between checks for the deadline and signals */
};

typedef struct {
    StepScale scale;
    Run *run;
    Rows rows;
    Prox *prox;
    Random random;
    int32_t *order, batches;
    bool averages;
    double *x, *u, *gradient;
    double *centre, *z, *sum; /* a number for each output */
    Average mean_x, mean_u, mean_term_duals;
} Sgd;

/* By default a batch has as many entries as x, so that the prox does not dominate its cost. */
static int32_t count_batches(const Run *run)
{
    const Design *design = &run->problem->design;
    double size = (double)run->settings->batch_size;
    if (size == 0)
        size = max_real(MIN_BATCH, design->features * (design->rows / (design->total_entries + 1)));
    return (int32_t)ceil(design->rows / size);
}

/* A batch's expected curvature lies between the whole loss's and the largest row's. */
static bool choose_scale(Sgd *s, Error *error)
{
    const Problem *problem = s->run->problem;
    double curvature, top;
    if (!typical_curvature(problem, &curvature, error) ||
        !spectrum_largest(&problem->design, &top, error))
        return false;
    double largest_row = sampling_largest_norm2(problem, &s->rows) +
                         square(vector_norm(s->rows.shift, problem->design.columns));
    double variance_share = (s->batches - 1.0) / problem->design.rows;
    curvature *= top + variance_share * max_real(largest_row - top, 0);
    s->scale.safe = 1 / curvature;
    s->scale.c = schedule_scale(s->run->settings, curvature);
    return true;
}

/* c / sqrt(k) is not square-summable, so its iterates converge only on average. */
static bool wants_average(const Settings *settings)
{
    if (settings->iterate != ITERATE_DEFAULT)
        return settings->iterate == ITERATE_AVERAGE;
    return settings->schedule == SCHEDULE_DEFAULT || settings->schedule == SCHEDULE_SQRT;
}

static void *sgd_start(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    const Design *design = &problem->design;
    Arena *arena = run->arena;
    Sgd draft = {.run = run,
                 .random = {run->settings->seed},
                 .order = ALLOC(arena, int32_t, design->rows),
                 .batches = count_batches(run),
                 .averages = wants_average(run->settings),
                 .x = ALLOC(arena, double, problem->size),
                 .u = ALLOC(arena, double, problem->predictors),
                 .gradient = ALLOC(arena, double, problem->size),
                 .centre = ALLOC(arena, double, problem->outputs),
                 .z = ALLOC(arena, double, problem->outputs),
                 .sum = ALLOC(arena, double, problem->outputs),
                 .mean_x = average_new(problem->size, arena),
                 .mean_u = average_new(problem->predictors, arena),
                 .mean_term_duals = average_new(problem->regulariser.term_size, arena)};
    Sgd *s = KEEP(arena, draft, error);
    if (!s || !schedule_check(run->settings, false, error) ||
        !rows_init(&s->rows, design, design->columns, arena, error) || !choose_scale(s, error))
        return NULL;
    for (int32_t i = 0; i < design->rows; i++)
        s->order[i] = i;
    s->prox = prox_new(&problem->regulariser, arena, error);
    return s->prox ? s : NULL;
}

static bool sgd_begin(void *state, Error *error)
{
    (void)error;
    Sgd *s = state;
    vector_copy(s->x, s->run->x, s->run->problem->size);
    s->mean_x.total = s->mean_u.total = s->mean_term_duals.total = 0;
    return true;
}

/* gradient = sum of v_i u_i A_i over the rows at these positions of the order. */
static void batch_gradient(Sgd *s, Range batch)
{
    const Problem *problem = s->run->problem;
    int32_t k = problem->outputs;
    rows_shift_times(&s->rows, s->x, k, s->centre);
    vector_fill(s->gradient, 0, problem->size);
    vector_fill(s->sum, 0, k);
    for (int32_t position = (int32_t)batch.begin; position < batch.end; position++) {
        int32_t i = s->order[position];
        double v = problem->design.weight[i], *u = s->u + (int64_t)i * k;
        rows_prefetch(&s->rows, s->order, position, problem->design.rows, s->x, k * sizeof *s->x);
        if (v == 0)
            continue;
        for (int32_t c = 0; c < k; c++)
            s->z[c] = -s->centre[c];
        row_add_times(rows_at(&s->rows, i), s->x, k, s->z);
        sampling_derivative(problem, i, s->z, u);
        row_add_transpose_times(rows_at(&s->rows, i), v, u, k, s->gradient);
        for (int32_t c = 0; c < k; c++)
            s->sum[c] += v * u[c];
    }
    Column shift = full_column(s->rows.shift, problem->design.columns);
    row_add_transpose_times(shift, -1, s->sum, k, s->gradient);
}

static bool sgd_step(void *state, Error *error)
{
    (void)error;
    Sgd *s = state;
    Run *run = s->run;
    const Problem *problem = run->problem;
    const Regulariser *g = &problem->regulariser;
    run->step = schedule_step(run, s->scale.c);
    random_shuffle(&s->random, s->order, problem->design.rows);
    for (int32_t b = 0; b < s->batches && !((b + 1) % POLL_EVERY == 0 && run_must_stop(run)); b++) {
        batch_gradient(s, range_part(problem->design.rows, b, s->batches));
        vector_add_scaled(s->x, -run->step * s->batches, s->gradient, problem->size);
        prox_apply(s->prox, &g->separable, run->step, 0, s->x);
        average_add(&s->mean_term_duals, prox_term_duals(s->prox), run);
        if (s->averages)
            average_add(&s->mean_x, s->x, run);
    }
    average_add(&s->mean_u, s->u, run);
    vector_copy(run->x, s->averages ? s->mean_x.mean : s->x, problem->size);
    regulariser_project(g, run->x);
    run->candidate = (DualCandidate){.u = s->mean_u.mean, .term_duals = s->mean_term_duals.mean};
    return true;
}

const Method sgd_method = {
    .name = "sgd",
    .takes = TAKES_STEP | TAKES_SCHEDULE | TAKES_ITERATE | TAKES_BATCH_SIZE | TAKES_SEED,
    .max_iterations = 100000,
    .objection = sampling_objection,
    .start = sgd_start,
    .begin = sgd_begin,
    .step = sgd_step,
    .explain_divergence = schedule_explain_divergence,
};
