/* From one lambda to the next, nearly all residuals keep their sign. So it extrapolates the path,
 * keeps the rows nearest to the kink there, folds the rest (folded.h), and solves that small
 * problem. The driver's gap, on all rows, shows whether folded rows have crossed. If so, they join
 * a set of twice the size.
 *
 * Portnoy and Koenker, 1997, The Gaussian hare and the Laplacian tortoise: computability of
 * squared-error versus absolute-error estimators. */
#include "solver/lagrangian/row_set.h"

#include <string.h>

#include "base/ranks.h"
#include "linalg/vector.h"
#include "solver/lagrangian/folded.h"
#include "solver/lagrangian/residuals.h"

/* Shares of the rows: to keep at first, and beyond which folding saves too little. */
static const double FIRST_SHARE = 0.125, MOST_SHARE = 0.5;

/* The rows kept for each column, at least; and for each sign that the last guess had wrong. Where
 * its errors are normal, 7.5 of the latter cover three standard deviations. Fewer rows make a solve
 * cheaper, and a second one likelier. */
static const double FEWEST_ROWS = 200, ROWS_PER_COLUMN = 10, ROWS_PER_MISS = 10;

/* The set shrinks by at most this factor a lambda, so that a failure is remembered. */
static const double SHRINKAGE = 0.8;

/* A lambda within this factor of the last is a step along a path. */
static const double NEARBY = 2;

/* The folded problem's share of the wanted gap. The rest allows for rows that barely cross. */
static const double GAP_SHARE = 0.5;

/* The first sigma, times the share of the rows kept. The envelope is then curved over the same part
 * of those rows as it is of all rows after a warm start. */
static const double SIGMA = 10;

/* A folded problem that takes longer is left to the iteration on all rows, with its restarts. */
enum { MOST_ITERATIONS = 20 };

typedef struct {
    double *x, *z;
    double lambda;
} Point;

struct RowSet {
    Lagrangian *whole;
    Folded folded;
    Point now, last, guess; /* the latest point; the solution before; where the rows are chosen */
    bool *keep;
    double share; /* of the rows to keep */
    bool active;

    /* At this lambda. */
    double first_objective;
    int attempts;
    bool converged; /* the last of them */
};

static double least_share(const Design *design)
{
    return max_real(FEWEST_ROWS, ROWS_PER_COLUMN * design->columns) / design->total_rows;
}

bool row_set_applies(const Problem *problem)
{
    return !loss_is_smooth(problem->loss.kind) && least_share(&problem->design) <= MOST_SHARE / 2;
}

static Point new_point(const Problem *problem, Arena *arena)
{
    return (Point){ALLOC(arena, double, problem->size), ALLOC(arena, double, problem->predictors),
                   NAN};
}

RowSet *row_set_new(Lagrangian *whole, Error *error)
{
    const Problem *problem = whole->problem;
    Arena *arena = whole->run->arena;
    RowSet draft = {.whole = whole,
                    .folded = folded_new(problem, arena),
                    .now = new_point(problem, arena),
                    .last = new_point(problem, arena),
                    .guess = new_point(problem, arena),
                    .keep = ALLOC(arena, bool, problem->predictors),
                    .share = FIRST_SHARE};
    return KEEP(arena, draft, error);
}

bool row_set_is_active(const RowSet *set)
{
    return set->active;
}

static void copy_point(const Problem *problem, Point *to, const Point *from)
{
    vector_copy(to->x, from->x, problem->size);
    vector_copy(to->z, from->z, problem->predictors);
    to->lambda = from->lambda;
}

static void follow_run(RowSet *set)
{
    const Run *run = set->whole->run;
    vector_copy(set->now.x, run->x, run->problem->size);
    problem_predict(run->problem, run->x, set->now.z);
}

static void publish(const RowSet *set)
{
    const Lagrangian *whole = set->whole;
    whole->run->candidate = (DualCandidate){.x = whole->run->x,
                                            .z = set->now.z,
                                            .u = whole->loss.multiplier,
                                            .gradient = whole->loss_gradient,
                                            .term_duals = whole->terms.multiplier};
}

/* Marks the rows that lie on another side of the kink than guessed, and counts the new marks. */
static double keep_crossed(RowSet *set)
{
    const Loss *loss = &set->whole->problem->loss;
    int64_t count = 0;
    for (int64_t i = 0; i < loss->rows; i++) {
        bool crossed = (set->now.z[i] > loss->y[i]) != (set->guess.z[i] > loss->y[i]);
        crossed &= loss->v[i] > 0 && !set->keep[i];
        set->keep[i] |= crossed;
        count += crossed;
    }
    return ranks_sum((double)count);
}

static void keep_nearest(RowSet *set)
{
    const Loss *loss = &set->whole->problem->loss;
    double reach = residual_quantile(loss, set->guess.z, set->share);
    for (int64_t i = 0; i < loss->rows; i++)
        set->keep[i] |= (loss->v[i] > 0) & (fabs(set->guess.z[i] - loss->y[i]) <= reach);
}

/* Sizes the set by how well the last solution was guessed, and empties it. */
static void resize(RowSet *set)
{
    const Design *design = &set->whole->problem->design;
    memset(set->keep, 0, (size_t)design->rows * sizeof *set->keep);
    if (isnan(set->guess.lambda))
        return;
    double needed = ROWS_PER_MISS * keep_crossed(set) / design->total_rows;
    set->share = clamp(max_real(needed, SHRINKAGE * set->share), least_share(design), 1);
    memset(set->keep, 0, (size_t)design->rows * sizeof *set->keep);
}

/* The guess is linear in lambda, through the last two solutions. */
static void extrapolate(RowSet *set, double lambda)
{
    const Problem *problem = set->whole->problem;
    const Point *now = &set->now, *last = &set->last;
    double t = (lambda - now->lambda) / (now->lambda - last->lambda);
    t = t > 0 && t < NEARBY ? t : 0;
    vector_combine(set->guess.x, 1 + t, now->x, -t, last->x, problem->size);
    vector_combine(set->guess.z, 1 + t, now->z, -t, last->z, problem->predictors);
    set->guess.lambda = lambda;
}

void row_set_begin(RowSet *set)
{
    const Run *run = set->whole->run;
    const Problem *problem = run->problem;
    double lambda = problem->regulariser.lambda;
    bool along_path =
        lambda < set->now.lambda && set->now.lambda < NEARBY * lambda && !problem_is_null(problem);
    if (along_path) {
        if (!set->active || !run->warm)
            follow_run(set);
        resize(set);
        extrapolate(set, lambda);
        copy_point(problem, &set->last, &set->now);
        publish(set);
    } else {
        set->last.lambda = set->guess.lambda = NAN;
    }
    set->now.lambda = lambda;
    set->attempts = 0;
    set->active = along_path && set->share <= MOST_SHARE;
}

/* Starts from the guess, with the multipliers of the last solution. */
static Lagrangian *begin_folded(const RowSet *set, Run *run, Error *error)
{
    const Lagrangian *whole = set->whole;
    Lagrangian *s = iteration_new(run, error);
    if (!s)
        return NULL;
    fold_vector(&set->folded.fold, whole->loss.multiplier, whole->problem->design.rows,
                s->loss.multiplier);
    vector_copy(s->terms.multiplier, whole->terms.multiplier, s->terms.size);
    s->multipliers = whole->multipliers;
    s->most_residual = whole->most_residual;
    s->null_size = whole->null_size;
    s->sigma = whole->sigma; /* so that it begins warm */
    iteration_begin(s);
    s->sigma = s->proximal_step = SIGMA / set->share;
    return s;
}

/* Iterates until the folded problem's own gap is closed. */
static bool converge(RowSet *set, Lagrangian *s, Certifier *certifier, Error *error)
{
    Run *run = s->run;
    set->converged = false;
    for (; run->iteration < MOST_ITERATIONS && !set->converged; run->iteration++) {
        if (!iteration_step(s, error))
            return false;
        problem_predict(run->problem, run->x, s->loss.trial);
        run->objective = problem_objective(run->problem, run->x, s->loss.trial);
        if (!certifier_offer(certifier, &run->candidate, run->objective - run->wanted_gap, true,
                             error))
            return false;
        run->dual = certifier_bound(certifier);
        stall_note(&run->stall, run->objective - run->dual, run->advanced);
        set->converged = run->objective - run->dual <= run->wanted_gap;
        if (run_must_stop(run))
            break;
    }
    return true;
}

/* Takes over the folded problem's point, and its dual point as repaired. */
static void unfold(RowSet *set, const Lagrangian *s, Certifier *certifier)
{
    Lagrangian *whole = set->whole;
    const Problem *problem = whole->problem;
    Proof proof;
    certifier_proof(certifier, &proof);
    folded_expand(&set->folded, proof.u, whole->loss.multiplier);
    vector_copy(whole->terms.multiplier, s->terms.multiplier, s->terms.size);
    for (int t = 0; t < proof.term_count; t++)
        vector_copy(whole->terms.multiplier + problem->regulariser.terms[t].offset,
                    proof.terms[t].values, proof.terms[t].count);
    whole->multipliers = s->multipliers;
    problem_gradient(problem, whole->loss.multiplier, whole->row_weight, whole->loss_gradient);
    vector_copy(whole->run->x, s->run->x, problem->size);
    follow_run(set);
    publish(set);
}

static bool solve_folded(RowSet *set, Error *error)
{
    SCOPED_ARENA(arena);
    const Run *outer = set->whole->run;
    Run run = {.problem = &set->folded.problem,
               .settings = outer->settings,
               .arena = &arena,
               .x = COPY(&arena, double, set->guess.x, outer->problem->size),
               .objective = outer->objective,
               .wanted_gap = GAP_SHARE * outer->wanted_gap,
               .stall = stall_start()};
    if (!folded_build(&set->folded, set->keep, set->guess.z, &arena, error))
        return false;
    regulariser_project(&run.problem->regulariser, run.x);
    Lagrangian *s = begin_folded(set, &run, error);
    Certifier *certifier = s ? certifier_new(run.problem, &arena, error) : NULL;
    if (!certifier || !converge(set, s, certifier, error))
        return false;
    if (set->converged) /* else its multipliers would be a poor start on all rows */
        unfold(set, s, certifier);
    return true;
}

/* After an attempt that left the gap open. False where more rows would not help, or not pay. */
static bool enlarge(RowSet *set)
{
    if (!set->converged || keep_crossed(set) == 0)
        return false;
    set->share *= 2;
    return set->share <= MOST_SHARE;
}

bool row_set_step(RowSet *set, Error *error)
{
    Run *run = set->whole->run;
    if (set->attempts == 0)
        set->first_objective = run->objective;
    if (set->attempts++ > 0 && !enlarge(set)) {
        set->active = false;
        set->share = set->converged ? set->share : 1;
        if (!(run->objective < set->first_objective))
            vector_copy(run->x, set->last.x, run->problem->size);
        return true;
    }
    keep_nearest(set);
    run->advanced = true;
    return solve_folded(set, error);
}
