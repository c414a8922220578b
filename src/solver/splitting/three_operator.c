/* Three-operator splitting for f + g + h, where f is smooth (Davis and Yin, 2017, A three-operator
 * splitting scheme and its optimization applications), in a form that allows backtracking
 * (Pedregosa and Gidel, 2018, Adaptive three operator splitting):
 *
 *     y <- prox_th(x - t grad f(x) - t a),     x <- prox_tg(y + t a),     a <- a + (y - x) / t.
 *
 * h is the last coupling penalty that has an exact prox, or else the separable penalty. g is all
 * the rest, with the constraints, so x is always feasible. */
#include "linalg/vector.h"
#include "solver/gradient/smooth.h"

typedef struct {
    Smooth f; /* its trial point is y, and its prox is that of g */
    Regulariser g;
    const Term *h; /* NULL: the separable penalty */
    double *a, *term_duals;
} ThreeOperator;

static const Term *choose_term(const Regulariser *whole)
{
    for (int t = whole->term_count - 1; t >= 0; t--)
        if (term_has_prox(&whole->terms[t]))
            return &whole->terms[t];
    return NULL;
}

/* g = the whole regulariser at its current lambda, less h and the ridge part. */
static void set_remainder(Regulariser *g, const Regulariser *whole, const Term *h)
{
    *g = *whole;
    g->separable.l1 = h ? whole->separable.l1 : 0;
    g->separable.l2 = 0;
    g->term_count = 0;
    g->term_size = 0;
    for (const Term *term = whole->terms; term < whole->terms + whole->term_count; term++) {
        if (term == h)
            continue;
        g->terms[g->term_count] = *term;
        g->terms[g->term_count++].offset = g->term_size;
        g->term_size += term->size;
    }
}

static void *three_operator_start(Run *run, Error *error)
{
    const Problem *problem = run->problem;
    ThreeOperator draft = {.h = choose_term(&problem->regulariser),
                           .a = ALLOC(run->arena, double, problem->size),
                           .term_duals = ALLOC(run->arena, double, problem->regulariser.term_size)};
    ThreeOperator *s = KEEP(run->arena, draft, error);
    if (!s)
        return NULL;
    set_remainder(&s->g, &problem->regulariser, s->h);
    return smooth_init(&s->f, run, &s->g, error) ? s : NULL;
}

static bool three_operator_begin(void *state, Error *error)
{
    ThreeOperator *s = state;
    Run *run = s->f.run;
    set_remainder(&s->g, &run->problem->regulariser, s->h);
    vector_copy(s->f.x, run->x, run->problem->size);
    return smooth_begin(&s->f, error);
}

static void prox_h(ThreeOperator *s, double *y)
{
    if (s->h) {
        term_prox(s->h, s->f.step, y, s->term_duals + s->h->offset);
        return;
    }
    Separable penalty = s->f.rest;
    penalty.lower = penalty.upper = NULL;
    separable_prox(&penalty, s->f.step, y);
}

static bool three_operator_step(void *state, Error *error)
{
    (void)error;
    ThreeOperator *s = state;
    Smooth *f = &s->f;
    const Problem *problem = f->run->problem;
    double *x = f->x, *y = f->next_x;
    do {
        smooth_descend(f);
        vector_add_scaled(y, -f->step, s->a, problem->size);
        prox_h(s, y);
        if (f->backtracks)
            problem_predict(problem, y, f->next_z);
    } while (smooth_shortens_step(f));

    vector_combine(x, 1, y, f->step, s->a, problem->size);
    vector_copy(s->a, x, problem->size);
    prox_apply(f->prox, &s->g.separable, f->step, smooth_prox_accuracy(f, 0), x);
    vector_add_scaled(s->a, -1, x, problem->size);
    vector_scale(s->a, 1 / f->step, problem->size);

    problem_predict(problem, x, f->z);
    smooth_differentiate(f);
    f->run->step = f->step;
    return true;
}

static void gather_term_duals(ThreeOperator *s)
{
    const Regulariser *whole = &s->f.run->problem->regulariser;
    const double *next = prox_term_duals(s->f.prox);
    for (const Term *term = whole->terms; term < whole->terms + whole->term_count; term++) {
        if (term == s->h)
            continue;
        vector_copy(s->term_duals + term->offset, next, term->size);
        next += term->size;
    }
}

/* Reports x, with the exact zeros that the prox of h put in y. */
static bool three_operator_publish(void *state, Error *error)
{
    (void)error;
    ThreeOperator *s = state;
    Run *run = s->f.run;
    const Problem *problem = run->problem;
    if (run->iteration == 0)
        return true;
    for (int64_t i = 0; i < problem->size; i++) {
        bool zero =
            s->f.next_x[i] == 0 && regulariser_allows_zero(&s->g, (int32_t)(i / problem->outputs));
        run->x[i] = zero ? 0 : s->f.x[i];
    }
    gather_term_duals(s);
    run->candidate = (DualCandidate){
        .u = s->f.u, .anchor = s->f.z, .gradient = s->f.gradient, .term_duals = s->term_duals};
    run->auxiliary_change = square(vector_distance(s->f.x, s->f.next_x, problem->size)) / s->f.step;
    return true;
}

const Method three_operator_method = {
    .name = "three-operator",
    .takes = TAKES_STEP,
    .max_iterations = 1000000,
    .cheap_steps = true,
    .objection = smooth_convex_objection,
    .start = three_operator_start,
    .begin = three_operator_begin,
    .step = three_operator_step,
    .publish = three_operator_publish,
    .explain_divergence = smooth_explain_divergence,
};
