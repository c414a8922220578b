#include "verify/rigorous/quadratic.h"

#include <string.h>

/* Within these, no length overflows or underflows, and errors of higher order are negligible. */
static const double LEAST_LENGTH = 1e-100, MOST_LENGTH = 1e100, MOST_ERROR = 1e-9;
enum { MOST_FEATURES = 1 << 20 };

static void append_cosine(Matrix *cosines, int64_t row, int64_t column, long double value)
{
    int64_t at = cosines->start[column + 1]++;
    cosines->row[at] = (int32_t)row;
    cosines->value[at] = (double)value;
}

/* Each column's start is first kept one place later, and appending moves it to the next one's. */
static bool copy_cosines(Matrix *cosines, const VerifiedGram *gram, int32_t size, Arena *arena)
{
    int64_t room = 2 * gram->start[gram->count];
    *cosines = (Matrix){size,
                        size,
                        ALLOC(arena, int64_t, size + 2),
                        ALLOC(arena, int32_t, room),
                        ALLOC(arena, double, room),
                        NULL};
    if (arena->failed)
        return false;
    for (int32_t p = 0; p < gram->count; p++)
        for (int64_t e = gram->start[p]; e < gram->start[p + 1]; e++) {
            cosines->start[gram->coordinate[p] + 2]++;
            cosines->start[gram->coordinate[gram->entry[e].index] + 2] += gram->entry[e].index != p;
        }
    for (int32_t j = 0; j < size; j++)
        cosines->start[j + 2] += cosines->start[j + 1];
    for (int32_t p = 0; p < gram->count; p++)
        for (int64_t e = gram->start[p]; e < gram->start[p + 1]; e++) {
            int64_t own = gram->coordinate[p], other = gram->coordinate[gram->entry[e].index];
            append_cosine(cosines, other, own, gram->entry[e].value);
            if (other != own)
                append_cosine(cosines, own, other, gram->entry[e].value);
        }
    return true;
}

/* A column that vanishes has the length 0, and no entries. */
static bool form_cosines(Quadratic *quadratic, const Statement *st, Arena *arena)
{
    STEP_ARENA(scratch, st);
    const EnclosedData *data = &st->data;
    double *d = ALLOC(&scratch, double, data->rows), mismatch = 0;
    int64_t *coordinates = ALLOC(&scratch, int64_t, data->features + 1);
    if (scratch.failed)
        return false;
    for (int32_t i = 0; i < data->rows; i++)
        if (has_weight(data, i)) {
            d[i] = sqrt(data->v[i].hi);
            Enclosure ratio = iv_div(data->v[i], iv_square(exactly(d[i])));
            mismatch = max_real(mismatch, iv_mag(iv_sub(ratio, exactly(1))));
        }
    VerifiedGram gram = {coordinates, .d = d, .most_work = INFINITY};
    for (int32_t j = 0; j <= data->features; j++)
        if (!data->vanishes[j])
            coordinates[gram.count++] = j;
    if (!verified_gram_form(&gram, st, true, &scratch))
        return false;
    for (int32_t p = 0; p < gram.count; p++) {
        double length = quadratic->length[coordinates[p]] = (double)(1 / gram.scale[p]);
        if (!(length >= LEAST_LENGTH && length <= MOST_LENGTH))
            return false;
    }
    quadratic->error = gram.error / gram.count + mismatch + 4 * DBL_EPSILON;
    return quadratic->error <= MOST_ERROR &&
           copy_cosines(&quadratic->cosines, &gram, data->features + 1, arena);
}

bool quadratic_init(Quadratic *quadratic, const Statement *st, double origin, Arena *arena)
{
    const EnclosedData *data = &st->data;
    if (!support_is_covered(st) || strcmp(st->loss->name, "squared") != 0 || data->outputs != 1 ||
        data->features > MOST_FEATURES)
        return false;
    STEP_ARENA(scratch, st);
    *quadratic = (Quadratic){data, st->spec.intercept ? origin : 0,
                             .q = ALLOC(arena, Enclosure, data->features + 1),
                             .length = ALLOC(arena, double, data->features + 1)};
    double *w = ALLOC(&scratch, double, data->features + 1);
    Enclosure *u = ALLOC(&scratch, Enclosure, data->rows);
    if (arena->failed || scratch.failed)
        return false;
    w[data->features] = quadratic->origin;
    quadratic->loss = enclose_objective(st, w); /* the penalty is 0 */
    for (int32_t i = 0; i < data->rows; i++)
        st->loss->derivative(CELL_AT(st, i), u + i);
    enclose_gradient(data, u, quadratic->q);
    return isfinite(quadratic->loss.hi) && form_cosines(quadratic, st, arena);
}

/* The intercept's part of theta. The others are those of w. */
static Enclosure centred_intercept(const Quadratic *quadratic, const double *w)
{
    const EnclosedData *data = quadratic->data;
    Sum sum = {0};
    sum_add(&sum, exactly(w[data->features]));
    sum_add(&sum, exactly(-quadratic->origin));
    for (int32_t j = 0; j < data->features; j++)
        if (w[j] != 0)
            sum_add_product(&sum, data->centre[j], w[j]);
    return sum_total(&sum);
}

/* q = q0 - G theta, and the loss L0 - theta'(q0 + q) / 2, for any intercept within `intercept`. */
static Enclosure expand(const Quadratic *quadratic, const double *w, Enclosure intercept,
                        Enclosure *q)
{
    int32_t last = quadratic->data->features, terms = 0;
    double middle = iv_mid(intercept), size = 0;
    memset(q, 0, (last + (size_t)1) * sizeof *q); /* the lower ends gather the product */
    for (int32_t j = 0; j <= last; j++) {
        double theta = j < last ? w[j] : middle, x = theta * quadratic->length[j];
        if (theta == 0)
            continue;
        Column column = sparse_column(&quadratic->cosines, j);
        for (int32_t e = 0; e < column.count; e++)
            q[column.row[e]].lo += column.value[e] * x;
        size += fabs(x);
        terms++;
    }
    double gamma = quadratic->error + (terms + 4.0) * DBL_EPSILON / 2;
    double slack = iv_mag(iv_sub(intercept, exactly(middle)));
    double radius = (gamma * size + slack) * (1 + 16 * MOST_ERROR) + (terms + 1) * UNDERFLOW_ERROR;
    Sum change = {0};
    for (int32_t j = 0; j <= last; j++) {
        Enclosure product = iv_scale(iv_widen(exactly(q[j].lo), radius), quadratic->length[j]);
        q[j] = iv_sub(quadratic->q[j], product);
        if (j == last || w[j] != 0)
            sum_add(&change,
                    iv_mul(j < last ? exactly(w[j]) : intercept, iv_add(quadratic->q[j], q[j])));
    }
    return iv_positive(iv_sub(quadratic->loss, iv_scale(sum_total(&change), 0.5)));
}

Enclosure quadratic_loss(const Quadratic *quadratic, const double *w, Enclosure *q)
{
    return expand(quadratic, w, centred_intercept(quadratic, w), q);
}

double quadratic_lower_bound(const Quadratic *quadratic, const Statement *st, const double *w,
                             Enclosure *q)
{
    if (!support_is_covered(st))
        return 0;
    Enclosure intercept = exactly(0);
    if (st->spec.intercept) {
        quadratic_loss(quadratic, w, q);
        intercept = iv_add(centred_intercept(quadratic, w), q[st->data.features]);
    }
    Enclosure loss = expand(quadratic, w, intercept, q);
    Sum pull = {0};
    for (int32_t j = 0; j < st->data.features; j++)
        if (w[j] != 0)
            sum_add(&pull, iv_scale(q[j], w[j]));
    DualBound bound = {.factor = feasible_factor(st, &(Witness){0}, q), .q = q};
    Enclosure conjugates = exactly(enclose_penalty_conjugate(st, &(Witness){0}, &bound));
    Enclosure sum =
        iv_add(sum_total(&pull), iv_mul(iv_sub(exactly(2), exactly(bound.factor)), loss));
    return max_real(0, iv_sub(iv_scale(sum, bound.factor), conjugates).lo);
}

bool quadratic_form_gram(const Quadratic *quadratic, const Statement *st, VerifiedGram *gram,
                         Arena *arena)
{
    STEP_ARENA(scratch, st);
    const double *length = quadratic->length;
    double *cosine = ALLOC(&scratch, double, st->data.features + 1);
    int64_t total = 0;
    gram->d = NULL;
    gram->entry = NULL;
    gram->start = ALLOC(arena, int64_t, gram->count + 1);
    gram->error = 2 * quadratic->error * gram->count;
    for (int32_t p = 0; p < gram->count; p++) {
        if (!cosine || !gram->start || !RESERVE(arena, gram->entry, total + p + 1))
            return false;
        int64_t own = gram->coordinate[p];
        Column column = sparse_column(&quadratic->cosines, (int32_t)own);
        for (int32_t e = 0; e < column.count; e++)
            cosine[column.row[e]] = column.value[e];
        for (int32_t o = 0; o <= p; o++) {
            int64_t other = gram->coordinate[o];
            if (cosine[other] != 0 || o == p)
                gram->entry[total++] =
                    (SparseEntry){(long double)cosine[other] * length[own] * length[other], o};
        }
        for (int32_t e = 0; e < column.count; e++)
            cosine[column.row[e]] = 0;
        gram->start[p + 1] = total;
    }
    return verified_gram_scale(gram, st, arena);
}
