#include "dual/domain.h"

#include "base/ranks.h"
#include "base/rounding.h"
#include "base/scalar.h"
#include "base/threads.h"
#include "base/wide.h"
#include "linalg/vector.h"

/* A relative change in u below this is rounding error, and needs no new gradient. */
static const double NEGLIGIBLE = ROUNDING_FORMULA / 2;

/* The weight of an entry on an edge away from 0. Moving it outwards costs a scaling of all of u. */
static const double EDGE_WEIGHT = 1e-6;

static int64_t entries(const Loss *loss)
{
    return loss->rows * loss->outputs;
}

/* Where one of a loss's rows has no edge, its curvature stands in for the distance to one. */
static bool init_room(DualDomain *domain, Arena *arena, Error *error)
{
    const Loss *loss = domain->loss;
    Interval range = loss->kind->domain(loss, 1);
    if (isfinite(range.lower) || isfinite(range.upper))
        return true;
    domain->room = ALLOC(arena, double, entries(loss));
    if (!arena_ok(arena, error))
        return false;
    loss_curvature_at_targets(loss, domain->room);
    return true;
}

bool dual_domain_init(DualDomain *domain, const Loss *loss, Arena *arena, Error *error)
{
    *domain = (DualDomain){.loss = loss};
    if (loss->kind->quadratic)
        return true;
    domain->lower = ALLOC(arena, double, entries(loss));
    domain->upper = ALLOC(arena, double, entries(loss));
    if (!arena_ok(arena, error))
        return false;
    for (int64_t row = 0, i = 0; row < loss->rows; row++)
        for (int32_t c = 0; c < loss->outputs; c++, i++) {
            Interval range =
                loss->v[row] > 0 ? loss->kind->domain(loss, loss->y[i]) : (Interval){0};
            domain->lower[i] = range.lower;
            domain->upper[i] = range.upper;
        }
    return !loss->kind->link || init_room(domain, arena, error);
}

static double balance(const Loss *loss, double *u)
{
    const Coupling *coupling = loss->kind->coupling;
    return coupling && coupling->balance ? coupling->balance(loss, u) : 0;
}

typedef struct {
    const DualDomain *domain;
    const double *u;
    double *out;
} Clipping;

/* Over one output of k. The caller's constant k = 1 lets the compiler vectorise it. */
static inline double clip_output(const Clipping *job, Range rows, int64_t c, int64_t k)
{
    const double *v = job->domain->loss->v, *u = job->u + c;
    const double *lower = job->domain->lower + c, *upper = job->domain->upper + c;
    double excess = 0, *out = job->out + c;
#pragma omp simd reduction(+ : excess)
    for (int64_t i = rows.begin; i < rows.end; i++) {
        double entry = u[i * k], given = v[i] > 0 ? entry : 0;
        out[i * k] = clamp(given, lower[i * k], upper[i * k]);
        excess += v[i] * (fabs(out[i * k] - given) - NEGLIGIBLE * fabs(out[i * k]));
    }
    return excess;
}

/* Returns by how much the change exceeds a negligible one. */
static WIDE double clip_rows(const void *context, Range rows)
{
    const Clipping *job = context;
    const Loss *loss = job->domain->loss;
    int32_t k = loss->outputs;
    if (k == 1)
        return clip_output(job, rows, 0, 1);
    double excess = 0;
    for (int32_t c = 0; c < k; c++)
        excess += clip_output(job, rows, c, k);
    Loss slice = loss_slice(loss, rows.begin, rows.end);
    return excess + balance(&slice, job->out + rows.begin * k);
}

bool dual_domain_clip(const DualDomain *domain, const double *u, double *out)
{
    const Loss *loss = domain->loss;
    if (!domain->lower) {
        vector_copy(out, u, entries(loss));
        return false;
    }
    Clipping job = {domain, u, out};
    return !(ranks_sum(threads_sum(clip_rows, &job, loss->rows, 2 * loss->outputs)) <= 0);
}

void dual_domain_clip_signs(const DualDomain *domain, double *u)
{
    const Loss *loss = domain->loss;
    for (int64_t i = 0; domain->lower && i < entries(loss); i++)
        if ((u[i] < 0 && domain->lower[i] == 0) || (u[i] > 0 && domain->upper[i] == 0))
            u[i] = 0;
    balance(loss, u);
}

bool dual_domain_snap(const DualDomain *domain, double distance, double *u)
{
    if (!domain->lower || domain->loss->kind->coupling)
        return false;
    bool any = false;
    for (int64_t i = 0; i < entries(domain->loss); i++)
        if (u[i] != 0 && fabs(u[i]) < distance &&
            (domain->lower[i] == 0 || domain->upper[i] == 0)) {
            u[i] = 0;
            any = true;
        }
    return ranks_max(any) > 0;
}

double dual_domain_scale(const DualDomain *domain, const double *u)
{
    if (!domain->lower)
        return 1;
    double stretch = 1;
    for (int64_t i = 0; i < entries(domain->loss); i++)
        if (u[i] < domain->lower[i] || u[i] > domain->upper[i])
            stretch =
                max_real(stretch, fabs(u[i] / (u[i] < 0 ? domain->lower[i] : domain->upper[i])));
    return 1 / ranks_max(stretch);
}

void dual_domain_weights(const DualDomain *domain, const double *u, double *weights)
{
    const Loss *loss = domain->loss;
    if (!domain->lower) {
        vector_fill(weights, 1, entries(loss));
        return;
    }
    double most = 0;
    for (int64_t i = 0; i < entries(loss); i++) {
        double room = max_real(min_real(u[i] - domain->lower[i], domain->upper[i] - u[i]), 0);
        if (isinf(room) && domain->room)
            room = domain->room[i] + fabs(u[i]);
        weights[i] =
            loss->kind->coupling ? max_real(u[i] + loss->y[i], 0) : room + EDGE_WEIGHT * fabs(u[i]);
        most = max_real(most, weights[i]);
    }
    most = ranks_max(most);
    if (most > 0)
        vector_scale(weights, 1 / most, entries(loss));
}
