#include "verify/rigorous/outside/sketch.h"

#include <cblas.h>

#include "base/rounding.h"
#include "base/threads.h"

/* Covers a few roundings. */
static const double MARGIN = 8 * DBL_EPSILON;

/* Of a sum over the rows, and then one over the basis. */
static double gamma_of(const Sketch *sketch)
{
    return (double)(sketch->basis.rows + sketch->basis.count + 8) * DBL_EPSILON;
}

/* |r - B a| + gamma | |r| + |B| |a| |, beside the ball's own radius. `miss` is scratch. */
static void enclose_vector(Sketch *sketch, int64_t t, double *miss, double *size)
{
    const EnclosedData *data = &sketch->st->data;
    const DualBall *ball = &sketch->balls[t / data->outputs];
    const double *r = ball->r + t % data->outputs * data->rows;
    int64_t rank = sketch->basis.count;
    double total = 1;
    bool weightless = false; /* whether it draws on a row without weight */
    for (int64_t i = 0; i < data->rows; i++)
        size[i] = fabs(miss[i] = r[i]);
    for (int64_t l = 0; l < rank; l++) {
        double a = sketch->mix[t * rank + l];
        total += fabs(a);
        for (int64_t i = 0; a != 0 && i < data->rows; i++) {
            double b = *vectors_entry(&sketch->basis, l, i);
            miss[i] -= a * b;
            size[i] += fabs(a * b);
            weightless |= sketch->weight[i] == 0 && b != 0;
        }
    }
    for (int64_t i = 0; i < data->rows; i++)
        miss[i] = fabs(miss[i]) + gamma_of(sketch) * size[i] + UNDERFLOW_ERROR;
    sketch->radius[t] =
        weightless ? INFINITY : (ball->radius + enclose_dual_length(data, miss)) * (1 + MARGIN);
    sketch->underflow[t] = total * (double)(data->rows + rank + 8) * UNDERFLOW_ERROR;
}

bool sketch_enclose(Sketch *sketch, Arena *arena)
{
    const EnclosedData *data = &sketch->st->data;
    const int32_t *group = sketch->st->spec.groups;
    int64_t vectors = (int64_t)sketch->count * data->outputs, n = data->rows;
    int parts = threads_for(10.0 * (double)(vectors * n));
    double *scratch = ALLOC(arena, double, 2 * n * parts);
    sketch->weight = ALLOC(arena, double, n);
    sketch->radius = ALLOC(arena, double, vectors);
    sketch->underflow = ALLOC(arena, double, vectors);
    sketch->group_size = ALLOC(arena, int32_t, group ? data->samples->features : 0);
    if (arena->failed)
        return false;
    for (int32_t feature = 0; group && feature < data->samples->features; feature++)
        sketch->group_size[group[feature]]++;
    sketch->weight_error = 0;
    for (int64_t i = 0; i < n; i++) {
        Enclosure v = data->v[i];
        sketch->weight[i] = v.hi;
        if (has_weight(data, i))
            sketch->weight_error =
                max_real(sketch->weight_error, above(above((v.hi - v.lo) / v.hi)));
    }
#pragma omp parallel for num_threads(parts)
    for (int part = 0; part < parts; part++)
        for (int64_t t = part; t < vectors; t += parts)
            enclose_vector(sketch, t, scratch + 2 * n * part, scratch + 2 * n * part + n);
    arena_release(arena, scratch);
    return true;
}

/* Any number will do. One near the mean keeps the length short, and is a constant column's value.
 */
static double choose_centre(const Sketch *sketch, Column column)
{
    enum { SAMPLES = 64 };
    double sum = 0, count = 0, least = INFINITY, greatest = -INFINITY;
    if (!sketch->st->spec.intercept || column.count != sketch->basis.rows)
        return 0;
    for (int64_t i = 0; i < column.count; i += column.count / SAMPLES + 1)
        if (sketch->weight[i] > 0) {
            double x = column_value(column, (int32_t)i);
            sum += x;
            count++;
            least = min_real(least, x);
            greatest = max_real(greatest, x);
        }
    return count > 0 ? clamp(sum / count, least, greatest) : 0;
}

static bool vanishes(const Sketch *sketch, const PanelColumn *x)
{
    bool equal = x->second == 0;
    for (int32_t e = 0; equal && e < x->column.count; e++)
        equal = sketch->weight[column_row(x->column, e)] == 0 ||
                column_value(x->column, e) == x->centre;
    return equal;
}

/* Sets an upper bound on |x - centre|_v, and returns a lower bound on s. That is 0 for a column
 * which may be constant but for rounding. */
static double enclose_moments(const Sketch *sketch, const PanelColumn *x, double *length)
{
    double gamma = gamma_of(sketch), underflow = (x->column.count + 1.0) * UNDERFLOW_ERROR;
    Enclosure second = iv_widen(exactly(x->second), gamma * x->second + underflow);
    *length = iv_sqrt(second).hi;
    if (!sketch->st->spec.standardize)
        return 1;
    Enclosure first =
        iv_widen(exactly(x->first), 2 * (gamma + sketch->weight_error) * *length + underflow);
    second = iv_mul(second, iv_sub(exactly(1), exactly(sketch->weight_error)));
    double s = iv_sqrt(iv_sub(second, iv_square(first))).lo;
    return s > ROUNDING_DIFFERENCE * (fabs(x->centre) + *length) ? s : 0;
}

/* For each ball, adds the squares of what the column's q exceed their thresholds by, over s. Each
 * is above 0 unless q is strictly within. `minus_q` has the computed ones. */
static void add_excesses(const Sketch *sketch, const PanelColumn *x, int32_t feature,
                         const double *minus_q, long double *squares)
{
    const Spec *spec = &sketch->st->spec;
    double lower = bound_at_feature(spec->lower, feature),
           upper = bound_at_feature(spec->upper, feature);
    double factor = sketch->factors ? sketch->factors[feature] : 1, length;
    bool valid = lower <= 0 && upper >= 0 && factor >= 0;
    if (valid && (factor == INFINITY || lower == upper || vanishes(sketch, x)))
        return;
    double s = enclose_moments(sketch, x, &length);
    long double per_s = 1 / (long double)s;
    for (int64_t b = 0, k = sketch->st->data.outputs; b < sketch->count; b++) {
        const DualBall *ball = &sketch->balls[b];
        double weight = (ball->l1 * factor + ball->group_l1) * (1 - MARGIN) - UNDERFLOW_ERROR;
        double threshold = s * clamp(weight, 0, DBL_MAX);
        for (int64_t t = b * k; ball->needed && t < (b + 1) * k; t++) {
            double pull = lower == 0 ? -minus_q[t] : upper == 0 ? minus_q[t] : fabs(minus_q[t]);
            double drift = length * sketch->radius[t] + sketch->underflow[t];
            double most = pull + (drift + (fabs(pull) + drift) * MARGIN);
            if (!valid || !isfinite(most)) {
                squares[b] = INFINITY;
            } else if (!(most < threshold)) {
                long double excess = ((long double)most - threshold + UNDERFLOW_ERROR) * per_s;
                squares[b] += excess * excess;
            }
        }
    }
}

/* Returns a group's excess, and sets the squares back to 0. */
static double judge_group(const Sketch *sketch, int32_t size, long double *squares, bool *failed)
{
    long double margin = 1 + ((double)size * sketch->st->data.outputs + 8) * DBL_EPSILON;
    double excess = 0;
    for (int32_t b = 0; b < sketch->count; squares[b++] = 0) {
        const DualBall *ball = &sketch->balls[b];
        if (squares[b] == 0 ||
            squares[b] * margin < (long double)ball->group_l2 * ball->group_l2 * size)
            continue;
#pragma omp atomic write
        failed[b] = true;
        double weight = ball->l1 + ball->group_l1 + ball->group_l2;
        excess = max_real(max_real(excess, DBL_MIN), (double)sqrtl(squares[b] / size) / weight);
    }
    return excess;
}

bool sketch_test(const Sketch *sketch, const Column *columns, const int32_t *features,
                 int32_t count, double *excess, bool *failed, Arena *arena)
{
    const int32_t *group = sketch->st->spec.groups;
    int rank = (int)sketch->basis.count, vectors = sketch->count * sketch->st->data.outputs;
    double *scratch = ALLOC(arena, double, PANEL_COLUMNS *(PANEL_ROWS + (int64_t)rank));
    double *products = ALLOC(arena, double, PANEL_COLUMNS *(int64_t)rank);
    double *minus_q = ALLOC(arena, double, PANEL_COLUMNS *(int64_t)vectors);
    long double *squares = ALLOC(arena, long double, sketch->count);
    for (int32_t first = 0, judged = 0; first < count && !arena->failed; first += PANEL_COLUMNS) {
        PanelColumn panel[PANEL_COLUMNS];
        int32_t width = (int32_t)min_int(PANEL_COLUMNS, count - first);
        for (int32_t s = 0; s < width; s++)
            panel[s] = (PanelColumn){columns[first + s],
                                     .centre = choose_centre(sketch, columns[first + s])};
        panel_multiply(panel, width, sketch->weight, &sketch->basis, products, scratch);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, width, vectors, rank, 1, products,
                    rank, sketch->mix, rank, 0, minus_q, vectors);
        for (int32_t s = 0, j = first; s < width; s++, j++) {
            add_excesses(sketch, &panel[s], features[j], minus_q + (int64_t)s * vectors, squares);
            if (group && j + 1 < count && group[features[j + 1]] == group[features[j]])
                continue;
            double found = judge_group(sketch, group ? sketch->group_size[group[features[j]]] : 1,
                                       squares, failed);
            while (judged <= j)
                excess[judged++] = found;
        }
    }
    return !arena->failed;
}
