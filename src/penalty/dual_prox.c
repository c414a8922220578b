/* The point that belongs to the last dual vectors closes the gap only as 1/k. That of their running
 * average does so as 1/k^2, and the better of the two is the answer. */
#include "penalty/dual_prox.h"

#include <float.h>

#include "base/interrupt.h"
#include "base/threads.h"
#include "linalg/vector.h"

/* A gap below this share of the numbers behind it is rounding error. */
static const double ROUNDING = 16 * DBL_EPSILON;

/* Iteration k has the momentum k / (k + 1 + DAMPING), and the weight k^DAMPING in the average. */
static const double DAMPING = 3;

/* A gap costs about two iterations, so it is taken after this many, plus a share of those done. */
enum { LEAST_BETWEEN_GAPS = 4, SHARE_BETWEEN_GAPS = 6 };

struct DualProx {
    const Regulariser *g;
    Separable h;
    double step;
    int64_t size;
    double *point;
    double *a, *ahead, *next;   /* dual vectors: the iterate, its extrapolation and its successor */
    double *average;            /* of point - step D' ahead */
    double *other, *shifted;    /* scratch for the gap */
    int64_t iterations, streak; /* since the beginning, and since the last restart */
};

DualProx *dual_prox_new(const Regulariser *g, Arena *arena, Error *error)
{
    int64_t size = (int64_t)g->separable.columns * g->separable.outputs;
    DualProx prox = {.g = g,
                     .size = size,
                     .point = ALLOC(arena, double, size),
                     .average = ALLOC(arena, double, size),
                     .other = ALLOC(arena, double, size),
                     .shifted = ALLOC(arena, double, size),
                     .a = ALLOC(arena, double, g->term_size),
                     .ahead = ALLOC(arena, double, g->term_size),
                     .next = ALLOC(arena, double, g->term_size)};
    DualProx *copy = COPY(arena, DualProx, &prox, 1);
    return arena_ok(arena, error) ? copy : NULL;
}

const double *dual_prox_vectors(const DualProx *prox)
{
    return prox->a;
}

static void project(const Regulariser *g, double *a)
{
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        term_project_dual(term, a + term->offset);
}

void dual_prox_begin(DualProx *prox, const Separable *h, double step, const double *point)
{
    prox->h = *h;
    prox->step = step;
    prox->iterations = prox->streak = 0;
    vector_copy(prox->point, point, prox->size);
    project(prox->g, prox->a);
    vector_copy(prox->ahead, prox->a, prox->g->term_size);
}

/* x = point - step D'a. The base's prox of this minimises the Lagrangian. */
static void shift(const DualProx *prox, const double *a, double *x)
{
    vector_copy(x, prox->point, prox->size);
    regulariser_add_adjoints(prox->g, -prox->step, a, x);
}

/* next = a projected gradient step from `ahead`. The terms share the step that each could take. */
static void ascend(DualProx *prox, double *x)
{
    const Regulariser *g = prox->g;
    double share = (DAMPING + 1) / ((double)prox->streak + DAMPING + 1);
    shift(prox, prox->ahead, x);
    vector_combine(prox->average, 1 - share, prox->average, share, x, prox->size);
    base_prox(g, &prox->h, prox->step, x);
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        double *next = prox->next + term->offset;
        double rate = term->map_norm2 > 0 ? 1 / (prox->step * term->map_norm2 * g->term_count) : 0;
        term_forward(term, x, next);
        vector_combine(next, rate, next, 1, prox->ahead + term->offset, term->size);
    }
    project(g, prox->next);
}

/* Extrapolates, and returns how far the step opposed the momentum. */
static double extrapolate(const void *context, Range range)
{
    const DualProx *prox = context;
    const double *a = prox->a, *next = prox->next;
    double *ahead = prox->ahead, opposed = 0;
    double momentum = (double)prox->streak / ((double)prox->streak + DAMPING + 1);
#pragma omp simd reduction(+ : opposed)
    for (int64_t i = range.begin; i < range.end; i++) {
        double move = next[i] - a[i];
        opposed += (ahead[i] - next[i]) * move;
        ahead[i] = next[i] + momentum * move;
    }
    return opposed;
}

static void advance(DualProx *prox)
{
    bool restart = threads_sum(extrapolate, prox, prox->g->term_size, 2) > 0;
    double *former = prox->a;
    prox->a = prox->next;
    prox->next = former;
    prox->iterations++;
    prox->streak = restart ? 0 : prox->streak + 1;
    if (restart)
        vector_copy(prox->ahead, prox->a, prox->g->term_size);
}

/* The objective less the Lagrangian: sum_t weight_t N_t(D_t x) - a_t . D_t x */
static double slack(const DualProx *prox, const double *x)
{
    const Regulariser *g = prox->g;
    double value = 0;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++) {
        term_forward(term, x, prox->next + term->offset);
        value += term->weight * term->ops->norm(term, prox->next + term->offset);
    }
    return value - vector_dot(prox->a, prox->next, g->term_size);
}

/* How far the Lagrangian at `other` lies above its least value, which x has. */
static double lagrangian_excess(const DualProx *prox, const double *x)
{
    const double *other = prox->other, *shifted = prox->shifted;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < prox->size; i++)
        sum += (other[i] - x[i]) * ((other[i] - shifted[i]) + (x[i] - shifted[i]));
    return sum / (2 * prox->step) + separable_value(&prox->h, other) - separable_value(&prox->h, x);
}

static double answer(DualProx *prox, double accuracy, double *x)
{
    shift(prox, prox->a, x);
    vector_copy(prox->shifted, x, prox->size);
    base_prox(prox->g, &prox->h, prox->step, x);
    double gap = slack(prox, x);
    if (gap <= accuracy || prox->iterations == 0)
        return gap;
    vector_copy(prox->other, prox->average, prox->size);
    base_prox(prox->g, &prox->h, prox->step, prox->other);
    double other_gap = slack(prox, prox->other) + larger(lagrangian_excess(prox, x), 0);
    if (other_gap < gap)
        vector_copy(x, prox->other, prox->size);
    return smaller(gap, other_gap);
}

static double rounding(const DualProx *prox)
{
    const Regulariser *g = prox->g;
    double reach = 0;
    for (const Term *term = g->terms; term < g->terms + g->term_count; term++)
        reach += sqrt(term->map_norm2) * vector_norm(prox->a + term->offset, term->size);
    return ROUNDING * reach * (vector_norm(prox->point, prox->size) + prox->step * reach);
}

bool dual_prox_refine(DualProx *prox, double accuracy, int most, double *x, double *gap)
{
    for (int64_t end = prox->iterations + most;;) {
        int64_t batch = LEAST_BETWEEN_GAPS + prox->iterations / SHARE_BETWEEN_GAPS;
        for (batch = fewer(batch, end - prox->iterations); batch > 0; batch--) {
            ascend(prox, x);
            advance(prox);
        }
        *gap = larger(answer(prox, accuracy, x), 0);
        if (!(*gap > accuracy && *gap > rounding(prox)))
            return true;
        if (prox->iterations == end || interrupt_pending())
            return false;
    }
}
