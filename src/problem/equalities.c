#include "problem/equalities.h"

#include "base/ranks.h"
#include "linalg/vector.h"
#include "problem/normal.h"
#include "problem/piece.h"

/* A condition holds within this share of the magnitudes that form it. `verify` allows ten times
 * as much. */
static const double ALLOWANCE = 1e-12;

/* An l1 weight counts as none below these shares of the gradient's reach and the terms' weights. */
static const double LOST_IN_GRADIENT = 1e-8, LOST_IN_TERMS = 1e-3;

/* What a correction leaves below this share of the largest entry is meant to be 0. */
static const double CANCELLED = 1e-14;

/* Once u has shrunk by this much, the equalities admit only u = 0. */
static const double COLLAPSED = 1e-9;

/* How much more freely the terms' vectors move than u, and the least share of that which an entry
 * at its limit keeps. */
static const double TERM_FREEDOM = 100, LIMIT_FREEDOM = 1e-4;

/* A diagonal this large takes an entry out of the system. */
static const double UNCONSTRAINED = 1e30;

/* A repair is costly from this many multiply-adds. It is then due again when the violation has
 * fallen, or the offers have grown in number, by these factors. */
static const double COSTLY = 1e6, DUE_AT_FALL = 0.2, DUE_AT_GROWTH = 1.5;

enum { MOST_ROUNDS = 10 };

struct Equalities {
    DualPoint *point;
    Normal *normal;
    double least_factor, most_norm; /* over the features */
    int64_t offers, offers_at_repair;
    double violation_at_repair;

    /* Of the point in hand. */
    double *mass;  /* sum_i v_i |u_ic| for each output */
    double u_norm; /* sqrt(sum_i v_i |u_i|^2) */
    double term_weights;
    int32_t first; /* no column before this one is rigid */
    bool *held;    /* the entries that a correction must put on their targets */
    int32_t *columns;
    double *pull, *diagonal, *row_weight, *term_weight, *full;
};

/* How far the rigid coefficients are from meeting their conditions. */
typedef struct {
    double worst;     /* in allowances */
    double violation; /* the length of all excesses, each over its column's norm */
    double charge;
    bool raw_missed; /* a sparse column misses by more than its stored entries explain */
} Survey;

Equalities *equalities_new(DualPoint *point, Arena *arena, Error *error)
{
    const Problem *problem = point->problem;
    Equalities *e = ALLOC(arena, Equalities, 1);
    if (!arena_ok(arena, error))
        return NULL;
    *e = (Equalities){.point = point,
                      .least_factor = INFINITY,
                      .mass = ALLOC(arena, double, problem->outputs + 1),
                      .held = ALLOC(arena, bool, problem->size),
                      .columns = ALLOC(arena, int32_t, problem->design.columns),
                      .pull = ALLOC(arena, double, problem->size),
                      .diagonal = ALLOC(arena, double, problem->size),
                      .full = ALLOC(arena, double, problem->size),
                      .row_weight = ALLOC(arena, double, problem->predictors),
                      .term_weight = ALLOC(arena, double, problem->regulariser.term_size),
                      .normal = normal_new(problem, arena, error)};
    if (!arena_ok(arena, error))
        return NULL;
    for (int32_t j = 0; j < problem->design.features; j++) {
        e->least_factor = smaller(e->least_factor, problem->regulariser.separable.factor[j]);
        e->most_norm = larger(e->most_norm, problem->design.norm2[j]);
    }
    e->most_norm = sqrt(e->most_norm);
    return e;
}

void equalities_reset(Equalities *e)
{
    const Regulariser *g = &e->point->problem->regulariser;
    e->offers = e->offers_at_repair = 0;
    e->term_weights = 0;
    for (int t = 0; t < g->term_count; t++)
        e->term_weights += g->terms[t].weight;
}

static void measure_u(Equalities *e)
{
    const Loss *loss = &e->point->problem->loss;
    const double *u = e->point->u;
    int32_t k = loss->outputs;
    double squares = 0;
    for (int32_t c = 0; c < k; c++) {
        double mass = 0;
#pragma omp simd reduction(+ : mass, squares)
        for (int64_t i = 0; i < loss->rows; i++) {
            mass += loss->v[i] * fabs(u[i * k + c]);
            squares += loss->v[i] * square(u[i * k + c]);
        }
        e->mass[c] = mass;
    }
    e->mass[k] = squares;
    ranks_reduce(e->mass, k + 1, REDUCE_SUM);
    e->u_norm = sqrt(e->mass[k]);
}

static bool is_lost(const Equalities *e, double l1, double norm)
{
    return l1 <= LOST_IN_GRADIENT * norm * e->u_norm + LOST_IN_TERMS * e->term_weights;
}

static int32_t first_rigid(const Equalities *e)
{
    const Regulariser *g = &e->point->problem->regulariser;
    bool none = regulariser_has_sets(g) || (e->point->absorber && !g->coordinates.unseen) ||
                (g->separable.l2 > 0 && e->least_factor > 0) ||
                !is_lost(e, g->separable.l1 * e->least_factor, e->most_norm);
    return none ? g->coordinates.features : 0;
}

static bool is_rigid(const Equalities *e, int32_t j, Piece piece)
{
    const Problem *problem = e->point->problem;
    const Term *absorber = e->point->absorber;
    if (absorber && j < absorber->features && !(absorber->unseen && absorber->unseen[j]))
        return false;
    return piece.l2 == 0 && (isinf(piece.lower) || isinf(piece.upper)) &&
           (piece.l1 == 0 || is_lost(e, piece.l1, sqrt(problem->design.norm2[j])));
}

/* The sums of magnitudes that form one entry of the gradient, and what the stored entries of a
 * sparse column give without the centring. */
typedef struct {
    double centred, raw, raw_sum;
} Magnitudes;

static Magnitudes column_magnitudes(const Equalities *e, int32_t j, int32_t c)
{
    const Design *design = &e->point->problem->design;
    Column column = design_column(design, j);
    int32_t k = e->point->problem->outputs;
    double centre = design->centre[j], sums[3] = {0};
    for (int32_t entry = 0; entry < column.count; entry++) {
        int64_t i = column_row(column, entry);
        double vu = design->weight[i] * e->point->u[i * k + c], value = column.value[entry];
        sums[0] += (fabs(value - centre) - fabs(centre)) * fabs(vu);
        sums[1] += fabs(value * vu);
        sums[2] += value * vu;
    }
    ranks_reduce(sums, 3, REDUCE_SUM);
    double scale = design->scale[j];
    return (Magnitudes){(sums[0] + fabs(centre) * e->mass[c]) / scale, sums[1] / scale,
                        sums[2] / scale};
}

static bool add_term_magnitudes(Equalities *e, int32_t j, int32_t c, double *sum, Error *error)
{
    const Regulariser *g = &e->point->problem->regulariser;
    for (int t = 0; t < g->term_count && j < g->coordinates.features && !e->point->lone; t++) {
        const Matrix *d = normal_term_matrix(e->normal, t, error);
        if (!d)
            return false;
        const double *a = e->point->a + g->terms[t].offset + c;
        for (int64_t entry = d->start[j]; entry < d->start[j + 1]; entry++)
            *sum += fabs(d->value[entry] * a[(int64_t)d->row[entry] * g->coordinates.outputs]);
    }
    return true;
}

/* Also notes the entries to hold: all but those that press, with room to spare, on a limit. */
static bool survey_entry(Equalities *e, int32_t j, int32_t c, Survey *survey, Error *error)
{
    const DualPoint *point = e->point;
    const Problem *problem = point->problem;
    Piece piece = piece_at(&problem->regulariser.separable, j);
    int64_t i = (int64_t)j * problem->outputs + c;
    double q = -point->gradient[i], x = point->x[i];
    double excess = fabs(q - interval_nearest(piece_domain(piece), q));
    e->held[i] |= excess != 0 || (x != piece.lower && x != piece.upper);
    if (excess == 0)
        return true;
    bool intercept = j == problem->design.features;
    Magnitudes m = intercept ? (Magnitudes){.centred = e->mass[c] / problem->design.scale[j]}
                             : column_magnitudes(e, j, c);
    if (!add_term_magnitudes(e, j, c, &m.centred, error))
        return false;
    survey->worst = larger(excess / (ALLOWANCE * (m.centred + piece.l1)), survey->worst);
    survey->charge += excess * fabs(x);
    survey->violation +=
        problem->design.norm2[j] > 0 ? square(excess) / problem->design.norm2[j] : square(excess);
    survey->raw_missed |= e->term_weights == 0 && !problem->design.dense &&
                          fabs(m.raw_sum) > 10 * ALLOWANCE * m.raw + piece.l1;
    return true;
}

static bool survey_point(Equalities *e, Survey *survey, Error *error)
{
    const Separable *h = &e->point->problem->regulariser.separable;
    *survey = (Survey){0};
    for (int32_t j = e->first; j < h->columns; j++)
        for (int32_t c = 0; c < h->outputs && is_rigid(e, j, piece_at(h, j)); c++)
            if (!survey_entry(e, j, c, survey, error))
                return false;
    survey->violation = sqrt(survey->violation);
    return true;
}

/* Lists the columns with a held entry, and what their q lacks of the subdifferential at x. */
static NormalSystem held_system(Equalities *e)
{
    const DualPoint *point = e->point;
    const Separable *h = &point->problem->regulariser.separable;
    NormalSystem system = {.columns = e->columns,
                           .row_weight = e->row_weight,
                           .term_weight = e->term_weights > 0 &&
                                                  e->first < point->problem->design.features &&
                                                  !point->absorber
                                              ? e->term_weight
                                              : NULL,
                           .diagonal = e->diagonal};
    for (int32_t j = e->first; j < h->columns; j++) {
        bool any = false;
        for (int32_t c = 0; c < h->outputs; c++) {
            int64_t i = (int64_t)j * h->outputs + c, at = (int64_t)system.count * h->outputs + c;
            double q = -point->gradient[i];
            Interval target = piece_subdifferential(piece_at(h, j), point->x[i]);
            e->pull[at] = e->held[i] ? q - interval_nearest(target, q) : 0;
            e->diagonal[at] =
                e->held[i] ? 0 : UNCONSTRAINED * (point->problem->design.norm2[j] + 1);
            any |= e->held[i];
        }
        if (any)
            e->columns[system.count++] = j;
    }
    return system;
}

/* An entry of an l1 term's vector that is at its limit would cost scaling, and so hardly moves. */
static void weigh_terms(Equalities *e)
{
    const Regulariser *g = &e->point->problem->regulariser;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        double share = term->weight / e->term_weights;
        double unit = share > 0 && term->map_norm2 > 0
                          ? TERM_FREEDOM * square(share * (e->most_norm > 0 ? e->most_norm : 1)) /
                                term->map_norm2
                          : 0;
        for (int64_t r = term->offset; r < term->offset + term->size; r++) {
            double room = term->absolute && unit > 0 ? 1 - fabs(e->point->a[r]) / term->weight : 1;
            e->term_weight[r] = unit * larger(room, LIMIT_FREEDOM);
        }
    }
}

static void drop_cancelled(double *values, int64_t count, double largest)
{
    for (int64_t i = 0; i < count; i++)
        values[i] = fabs(values[i]) < CANCELLED * largest ? 0 : values[i];
}

static void move_terms(Equalities *e, const NormalSystem *system)
{
    const Problem *problem = e->point->problem;
    const Regulariser *g = &problem->regulariser;
    vector_fill(e->full, 0, problem->size);
    normal_scatter(system, problem->outputs, e->pull, e->full);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        double *a = e->point->a + term->offset, largest = vector_max_abs(a, term->size);
        term_forward(term, e->full, term->image);
        for (int64_t r = 0; r < term->size; r++)
            a[r] += e->term_weight[term->offset + r] * term->image[r];
        drop_cancelled(a, term->size, largest);
    }
}

/* u += F A y and a += Omega D y, where F is u's freedom and y solves the normal equations. */
static bool correct(Equalities *e, double tolerance, Error *error)
{
    DualPoint *point = e->point;
    const Problem *problem = point->problem;
    NormalSystem system = held_system(e);
    double *freedom = point->work;
    dual_domain_freedom(&point->domain, point->u, freedom);
    loss_weigh(&problem->loss, freedom, e->row_weight);
    if (system.term_weight)
        weigh_terms(e);
    if (!normal_solve(e->normal, &system, tolerance, e->pull, error))
        return false;
    double *move = e->row_weight,
           largest = ranks_max(vector_max_abs(point->u, problem->predictors));
    design_subset_times(&problem->design, system.columns, system.count, e->pull, problem->outputs,
                        move);
    normal_weigh(problem, freedom, move);
    vector_add_scaled(point->u, 1, move, problem->predictors);
    drop_cancelled(point->u, problem->predictors, largest);
    dual_domain_clip_signs(&point->domain, point->u);
    if (system.term_weight)
        move_terms(e, &system);
    dual_point_refresh(point);
    measure_u(e);
    return true;
}

static bool is_due(Equalities *e, Effort effort, const Survey *survey)
{
    const Design *design = &e->point->problem->design;
    double held = 0;
    for (int64_t i = (int64_t)e->first * e->point->problem->outputs; i < e->point->problem->size;
         i++)
        held += e->held[i];
    if (effort == EFFORT_FULL || e->first == design->features ||
        held * held * (design->total_entries / design->columns + held / 3) < COSTLY)
        return true;
    if (effort == EFFORT_NONE || (survey->violation > DUE_AT_FALL * e->violation_at_repair &&
                                  (double)e->offers < DUE_AT_GROWTH * (double)e->offers_at_repair))
        return false;
    e->violation_at_repair = survey->violation;
    e->offers_at_repair = e->offers;
    return true;
}

/* Puts the features' q, which are within rounding of their domains, into them. */
static void settle(Equalities *e)
{
    const Regulariser *g = &e->point->problem->regulariser;
    int32_t k = g->coordinates.outputs;
    for (int32_t j = e->first; j < g->coordinates.features; j++) {
        Piece piece = piece_at(&g->separable, j);
        if (!is_rigid(e, j, piece))
            continue;
        double *gradient = dual_point_own_gradient(e->point) + (int64_t)j * k;
        for (int32_t c = 0; c < k; c++)
            gradient[c] = -interval_nearest(piece_domain(piece), -gradient[c]);
    }
}

bool equalities_restore(Equalities *e, Effort effort, Repair *repair, Error *error)
{
    DualPoint *point = e->point;
    const Problem *problem = point->problem;
    *repair = (Repair){.scale = 1};
    e->offers++;
    if (!point->gradient)
        dual_point_refresh(point);
    measure_u(e);
    e->first = first_rigid(e);
    for (int64_t i = (int64_t)e->first * problem->outputs; i < problem->size; i++)
        e->held[i] = false;
    double first_norm = e->u_norm;
    for (int round = 0; isfinite(e->u_norm) && e->u_norm >= COLLAPSED * first_norm; round++) {
        Survey survey;
        if (!survey_point(e, &survey, error))
            return false;
        if (survey.worst <= 1 && (round > 0 || !survey.raw_missed)) {
            settle(e);
            *repair = (Repair){true, round > 0 ? dual_domain_scale(&point->domain, point->u) : 1,
                               survey.charge};
            return true;
        }
        if (round == MOST_ROUNDS || (round == 0 && !is_due(e, effort, &survey)))
            return true;
        if (!correct(e, clamp(0.01 / survey.worst, 1e-12, 1e-3), error))
            return false;
    }
    return true;
}
