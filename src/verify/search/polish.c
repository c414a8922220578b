#include "verify/search/polish.h"

#include "verify/search/products.h"

/* A smaller excess of q over its threshold may be rounding. */
static const double VIOLATION = 1e-11;

bool polish_init(Polish *polish, const Statement *st, const double *w, Arena *arena)
{
    const EnclosedData *data = &st->data;
    int64_t predictors = enclosed_predictors(data), coordinates = enclosed_coordinates(data);
    *polish = (Polish){.st = st,
                       .w = COPY(arena, double, w, coordinates),
                       .frozen = ALLOC(arena, bool, data->features + INT64_C(1)),
                       .u = ALLOC(arena, double, predictors),
                       .anchor = st->cox ? ALLOC(arena, double, predictors) : NULL,
                       .curvature = ALLOC(arena, double, predictors),
                       .q = ALLOC(arena, double, coordinates),
                       .active = ALLOC(arena, int64_t, coordinates),
                       .move = ALLOC(arena, double, predictors)};
    if (arena->failed)
        return false;
    for (int32_t j = 0; j < data->features; j++)
        polish->frozen[j] = data->vanishes[j] || (st->spec.intercept && data->scale[j].lo == 0);
    polish->frozen[data->features] = st->cox;
    for (int32_t i = 0; i < st->spec.dependent.count; i++) {
        int32_t j = statement_column(st, st->spec.dependent.feature[i]);
        if (j >= 0)
            polish->frozen[j] = true;
    }
    return true;
}

/* A row that is near a knot gets some of the curvature of either side. */
static double curvature_across(const Statement *st, Cell cell)
{
    static const double HALF_WIDTH = 1e-4;
    Enclosure u[2],
        z[] = {exactly(iv_mid(*cell.z) - HALF_WIDTH), exactly(iv_mid(*cell.z) + HALF_WIDTH)};
    for (int side = 0; side < 2; side++) {
        cell.z = &z[side];
        st->loss->derivative(&cell, &u[side]);
    }
    return (iv_mid(u[1]) - iv_mid(u[0])) / (2 * HALF_WIDTH);
}

/* The anchor is centred, which keeps the checker's products with it small. */
static void differentiate_cox(Polish *polish)
{
    const Statement *st = polish->st;
    const Samples *samples = st->data.samples;
    double mean = 0;
    for (int32_t i = 0; i < samples->rows; i++)
        if (has_weight(&st->data, i))
            mean +=
                st->data.v[i].hi * (iv_mid(st->z[i]) - (samples->offset ? samples->offset[i] : 0));
    for (int32_t i = 0; i < samples->rows; i++)
        polish->anchor[i] = has_weight(&st->data, i) ? iv_mid(st->z[i]) - mean : 0;
    cox_evaluate(st->cox, polish->anchor);
    for (int32_t i = 0; i < samples->rows; i++) {
        if (polish->curvature)
            polish->curvature[i] = st->cox->expected[i];
        polish->u[i] = has_weight(&st->data, i) ? st->cox->expected[i] - samples->y[i] : 0;
    }
}

void polish_differentiate(Polish *polish)
{
    const Statement *st = polish->st;
    if (st->cox) {
        differentiate_cox(polish);
        return;
    }
    STEP_ARENA(arena, st);
    int32_t width = statement_width(st);
    Enclosure *u = ALLOC(&arena, Enclosure, width);
    for (int64_t row = 0, k = st->data.outputs; u && row < st->data.rows; row++)
        for (int64_t i = row * k; has_weight(&st->data, row) && i < (row + 1) * k; i += width) {
            const Cell *cell = CELL_AT(st, i);
            st->loss->derivative(cell, u);
            for (int32_t c = 0; c < width; c++)
                polish->u[i + c] = iv_mid(u[c]);
            if (!polish->curvature)
                continue;
            for (int32_t c = 0; st->loss->couples_classes && c < width; c++)
                polish->curvature[i + c] = max_real(polish->u[i + c] + cell->y[c], 0);
            if (st->loss->couples_classes || !st->loss->curvature)
                continue;
            if (polish->keeps_zeros)
                polish->curvature[i] = curvature_across(st, *cell);
            else
                st->loss->curvature(cell, polish->curvature + i);
        }
}

double polish_side(const Polish *polish, int64_t at)
{
    return sign(polish->w[at] != 0 ? polish->w[at] : polish->q[at]);
}

double polish_residual(const Polish *polish, int64_t at)
{
    const EnclosedSeparable *h = &polish->st->h[at / polish->st->data.outputs];
    return polish->q[at] - iv_mid(h->l1) * polish_side(polish, at) - iv_mid(h->l2) * polish->w[at];
}

static bool is_active(const Polish *polish, int64_t j, int64_t at)
{
    const EnclosedSeparable *h = &polish->st->h[j];
    double w = polish->w[at];
    if (polish->frozen[j] ||
        (w == 0 && h->l1.hi > 0 &&
         (polish->keeps_zeros || fabs(polish->q[at]) <= h->l1.hi * (1 + VIOLATION))))
        return false;
    double pull = polish_residual(polish, at);
    if (polish->keeps_zeros)
        return w > h->lower && w < h->upper;
    return !(w <= h->lower && pull <= 0) && !(w >= h->upper && pull >= 0);
}

static bool is_skipped(const Polish *polish, int64_t j, int64_t at)
{
    return polish->skips_zeros && polish->w[at] == 0 && polish->st->h[j].l1.lo > 0;
}

static void list_active(Polish *polish)
{
    const EnclosedData *data = &polish->st->data;
    polish->count = 0;
    for (int64_t j = 0, k = data->outputs; j <= data->features; j++)
        for (int64_t at = j * k; at < (j + 1) * k && polish->count < INT32_MAX; at++)
            if (is_active(polish, j, at))
                polish->active[polish->count++] = at;
}

double polish_evaluate_quadratic(Polish *polish, const Quadratic *quadratic, Enclosure *q)
{
    double loss = iv_mid(quadratic_loss(quadratic, polish->w, q));
    for (int32_t j = 0; j <= polish->st->data.features; j++)
        polish->q[j] = iv_mid(q[j]);
    list_active(polish);
    return loss;
}

void polish_evaluate(Polish *polish)
{
    const EnclosedData *data = &polish->st->data;
    enclose_predictors(data, polish->w, NULL, polish->st->z);
    polish_differentiate(polish);
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++)
        for (int64_t i = row * k; i < (row + 1) * k; i++)
            polish->move[i] = iv_mid(data->v[row]) * polish->u[i];
#pragma omp parallel for schedule(dynamic, enclosed_run(data)) num_threads(enclosed_threads(data))
    for (int64_t j = 0; j <= data->features; j++)
        for (int64_t at = j * data->outputs; at < (j + 1) * data->outputs; at++)
            polish->q[at] = is_skipped(polish, j, at) ? 0 : -centred_dot(data, at, polish->move);
    list_active(polish);
}
