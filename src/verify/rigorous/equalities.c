#include "verify/rigorous/equalities.h"

#include "base/threads.h"
#include "verify/rigorous/conjugate.h"
#include "verify/rigorous/linear.h"

/* How far a move of length rho can take u_i. */
static double reach_of(const Statement *st, const Witness *witness, double rho, int64_t i)
{
    if (rho == 0 || witness->gram->d[i] == 0)
        return 0;
    double v = st->data.v[i / st->data.outputs].lo;
    double room = above(fabs(witness->gram->d[i]) / v) + UNDERFLOW_ERROR;
    return above(rho * room) + UNDERFLOW_ERROR;
}

double change_of_masses(const Statement *st, const Witness *witness, double rho)
{
    double most = 0;
    for (int64_t i = 0; rho != 0 && i < st->data.rows; i++)
        if (witness->gram->d[i] != 0 && has_weight(&st->data, i)) {
            Enclosure mass = cox_rival_mass(st->cox, witness->time, i);
            most = max_real(most, iv_div(iv_scale(exactly(fabs(witness->gram->d[i])), rho),
                                         iv_scale(mass, witness->anchor_scale))
                                      .hi);
        }
    return most;
}

static bool enclose_anchored_rows(const Statement *st, const Witness *witness, double rho,
                                  Enclosure *u)
{
    for (int64_t i = 0; i < st->data.rows; i++)
        u[i] = has_weight(&st->data, i)
                   ? iv_widen(iv_scale(cox_derivative(st->cox, i), witness->anchor_scale),
                              reach_of(st, witness, rho, i))
                   : exactly(0);
    return change_of_masses(st, witness, rho) <= 1;
}

bool enclose_rows(const Statement *st, const Witness *witness, double rho, Enclosure *u)
{
    if (st->cox)
        return enclose_anchored_rows(st, witness, rho, u);
    const EnclosedData *data = &st->data;
    const double *y = data->samples->y;
    int64_t k = data->outputs;
    bool inside = true;
#pragma omp parallel for reduction(&& : inside) num_threads(threads_for(30.0 * data->rows))
    for (int64_t row = 0; row < data->rows; row++) {
        int64_t first = row * k;
        int64_t truth = st->loss->couples_classes ? first + true_class(y + first, (int32_t)k) : -1;
        Enclosure others = exactly(0);
        for (int64_t i = first; i < first + k; i++) {
            u[i] = exactly(0);
            if (i == truth || !has_weight(data, row))
                continue;
            u[i] = iv_widen(exactly(witness->u[i]), reach_of(st, witness, rho, i));
            others = iv_add(others, u[i]);
        }
        if (truth >= 0)
            u[truth] = iv_neg(others);
        for (int64_t i = first; i < first + k; i++)
            inside = inside && u[i].lo >= st->domain[i].lo && u[i].hi <= st->domain[i].hi;
    }
    return inside;
}

/* Whether q = 0 at the independent coordinates, in centred columns, makes it 0 at all the others,
 * and at the intercepts. `zero` marks where it is known to be so for the uncentred column. */
static bool equalities_follow(const Statement *st, const Witness *witness, const bool *independent)
{
    STEP_ARENA(arena, st);
    const EnclosedData *data = &st->data;
    const VerifiedGram *gram = witness->gram;
    int64_t k = data->outputs, intercept = data->features * k;
    bool *zero = ALLOC(&arena, bool, enclosed_coordinates(data)), *live = NULL;
    RelationWork work;
    bool ok = zero;
    for (int32_t p = 0; ok && p < gram->count; p++) {
        int64_t at = gram->coordinate[p];
        if (independent[p]) {
            ok = zero[at] = data->centre[at / k] == 0 || zero[intercept + at % k];
            continue;
        }
        if (!live) {
            live = ALLOC(&arena, bool, enclosed_predictors(data));
            if (!relation_work_init(&work, st, &arena))
                return false;
            for (int64_t i = 0; i < enclosed_predictors(data); i++)
                live[i] = st->cox || witness->u[i] != 0 || gram->d[i] != 0;
        }
        Relation r = witness->relations[p];
        ok = r.count > 0 && r.coordinate[0] == at && r.factor[0] != 0 && !zero[at];
        for (int32_t t = 0; ok && t < r.count; t++) {
            int64_t j = r.coordinate[t] / k;
            ok = (t == 0 || zero[r.coordinate[t]]) && !statement_has_norm(st, j) &&
                 (!r.by_indicators || data->base[j] == 0 || zero[intercept + r.coordinate[t] % k]);
        }
        zero[at] = ok && relation_is_exact(st, r, live, &work) &&
                   linear_keeps_relation(st, witness->linear, r);
        ok = zero[at];
    }
    if (st->cox && gram->count == 0) /* a derivative sums to 0 until it is moved */
        return ok;
    for (int64_t c = 0; ok && st->spec.intercept && c < k; c++)
        ok = zero[intercept + c];
    return ok;
}

double distance_to_equalities(const Statement *st, const Witness *witness, Enclosure *u)
{
    STEP_ARENA(arena, st);
    const VerifiedGram *gram = witness->gram;
    VerifiedFactor factor;
    if (gram->ridge ||
        !verified_gram_factor(&factor, gram, witness->independent, witness->shift, 0, &arena) ||
        !equalities_follow(st, witness, factor.kept) || !enclose_rows(st, witness, 0, u))
        return INFINITY;
    enclose_dual_rows(&st->data, u);
    Sum squares = {0};
    for (int32_t p = 0; p < gram->count; p++) {
        if (!factor.kept[p])
            continue;
        int64_t at = gram->coordinate[p];
        Enclosure q =
            iv_sub(enclose_terms_gradient(st, witness, at), enclose_correlation(&st->data, at));
        double scaled = above((double)(iv_mag(q) * gram->scale[p])) + UNDERFLOW_ERROR;
        sum_add_product(&squares, scaled, scaled);
    }
    if (squares.count == 0)
        return 0;
    return factor.least > 0 ? iv_sqrt(iv_div(sum_total(&squares), exactly(factor.least))).hi
                            : INFINITY;
}
