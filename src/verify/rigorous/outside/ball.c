#include "verify/rigorous/outside/ball.h"

double enclose_dual_length(const EnclosedData *data, const double *x)
{
    long double sum = 0;
    for (int64_t i = 0; i < data->rows; i++)
        if (has_weight(data, i))
            sum += (long double)x[i] * x[i] / data->v[i].hi;
    return above((double)sqrtl(sum * (1 + (data->rows + 8.0) * LDBL_EPSILON))) + UNDERFLOW_ERROR;
}

void ball_clear(DualBall *ball, const Statement *st)
{
    if (!ball)
        return;
    *ball = (DualBall){.r = ball->r};
    memset(ball->r, 0, (size_t)enclosed_predictors(&st->data) * sizeof(double));
}

/* False where the features are tied to each other by more than groups. Other norms only help. */
static bool set_thresholds(DualBall *ball, const Statement *st)
{
    ball->l1 = max_real(st->l1.lo, 0);
    for (const EnclosedTerm *term = st->terms; term < st->terms + st->term_count; term++) {
        if (term->map)
            return false;
        if (term->norm != &ENCLOSED_GROUPS)
            continue;
        Enclosure ratio = exactly(term->l1_ratio);
        ball->group_l1 = max_real(iv_scale(ratio, term->weight).lo, 0);
        ball->group_l2 = max_real(iv_scale(iv_sub(exactly(1), ratio), term->weight).lo, 0);
    }
    return !st->spec.linear.matrix;
}

bool ball_enclose(DualBall *ball, const Statement *st, const Enclosure *u, double factor,
                  double distance)
{
    const EnclosedData *data = &st->data;
    ball_clear(ball, st);
    if (!ball || st->spec.restricted)
        return true;
    ball->needed = true;
    ball->radius = INFINITY;
    if (!isfinite(distance) || !set_thresholds(ball, st))
        return false;
    enclose_dual_rows(data, u); /* its radius has room for one more rounding of the midpoint */
    double radius = 0;
    for (int64_t c = 0; c < data->outputs; c++)
        radius = max_real(radius, enclose_dual_length(data, data->radius + c * data->rows));
    ball->radius = above(radius + distance);
    for (int64_t i = 0; isfinite(ball->radius) && i < enclosed_predictors(data); i++)
        ball->r[i] = factor * data->mid[i];
    return isfinite(ball->radius);
}
