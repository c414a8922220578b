#include "select/disk/lookahead.h"

#include "base/clock.h"
#include "linalg/packed/disk.h"
#include "linalg/vector.h"
#include "spec/one_vs_rest.h"

/* The share of lambda that a sketch's error may take up. A wider one needs fewer digit vectors, and
 * fails trials a little sooner. The first trial of a round is the one that must hold. */
static const double USUAL_SHARE = 0.04, FIRST_SHARE = 1e-4;

/* Nor need the error be less than that share of this share of the largest |u|. */
static const double FINEST = 1e-5;

/* Gradients drift, so trials tend to fail from this multiple of the cutoff on, unless none did in
 * the last round. They still tell which columns to read next, and go on until they have cost about
 * as much as a pass, at so many visits to each non-zero's column. */
static const double DRIFT = 1.12, VISITS = 40;

static void free_solved(Solved *solved)
{
    arena_free(&solved->fit_arena);
    arena_free(&solved->proof_arena);
    *solved = (Solved){0};
}

void lookahead_drop_trials(Lookahead *ahead)
{
    for (int32_t t = 0; t < ahead->trials.count; t++)
        free_solved(&ahead->solved[ahead->ready + t]);
    ahead->trials.count = 0;
    arena_free(&ahead->sketch_arena);
}

void lookahead_expect(Lookahead *ahead, Grid upcoming)
{
    int32_t agreed = 0;
    while (agreed < min_int(ahead->ready, upcoming.count) &&
           ahead->solved[agreed].fit.lambda == upcoming.lambda[agreed])
        agreed++;
    while (ahead->ready > agreed)
        free_solved(&ahead->solved[--ahead->ready]);
    ahead->expected = upcoming;
}

static bool set_start(Lookahead *ahead, const Fit *fit, int32_t outputs, Error *error)
{
    Solved *start = &ahead->start;
    free_solved(start);
    Fit copy = *fit;
    copy.intercept = COPY(&start->fit_arena, double, fit->intercept, outputs);
    copy.coefficients = COPY(&start->fit_arena, Coefficient, fit->coefficients, fit->nonzeros);
    if (!arena_ok(&start->fit_arena, error))
        return false;
    start->fit = copy;
    return true;
}

bool lookahead_start_from(Lookahead *ahead, const Fit *fit, int32_t outputs, Error *error)
{
    return ahead->ready > 0 || set_start(ahead, fit, outputs, error);
}

bool lookahead_keep(const Lookahead *ahead, StrongSet *set)
{
    bool held = !lookahead_has_start(ahead) || strong_set_keep(set, &ahead->start.fit);
    for (int32_t k = 0; k < ahead->ready; k++)
        held &= strong_set_keep(set, &ahead->solved[k].fit);
    return held;
}

bool mean_curvature(const Problem *problem, const double *x, double *u, double *curvature,
                    Error *error)
{
    SCOPED_ARENA(arena);
    double *z = ALLOC(&arena, double, problem->predictors);
    double *h = ALLOC(&arena, double, problem->predictors);
    if (!arena_ok(&arena, error))
        return false;
    problem_predict(problem, x, z);
    loss_derivative(&problem->loss, z, u);
    *curvature = problem->loss.kind->curvature_bound;
    if (isfinite(*curvature))
        return true;
    loss_curvature(&problem->loss, z, u, h);
    loss_weigh(&problem->loss, h, h);
    *curvature = vector_sum(h, problem->predictors) / problem->outputs;
    return true;
}

/* A concave penalty has no dual point, and its conditions are on u = loss'(z). */
static bool sketch_derivative(Lookahead *ahead, const Path *path, const Fit *fit, double tolerance,
                              Error *error)
{
    for (int32_t c = 0; c < path->class_count; c++) {
        SCOPED_ARENA(scratch);
        const Problem *problem = &path_of_class(path, c)->problem;
        double *x = ALLOC(&scratch, double, problem->size);
        double *u = ALLOC(&scratch, double, problem->predictors);
        Fit part = *fit;
        if (!arena_ok(&scratch, error) ||
            (path->class_count > 1 && !one_vs_rest_fit(fit, c, &part, &scratch, error)))
            return false;
        problem_import(problem, &part, x);
        bool ok = mean_curvature(problem, x, u, &ahead->curvature[ahead->trials.count], error);
        for (int32_t output = 0; ok && output < problem->outputs; output++)
            ok = sketch_add(&ahead->sketch, u + output, problem->outputs, tolerance, error);
        if (!ok)
            return false;
    }
    return true;
}

/* A proof's other vectors are those of a single norm, which a certificate leaves out. */
static bool sketch_proof(Lookahead *ahead, Path *path, Solved *trial, double tolerance,
                         double share, Error *error)
{
    int64_t k = path->samples.outputs, count = path->samples.rows * k;
    Proof proof = path->class_count > 1 ? path_joined_proof(path) : solver_proof(path->solver);
    tolerance = max_real(tolerance, share * FINEST * vector_max_abs(proof.u, count));
    for (int64_t c = 0; c < k; c++)
        if (!sketch_add(&ahead->sketch, proof.u + c, k, tolerance, error))
            return false;
    if (!ahead->keeps_proofs)
        return true;
    Arena *arena = &trial->proof_arena;
    trial->proof = (Proof){COPY(arena, double, proof.u, count),
                           proof.anchor ? COPY(arena, double, proof.anchor, count) : NULL,
                           .anchor_scale = proof.anchor_scale};
    return arena_ok(arena, error);
}

/* A solver that expects many lambdas prepares more for them. */
static Grid likely_part(Grid upcoming, double cutoff)
{
    int32_t count = 1;
    while (count < upcoming.count && (count < 2 || upcoming.lambda[count] >= cutoff))
        count++;
    return (Grid){upcoming.lambda, count};
}

static bool solve_trial(Lookahead *ahead, Path *path, const TrialRules *rules, Solved *trial,
                        Error *error)
{
    int32_t t = ahead->trials.count;
    Grid upcoming = likely_part(grid_tail(ahead->expected, ahead->ready + t), rules->set->cutoff);
    double lambda = ahead->lambda[t] = upcoming.lambda[0],
           share = t == 0 ? FIRST_SHARE : USUAL_SHARE;
    double tolerance = share * kkt_fatal_error(rules->set->kkt, rules->sensitivity, lambda);
    if (ahead->prepare)
        ahead->prepare(ahead->context, path, t > 0 ? &trial[-1].fit : &ahead->start.fit);
    if (!ahead->folds.of_row && lambda >= rules->lambda_max && /* for the exact null fit */
        !path_lambda_max(path, &(double){0}, error))
        return false;
    if (!path_solve(path, upcoming, &trial->fit, &trial->fit_arena, error))
        return false;
    return problem_is_convex(&path->problem)
               ? sketch_proof(ahead, path, trial, tolerance, share, error)
               : sketch_derivative(ahead, path, &trial->fit, tolerance, error);
}

static bool add_trial(Lookahead *ahead, Path *path, const TrialRules *rules, Error *error)
{
    int32_t t = ahead->trials.count, sketched = ahead->sketch.count;
    if (!RESERVE(&ahead->arena, ahead->solved, ahead->ready + t + 1) ||
        !RESERVE(&ahead->arena, ahead->lambda, t + 1) ||
        !RESERVE(&ahead->arena, ahead->curvature, t + 1))
        return FAIL_MEMORY(error);
    ahead->trials = (DualPoints){t, ahead->lambda, ahead->curvature};
    Solved *trial = &ahead->solved[ahead->ready + t];
    *trial = (Solved){0};
    if (!solve_trial(ahead, path, rules, trial, error)) {
        free_solved(trial);
        ahead->sketch.count = sketched;
        return false;
    }
    ahead->trials.count++;
    return true;
}

static int32_t count_features(const Fit *fit)
{
    int32_t count = 0;
    for (int64_t t = 0; t < fit->nonzeros; t++)
        count += t == 0 || fit->coefficients[t].feature != fit->coefficients[t - 1].feature;
    return count;
}

static bool has_next(const Lookahead *ahead)
{
    int32_t k = ahead->ready + ahead->trials.count;
    const Fit *last = k > 0 ? &ahead->solved[k - 1].fit : NULL;
    return k < ahead->expected.count && (k == 0 || ahead->expected.lambda[k] > 0) &&
           !(last && fit_is_too_dense(last, ahead->max_nonzeros));
}

static bool open_path(Lookahead *ahead, const TrialRules *rules, Path *path, Arena *arena,
                      Error *error)
{
    Samples samples = rules->set->samples;
    if (ahead->folds.of_row &&
        !(samples.weights = folds_training_weights(ahead->folds, ahead->fold, &samples, arena)))
        return FAIL_MEMORY(error);
    if (!sketch_init(&ahead->sketch, samples.weights, samples.rows, &ahead->sketch_arena, error) ||
        !path_init(path, rules->set->kkt->spec, &samples, rules->settings, arena, error))
        return false;
    solver_observe(path->solver, ahead->observer);
    if (lookahead_has_start(ahead))
        path_start_from(path, &ahead->start.fit);
    return true;
}

/* A check holds the sketch twice more. */
bool lookahead_try(Lookahead *ahead, const TrialRules *rules, Error *error)
{
    SCOPED_ARENA(arena);
    const Samples *whole = rules->set->kkt->samples;
    Path path;
    if (!has_next(ahead))
        return true;
    if (!open_path(ahead, rules, &path, &arena, error))
        return false;
    double proof_bytes = ahead->keeps_proofs * 2.0 * sizeof(double) * whole->rows * whole->outputs;
    for (double bytes = 0, visits = 0; has_next(ahead);) {
        if (!add_trial(ahead, &path, rules, error))
            break;
        const Fit *fit = &ahead->solved[ahead->ready + ahead->trials.count - 1].fit;
        ahead->deepest = count_features(fit);
        bytes += (double)fit->nonzeros * sizeof(Coefficient) + proof_bytes + rules->point_bytes;
        visits += fit->lambda < (ahead->all_held ? 1 : DRIFT) * rules->set->cutoff
                      ? VISITS * ahead->deepest
                      : 0;
        if (bytes + 3 * sketch_bytes(&ahead->sketch) > rules->most_bytes ||
            visits > whole->disk->columns || settings_must_stop(rules->settings) ||
            clock_seconds() > rules->deadline)
            break;
    }
    sketch_finish(&ahead->sketch);
    if (ahead->ready + ahead->trials.count == 0)
        return false;
    error->kind = ERROR_NONE;
    return true;
}

/* Without convexity the answer depends on the start, so a trial that failed is none. */
bool lookahead_settle(Lookahead *ahead, const double *entry, const Kkt *kkt, Error *error)
{
    int32_t held = 0, count = ahead->trials.count;
    while (held < count && entry[held] <= ahead->lambda[held])
        held++;
    int32_t start = kkt->concave || held == count ? held - 1 : held;
    bool ok = start < 0 || set_start(ahead, &ahead->solved[ahead->ready + start].fit,
                                     kkt->samples->outputs, error);
    ahead->all_held = held == count;
    ahead->ready += held;
    ahead->trials.count -= held;
    lookahead_drop_trials(ahead);
    return ok;
}

void lookahead_abandon(Lookahead *ahead, Status status)
{
    for (; ahead->trials.count > 0; ahead->trials.count--) {
        Solved *trial = &ahead->solved[ahead->ready++];
        trial->fit.status = status;
        trial->fit.imprecise = false;
        trial->fit.dual = trial->fit.gap = trial->fit.relative_gap = NAN;
        trial->proof = (Proof){0};
    }
    lookahead_drop_trials(ahead);
}

void lookahead_take(Lookahead *ahead, Fit *fit, Arena *arena)
{
    free_solved(&ahead->taken);
    ahead->taken = ahead->solved[0];
    *fit = ahead->taken.fit;
    arena_adopt(arena, &ahead->taken.fit_arena);
    memmove(ahead->solved, ahead->solved + 1, (size_t)--ahead->ready * sizeof *ahead->solved);
    ahead->expected = grid_tail(ahead->expected, 1);
}

void lookahead_skip(Lookahead *ahead)
{
    SCOPED_ARENA(arena);
    lookahead_take(ahead, &(Fit){0}, &arena);
}

void lookahead_free(Lookahead *ahead)
{
    lookahead_drop_trials(ahead);
    lookahead_expect(ahead, (Grid){0});
    free_solved(&ahead->start);
    free_solved(&ahead->taken);
    arena_free(&ahead->arena);
}
