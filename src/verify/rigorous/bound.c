#include "verify/rigorous/bound.h"

#include "verify/rigorous/equalities.h"

typedef struct {
    const double *origin; /* NULL: 0 */
    const DualBound *bound;
} ScaledPoint;

/* loss*(u) - u . (origin + offset), from above. */
static Enclosure conjugate_at(const Statement *st, const void *context, int64_t i, Enclosure *u)
{
    const ScaledPoint *point = context;
    int64_t output = st->data.outputs == 1 ? 0 : i % st->data.outputs;
    for (int64_t c = 0; c < statement_width(st); c++) {
        double origin = point->origin ? point->origin[output + c] : 0;
        st->z[i + c] = iv_add(exactly(origin), enclose_offset(&st->data, i + c));
        u[c] = shrunk(point->bound->u[i + c], point->bound->factor);
    }
    return exactly(st->loss->conjugate(CELL_AT(st, i), u));
}

/* loss*(u) - u . offset <= u . (anchor - offset) - loss(anchor) + the divergence */
static Enclosure anchored_conjugate(const Statement *st, const Witness *witness,
                                    const DualBound *bound, double rho)
{
    Sum sum = {0};
    for (int64_t i = 0; i < st->data.rows; i++)
        if (has_weight(&st->data, i))
            sum_add(&sum,
                    iv_mul(iv_mul(st->data.v[i], shrunk(bound->u[i], bound->factor)),
                           iv_sub(exactly(witness->anchor[i]), enclose_offset(&st->data, i))));
    double rest = iv_sub(exactly(1), iv_scale(exactly(bound->factor), witness->anchor_scale)).hi;
    sum_add(&sum, iv_neg(st->cox->value));
    sum_add(&sum, exactly(cox_divergence(st->cox, rest, witness->time,
                                         change_of_masses(st, witness, rho))));
    return sum_total(&sum);
}

static bool evaluate_anchor(const Statement *st, const Witness *witness)
{
    return witness->anchor && witness->anchor_scale >= 0 && witness->anchor_scale <= 1 &&
           isfinite(cox_evaluate(st->cox, witness->anchor).hi);
}

bool enclose_dual(const Statement *st, const Witness *witness, DualBound *bound)
{
    bound->lower = bound->factor = 0;
    if (st->cox && !evaluate_anchor(st, witness))
        return false;
    double rho = st->covered ? distance_to_equalities(st, witness, bound->u) : INFINITY;
    if (!isfinite(rho) || !enclose_rows(st, witness, rho, bound->u))
        return false;
    enclose_gradient(&st->data, bound->u, bound->q);
    split_gradient(st, witness, bound->q);
    bound->factor = feasible_factor(st, witness, bound->q);
    ScaledPoint point = {st->spec.intercept ? witness->origin : NULL, bound};
    Enclosure loss = st->cox ? anchored_conjugate(st, witness, bound, rho)
                             : statement_sum(st, conjugate_at, &point);
    Enclosure penalty = exactly(enclose_penalty_conjugate(st, witness, bound));
    bound->lower = max_real(0, -iv_add(loss, penalty).hi);
    return true;
}
