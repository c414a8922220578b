#include "problem/recession_newton.h"

#include "base/interrupt.h"
#include "linalg/vector.h"
#include "problem/normal.h"

/* A step whose margins stay below this is converging. */
static const double SHORT_STEP = 0.05;

/* From margins of this size on, rounding may hide that the loss still falls. */
static const double FAR_MARGIN = 15;

/* A margin may be wrong by this share of the largest. */
static const double MARGIN_ERROR = 1e-7;

enum { MOST_STEPS = 60, MOST_HALVINGS = 30 };

typedef struct {
    Normal normal;
    double *z, *u, *weight;
    double *move; /* of z, by a whole step */
} Newton;

static bool newton_init(Newton *newton, const Problem *problem, Arena *arena, Error *error)
{
    *newton = (Newton){.normal = {.problem = problem, .arena = arena},
                       .z = ALLOC(arena, double, problem->predictors),
                       .u = ALLOC(arena, double, problem->predictors),
                       .weight = ALLOC(arena, double, problem->predictors),
                       .move = ALLOC(arena, double, problem->predictors)};
    return arena_ok(arena, error);
}

/* Sets the search's margins to those of A_S d, and returns the largest magnitude. */
static double find_margins(Newton *newton, const Recession *search)
{
    const Problem *problem = search->problem;
    design_subset_times(&problem->design, search->columns, search->count, search->d, 1,
                        newton->move);
    vector_copy(search->margin, newton->move, problem->predictors);
    recession_margins(&problem->loss, search->margin);
    return vector_max_abs(search->margin, problem->predictors);
}

static bool find_step(Newton *newton, const Recession *search, Error *error)
{
    const Problem *problem = search->problem;
    loss_derivative(&problem->loss, newton->z, newton->u);
    loss_curvature(&problem->loss, newton->z, newton->u, newton->weight);
    loss_weigh(&problem->loss, newton->weight, newton->weight);
    loss_weigh(&problem->loss, newton->u, newton->u);
    design_subset_transpose_times(&problem->design, search->columns, search->count, newton->u, 1,
                                  search->d);
    vector_scale(search->d, -1, search->count);
    NormalSystem system = {.columns = search->columns,
                           .count = search->count,
                           .row_weight = newton->weight,
                           .coupled = normal_loss_hessian(&newton->normal, newton->z),
                           .damping = RECESSION_DAMPING};
    return normal_solve(&newton->normal, &system, RECESSION_TOLERANCE, search->d, error);
}

bool recession_newton_suspects(const Recession *search, const double *x, bool *suspected,
                               Error *error)
{
    SCOPED_ARENA(arena);
    Newton newton;
    if (!newton_init(&newton, search->problem, &arena, error))
        return false;
    for (int32_t s = 0; s < search->count; s++)
        search->d[s] = x[search->columns[s]];
    *suspected = find_margins(&newton, search) > FAR_MARGIN;
    if (*suspected)
        return true;
    problem_predict(search->problem, x, newton.z);
    if (!find_step(&newton, search, error))
        return false;
    *suspected = find_margins(&newton, search) > SHORT_STEP;
    return true;
}

/* Halves the step until the loss does not rise. */
static bool take_step(Newton *newton, const Loss *loss)
{
    double before = loss_value(loss, newton->z), *trial = newton->u;
    for (int halvings = 0; halvings < MOST_HALVINGS; halvings++) {
        vector_combine(trial, 1, newton->z, ldexp(1, -halvings), newton->move, loss->rows);
        if (loss_value(loss, trial) <= before) {
            vector_swap(&newton->z, &newton->u);
            return true;
        }
    }
    return false;
}

static bool raises_a_candidate(const Recession *search, double least)
{
    for (int64_t i = 0; i < search->problem->predictors; i++)
        if (search->role[i] == MARGIN_CANDIDATE && search->margin[i] > least)
            return true;
    return false;
}

bool recession_newton_search(Recession *search, RecessionOutcome *outcome, Error *error)
{
    const Loss *loss = &search->problem->loss;
    SCOPED_ARENA(arena);
    Newton newton;
    if (!newton_init(&newton, search->problem, &arena, error))
        return false;
    *outcome = RECESSION_NONE;
    for (int step = 0; step < MOST_STEPS && !interrupt_agree(); step++) {
        if (!find_step(&newton, search, error))
            return false;
        double largest = find_margins(&newton, search), noise = MARGIN_ERROR * largest;
        if (!(largest > SHORT_STEP))
            break;
        if (loss->kind->coupling->least_margin(loss, newton.move, noise) >= -noise) {
            *outcome = raises_a_candidate(search, SHORT_STEP) ? RECESSION_FOUND : RECESSION_NONE;
            break;
        }
        if (!take_step(&newton, loss))
            break;
    }
    return true;
}
