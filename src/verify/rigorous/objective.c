#include "verify/rigorous/objective.h"

#include "verify/rigorous/linear.h"

static bool is_feasible(const Statement *st, const double *w)
{
    int64_t k = st->data.outputs;
    Sum l1 = {0}, squares = {0};
    for (int32_t d = 0; d < st->spec.dependent.count; d++) {
        int64_t j = statement_column(st, st->spec.dependent.feature[d]);
        for (int64_t c = 0; j >= 0 && c < k; c++)
            if (w[j * k + c] != 0)
                return false;
    }
    for (int64_t j = 0; j <= st->data.features; j++)
        for (const double *x = w + j * k; x < w + (j + 1) * k; x++) {
            if (!(isfinite(*x) && *x >= st->h[j].lower && *x <= st->h[j].upper))
                return false;
            if (*x != 0 && j < st->data.features) {
                sum_add(&l1, exactly(fabs(*x)));
                sum_add_product(&squares, *x, *x);
            }
        }
    return sum_total(&l1).hi <= st->spec.l1_ball &&
           iv_sqrt(sum_total(&squares)).hi <= st->spec.l2_ball && linear_holds_exactly(st, w);
}

static Enclosure term_value(const Statement *st, const EnclosedTerm *term, const double *w)
{
    STEP_ARENA(arena, st);
    int64_t k = term->outputs, size = term->rows * k;
    Enclosure *image = ALLOC(&arena, Enclosure, size);
    if (!image)
        return WHOLE_LINE;
    for (int32_t j = 0; j < st->data.features; j++) {
        ColumnBuffer buffer;
        Column column = term_column(st, term, j, &buffer);
        for (int64_t c = 0; c < k; c++)
            for (int32_t e = 0; w[j * k + c] != 0 && e < column.count; e++) {
                Enclosure *sum = image + column_row(column, e) * k + c;
                Enclosure x = iv_scale(st->data.scale[j], w[j * k + c]);
                *sum = iv_add(*sum, iv_mul(term_entry(term, column.value[e]), x));
            }
    }
    for (int64_t i = 0; i < size; i++)
        term->size[i] = iv_mig(image[i]);
    double least = term->norm->value(term).lo;
    for (int64_t i = 0; i < size; i++)
        term->size[i] = iv_mag(image[i]);
    return iv_scale((Enclosure){least, term->norm->value(term).hi}, term->weight);
}

static Enclosure loss_at(const Statement *st, const void *context, int64_t i, Enclosure *scratch)
{
    (void)context, (void)scratch;
    return st->loss->value(CELL_AT(st, i));
}

Enclosure enclose_objective(const Statement *st, const double *w)
{
    enclose_predictors(&st->data, w, NULL, st->z);
    if (!st->covered)
        return WHOLE_LINE;
    return enclose_with_penalty(st, w,
                                st->cox ? cox_enclose(st->cox, st->z, st->data.mid)
                                        : statement_sum(st, loss_at, NULL));
}

Enclosure enclose_with_penalty(const Statement *st, const double *w, Enclosure loss)
{
    if (!st->covered || !is_feasible(st, w))
        return WHOLE_LINE;
    Sum sum = {0};
    sum_add(&sum, loss);
    for (int64_t at = 0; at < enclosed_coordinates(&st->data); at++)
        if (w[at] != 0) {
            const EnclosedSeparable *h = &st->h[at / st->data.outputs];
            Enclosure ridge = iv_scale(iv_scale(h->l2, fabs(w[at])), 0.5);
            sum_add(&sum, iv_scale(iv_add(h->l1, ridge), fabs(w[at])));
        }
    for (int t = 0; t < st->term_count; t++)
        sum_add(&sum, term_value(st, &st->terms[t], w));
    return iv_positive(sum_total(&sum));
}
