#include "problem/runaway.h"

#include "base/ranks.h"
#include "base/rounding.h"
#include "linalg/vector.h"
#include "problem/existence.h"
#include "problem/recession_newton.h"

/* The relative gap that is assumed of a fit that has none. */
static const double ASSUMED_GAP = 1e-4;

/* The first t is the fit's margins, which have gone some way along any direction, cut to this. */
static const double LARGEST_START = 30;

/* A margin below this share of the largest has not risen. */
static const double RISEN = 1e-6;

/* A direction's columns are tried from the largest down, by this factor at a time. */
static const double CUT_FACTOR = 8;

enum { STEPS_A_SEARCH = 16, MOST_SEARCHES = 24, MOST_CUTS = 8 };

typedef struct {
    Recession search;
    double *x, *start; /* the fit, and the first t */
    bool *named;       /* for each column */
    bool *crossing;    /* likewise: a linear constraint has blocked it */
    double *direction; /* scratch, over all columns */
} Runaway;

/* Whether x_j can go to infinity with this sign at no cost, as on the flat part of MCP. */
static bool can_grow(const Problem *problem, const double *x, int32_t j, double sign)
{
    const Regulariser *g = &problem->regulariser;
    const Separable *h = &g->separable;
    if (column_is_free(g, j, sign))
        return true;
    double size = vector_max_abs(x + (int64_t)j * h->outputs, h->outputs);
    return h->concave && size > 0 && h->factor[j] * (h->l1 + h->l2) == 0 &&
           h->concave->slope(size, h->concave_lambda * h->factor[j], h->gamma) == 0 &&
           isinf(sign > 0 ? separable_upper(h, j) : separable_lower(h, j));
}

static void list_columns(Runaway *r)
{
    Recession *search = &r->search;
    const Problem *problem = search->problem;
    const Separable *h = &problem->regulariser.separable;
    for (int32_t j = 0; j < problem->design.columns; j++)
        if (problem->design.norm2[j] > 0 &&
            (can_grow(problem, r->x, j, 1) || can_grow(problem, r->x, j, -1)) &&
            (h->outputs > 1 ||
             (r->x[j] != separable_lower(h, j) && r->x[j] != separable_upper(h, j))))
            search->columns[search->count++] = j;
}

/* Along a direction of recession the objective falls by at least v |u| of each margin that rises.
 * So only those where that is within the gap are candidates. */
static void choose_candidates(Runaway *r, const Fit *fit)
{
    const Problem *problem = r->search.problem;
    const Loss *loss = &problem->loss;
    double scale = max_real(fit->objective, problem->null_objective), *u = r->search.margin;
    double gap = isnan(fit->gap) ? ASSUMED_GAP * scale : fit->gap + ROUNDING_OBJECTIVE * scale;
    problem_predict(problem, r->x, r->start);
    loss_derivative(loss, r->start, u);
    recession_margins(loss, r->start);
    for (int64_t i = 0; i < problem->predictors; i++) {
        double v = loss->v[i / loss->outputs];
        bool can_rise = loss->outputs > 1 ? loss->y[i] == 0 : loss_falling_side(loss, i) != 0;
        r->search.role[i] = v == 0                                  ? MARGIN_IGNORED
                            : can_rise && v * fabs(u[i]) <= 2 * gap ? MARGIN_CANDIDATE
                                                                    : MARGIN_FIXED;
        r->start[i] = v > 0 ? clamp(r->start[i], 1, LARGEST_START) : 0;
    }
}

/* Where the loss couples rows, any of them may fall behind. */
static bool choose_coupled_candidates(Runaway *r, Error *error)
{
    const Loss *loss = &r->search.problem->loss;
    bool suspected;
    if (!recession_newton_suspects(&r->search, r->x, &suspected, error))
        return false;
    for (int64_t i = 0; i < loss->rows; i++)
        r->search.role[i] = suspected && loss->v[i] > 0 ? MARGIN_CANDIDATE : MARGIN_IGNORED;
    return true;
}

static bool search_once(Recession *search, RecessionOutcome *outcome, Error *error)
{
    return loss_couples_rows(search->problem->loss.kind)
               ? recession_newton_search(search, outcome, error)
               : recession_search(search, STEPS_A_SEARCH, outcome, error);
}

static bool has_candidates(const Recession *search)
{
    return ranks_max(memchr(search->role, MARGIN_CANDIDATE, (size_t)search->problem->predictors) !=
                     NULL) > 0;
}

/* How far column s of the direction moves the margins. */
static double influence(const Recession *search, int32_t s)
{
    int32_t k = search->problem->outputs;
    const double *d = search->d + (int64_t)s * k;
    double top = d[0], bottom = k > 1 ? d[0] : 0;
    for (int32_t c = 1; c < k; c++) {
        top = max_real(top, d[c]);
        bottom = min_real(bottom, d[c]);
    }
    return fabs(top - bottom) * sqrt(search->problem->design.norm2[search->columns[s]]);
}

static double largest_influence(const Recession *search)
{
    double largest = 0;
    for (int32_t s = 0; s < search->count - search->problem->design.intercept; s++)
        largest = max_real(largest, influence(search, s));
    return largest;
}

/* Marks the columns of the linear constraints that the direction would cross. */
static void mark_crossing_columns(Runaway *r)
{
    const Recession *search = &r->search;
    const Problem *problem = search->problem;
    const Polyhedron *p = problem->regulariser.linear;
    int64_t k = problem->outputs;
    double least = RISEN * largest_influence(search);
    vector_fill(r->direction, 0, problem->size);
    for (int32_t s = 0; s < search->count; s++)
        if (influence(search, s) > least)
            vector_copy(r->direction + search->columns[s] * k, search->d + s * k, k);
    for (int32_t i = 0; i < p->rows; i++) {
        Column row = matrix_column(&p->by_rows, i);
        bool blocks = polyhedron_row_blocks(p, i, r->direction, RISEN);
        for (int32_t e = 0; blocks && e < row.count; e++)
            r->crossing[column_row(row, e)] = true;
    }
}

/* Removes the columns that the direction moves towards a bound, and says whether there were any.
 * With several classes, a shift of all their coefficients would avoid that. */
static bool remove_blocked_columns(Runaway *r)
{
    Recession *search = &r->search;
    double least = RISEN * largest_influence(search);
    int32_t all = search->count, kept = 0;
    if (search->problem->regulariser.linear)
        mark_crossing_columns(r);
    for (int32_t s = 0; s < all; s++)
        if (!r->crossing[search->columns[s]] &&
            (search->problem->outputs > 1 || influence(search, s) <= least ||
             can_grow(search->problem, r->x, search->columns[s], search->d[s])))
            search->columns[kept++] = search->columns[s];
    search->count = kept;
    return kept < all;
}

static double least_rise(const Recession *search)
{
    double largest = 0;
    for (int64_t i = 0; i < search->problem->predictors; i++)
        if (search->role[i] == MARGIN_CANDIDATE)
            largest = max_real(largest, search->margin[i]);
    return RISEN * ranks_max(largest);
}

/* Whether `part` raises every margin that `whole` does. */
static bool raises_the_same(const Recession *whole, const Recession *part)
{
    double of_whole = least_rise(whole), of_part = least_rise(part);
    bool missed = false;
    for (int64_t i = 0; i < whole->problem->predictors; i++)
        missed |= whole->role[i] == MARGIN_CANDIDATE && whole->margin[i] > of_whole &&
                  !(part->margin[i] > of_part / 2);
    return ranks_max(missed) == 0;
}

/* Exactly dependent columns, such as all the levels of a factor, share a direction that needs only
 * a few of them. So this names the fewest leading columns that do as well. */
static bool name_columns(Runaway *r, Error *error)
{
    const Recession *whole = &r->search;
    const Problem *problem = whole->problem;
    SCOPED_ARENA(arena);
    Recession part = {.problem = problem,
                      .columns = ALLOC(&arena, int32_t, whole->count),
                      .role = whole->role,
                      .margin = ALLOC(&arena, double, problem->predictors),
                      .d = ALLOC(&arena, double, (int64_t)whole->count * problem->outputs)};
    if (!arena_ok(&arena, error))
        return false;
    double least = largest_influence(whole);
    for (int cut = 0; cut < MOST_CUTS; cut++) {
        int32_t before = part.count;
        part.count = 0;
        for (int32_t s = 0; s < whole->count; s++)
            if (influence(whole, s) >= least || whole->columns[s] == problem->design.features)
                part.columns[part.count++] = whole->columns[s];
        least /= CUT_FACTOR;
        if (part.count == before)
            continue;
        RecessionOutcome outcome;
        vector_copy(part.margin, whole->margin, problem->predictors);
        if (!search_once(&part, &outcome, error))
            return false;
        if (outcome == RECESSION_FOUND && raises_the_same(whole, &part))
            break;
    }
    for (int32_t s = 0; s < part.count; s++)
        r->named[part.columns[s]] = true;
    return true;
}

/* Enough of this direction makes up for whatever another does to the margins that it raises. */
static void ignore_risen(Recession *search)
{
    double least = least_rise(search);
    for (int64_t i = 0; i < search->problem->predictors; i++)
        if (search->role[i] == MARGIN_CANDIDATE && search->margin[i] > least)
            search->role[i] = MARGIN_IGNORED;
}

/* The projections converge slowly towards a margin of 0, and at once if it is fixed there. */
static void fix_fallen(Recession *search)
{
    for (int64_t i = 0; i < search->problem->predictors; i++)
        if (search->role[i] == MARGIN_CANDIDATE && search->margin[i] < 0)
            search->role[i] = MARGIN_FIXED;
}

static bool search_directions(Runaway *r, Error *error)
{
    Recession *search = &r->search;
    RecessionOutcome outcome = RECESSION_FOUND;
    for (int round = 0; round < MOST_SEARCHES && outcome != RECESSION_NONE &&
                        search->count > search->problem->design.intercept && has_candidates(search);
         round++) {
        if (outcome == RECESSION_FOUND)
            vector_copy(search->margin, r->start, search->problem->predictors);
        if (!search_once(search, &outcome, error))
            return false;
        if (outcome == RECESSION_UNDECIDED)
            fix_fallen(search);
        if (outcome != RECESSION_FOUND || remove_blocked_columns(r))
            continue;
        if (!name_columns(r, error))
            return false;
        ignore_risen(search);
    }
    return true;
}

static bool list_named(const Runaway *r, Fit *fit, Arena *arena, Error *error)
{
    const Coordinates *coordinates = &r->search.problem->regulariser.coordinates;
    int32_t *features = NULL, count = 0;
    for (int32_t j = 0; j < coordinates->features; j++) {
        if (!r->named[j])
            continue;
        if (!RESERVE(arena, features, count + 1))
            return FAIL_MEMORY(error);
        features[count++] = coordinates_feature(coordinates, j);
    }
    fit->runaway = (FeatureList){features, count};
    return true;
}

bool runaway_find(const Problem *problem, Fit *fit, Arena *arena, Error *error)
{
    if (!loss_may_fall_for_ever(problem->loss.kind) ||
        (problem_is_convex(problem) && !features_may_be_free(&problem->regulariser)))
        return true;
    SCOPED_ARENA(scratch);
    Runaway r = {.search = {.problem = problem,
                            .columns = ALLOC(&scratch, int32_t, problem->design.columns),
                            .role = ALLOC(&scratch, uint8_t, problem->predictors),
                            .margin = ALLOC(&scratch, double, problem->predictors),
                            .d = ALLOC(&scratch, double, problem->size)},
                 .x = ALLOC(&scratch, double, problem->size),
                 .start = ALLOC(&scratch, double, problem->predictors),
                 .crossing = ALLOC(&scratch, bool, problem->design.columns),
                 .direction = ALLOC(&scratch, double, problem->size),
                 .named = ALLOC(&scratch, bool, problem->design.columns)};
    if (!arena_ok(&scratch, error))
        return false;
    problem_import(problem, fit, r.x);
    list_columns(&r);
    if (r.search.count == problem->design.intercept)
        return true;
    if (!loss_couples_rows(problem->loss.kind))
        choose_candidates(&r, fit);
    else if (!choose_coupled_candidates(&r, error))
        return false;
    return search_directions(&r, error) && list_named(&r, fit, arena, error);
}
