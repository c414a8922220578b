#include "verify/rigorous/data.h"

#include <string.h>

#include "base/constant.h"
#include "base/threads.h"
#include "base/wide.h"

/* Terms that are summed in doubles. More are faster, and widen the enclosure. */
enum { BLOCK = 128 };
_Static_assert(STRIP % BLOCK == 0, "a strip holds whole blocks");

int enclosed_threads(const EnclosedData *data)
{
    const Matrix *x = data->samples->x;
    return threads_for(4.0 * (double)(x ? matrix_entries(x) : data->rows));
}

static Enclosure enclose_weight(const Samples *samples, int32_t row)
{
    double weight = samples->weights ? samples->weights[row] : 1;
    return samples->weights_are_products && weight > 0 ? iv_outward(weight, weight)
                                                       : exactly(weight);
}

/* Returns the number of rows with weight. */
static int32_t enclose_weights(EnclosedData *data)
{
    Sum sum = {0};
    for (int32_t i = 0; i < data->rows; i++)
        sum_add(&sum, enclose_weight(data->samples, i));
    Enclosure total = sum_total(&sum);
    int32_t count = 0;
    for (int32_t i = 0; i < data->rows; i++) {
        Enclosure weight = enclose_weight(data->samples, i);
        data->v[i] = iv_is_zero(weight) ? weight : iv_positive(iv_div(weight, total));
        count += has_weight(data, i);
    }
    return count;
}

/* The variance is sum v (x - m)^2 - (sum v (x - m))^2, for any m. Each sum takes both ends of v,
 * and each of its terms has at most four roundings. */
static Enclosure enclose_deviation(const EnclosedData *data, Column column, double m, bool full)
{
    long double sum = 0, least = 0, most = 0, least_square = 0, most_square = 0;
    for (int32_t e = 0; e < column.count; e++) {
        Enclosure v = data->v[column_row(column, e)];
        long double x = (long double)column_value(column, e) - m;
        sum += v.hi * x;
        least += v.lo * fabsl(x);
        most += v.hi * fabsl(x);
        least_square += v.lo * x * x;
        most_square += v.hi * x * x;
    }
    Sum first = {sum - (most - least), sum + (most - least), 4 * most, column.count + 2};
    Sum second = {least_square, most_square, most_square, column.count + 2}, stored = {0};
    for (int32_t e = 0; !full && e < column.count; e++)
        sum_add(&stored, data->v[column_row(column, e)]);
    Enclosure zeros = full ? exactly(0) : iv_scale(iv_sub(exactly(1), sum_total(&stored)), -m);
    sum_add(&first, zeros);
    sum_add(&second, iv_scale(zeros, -m));
    return iv_sqrt(iv_sub(sum_total(&second), iv_square(sum_total(&first))));
}

static void find_step(EnclosedData *data, int32_t j, double least, double greatest)
{
    Column column = data->column[j];
    for (int32_t e = 0; e < column.count; e++)
        if (column_value(column, e) != least && column_value(column, e) != greatest &&
            has_weight(data, column_row(column, e)))
            return;
    data->base[j] = greatest == 0 || least == greatest ? 0 : least;
    data->step[j] = greatest - least;
}

/* A column that is constant but for rounding may be read as having the deviation 0, or its true
 * one. Its enclosure holds both. */
static void describe_column(EnclosedData *data, int32_t j, const Spec *spec, int32_t weighted_rows)
{
    Column column = data->column[j];
    double least = INFINITY, greatest = -INFINITY, mean = 0, room[STRIP];
    int32_t stored = 0;
    for (int32_t begin = 0, count; begin < column.count; begin += count) {
        count = (int32_t)min_int(STRIP, column.count - begin);
        const double *x = column_values(&column, begin, count, room);
        for (int32_t e = 0; e < count; e++)
            if (has_weight(data, column_row(column, begin + e))) {
                least = min_real(least, x[e]);
                greatest = max_real(greatest, x[e]);
                mean += data->v[column_row(column, begin + e)].lo * x[e];
                stored++;
            }
    }
    bool full = stored == weighted_rows;
    if (!full) {
        least = min_real(least, 0);
        greatest = max_real(greatest, 0);
    }
    if (least == 0 || greatest == 0 || (full && spec->intercept))
        find_step(data, j, least, greatest);
    mean = least == greatest || !isfinite(mean) ? least : mean;
    data->centre[j] = spec->intercept && full ? mean : 0;
    data->vanishes[j] = least == greatest && least == data->centre[j];
    data->scale[j] = !spec->standardize  ? exactly(1)
                     : least == greatest ? exactly(0)
                                         : enclose_deviation(data, column, mean, full);
    if (spec->standardize && range_is_constant(least, greatest))
        data->scale[j].lo = 0;
}

bool enclosed_data_init(EnclosedData *data, const Samples *samples, const Spec *spec, bool all,
                        Arena *arena, Error *error)
{
    const Matrix *x = samples->x;
    all = all || !x;
    int32_t features = all ? samples->features : x->columns;
    int64_t predictors = (int64_t)samples->rows * samples->outputs;
    *data = (EnclosedData){.samples = samples,
                           .rows = samples->rows,
                           .outputs = samples->outputs,
                           .features = features,
                           .feature = all ? NULL : samples->feature,
                           .column = ALLOC(arena, Column, features + INT64_C(1)),
                           .v = ALLOC(arena, Enclosure, samples->rows),
                           .centre = ALLOC(arena, double, features + INT64_C(1)),
                           .scale = ALLOC(arena, Enclosure, features + INT64_C(1)),
                           .vanishes = ALLOC(arena, bool, features + INT64_C(1)),
                           .base = ALLOC(arena, double, features + INT64_C(1)),
                           .step = ALLOC(arena, double, features + INT64_C(1)),
                           .length = ALLOC(arena, double, features + INT64_C(1)),
                           .mid = ALLOC(arena, double, predictors),
                           .radius = ALLOC(arena, double, predictors)};
    double *ones = ALLOC(arena, double, samples->rows);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t i = 0; i < samples->rows; i++)
        ones[i] = 1;
    data->column[features] = full_column(ones, samples->rows);
    for (int32_t j = 0; j < (x ? x->columns : features); j++)
        data->column[x && all ? listed(samples->feature, j) : j] =
            x ? matrix_column(x, j) : unit_column(j);
    int32_t weighted_rows = enclose_weights(data);
#pragma omp parallel for schedule(dynamic, enclosed_run(data)) num_threads(enclosed_threads(data))
    for (int32_t j = 0; j < features; j++)
        describe_column(data, j, spec, weighted_rows);
    return true;
}

/* mid += (x - centre) w, and radius += |x - centre| slack. */
WIDE static void add_column(Column column, double centre, double w, double slack, double *mid,
                            double *radius)
{
    double room[STRIP];
    for (int64_t begin = 0; begin < column.count; begin += STRIP) {
        int64_t count = min_int(STRIP, column.count - begin), top = column.first + begin;
        const double *x = column_values(&column, begin, count, room);
        if (column.row) {
            for (int64_t e = 0; e < count; e++) {
                mid[column.row[begin + e]] += (x[e] - centre) * w;
                radius[column.row[begin + e]] += fabs(x[e] - centre) * slack;
            }
            continue;
        }
#pragma omp simd
        for (int64_t e = 0; e < count; e++) {
            mid[top + e] += (x[e] - centre) * w;
            radius[top + e] += fabs(x[e] - centre) * slack;
        }
    }
}

typedef struct {
    const EnclosedData *data;
    const double *w, *reach; /* from the output's first coordinate on */
    Enclosure *z;            /* likewise */
    int32_t output, terms;
    Enclosure shift;
} Prediction;

static bool contributes(const Prediction *p, int64_t j)
{
    return p->w[j * p->data->outputs] != 0 || (p->reach && p->reach[j * p->data->outputs] != 0);
}

static void predict_rows(void *context, int part, int parts)
{
    const Prediction *p = context;
    const EnclosedData *data = p->data;
    int64_t k = data->outputs;
    Range rows = range_part(data->rows, part, parts);
    double gamma = (p->terms + 2.0) * DBL_EPSILON;
    memset(data->mid + rows.begin, 0, (size_t)(rows.end - rows.begin) * sizeof(double));
    memset(data->radius + rows.begin, 0, (size_t)(rows.end - rows.begin) * sizeof(double));
    for (int32_t j = 0; j < data->features; j++) {
        if (!contributes(p, j) || data->column[j].count == 0)
            continue;
        double w = p->w[j * k];
        Enclosure slack =
            iv_widen(iv_scale(exactly(fabs(w)), gamma), p->reach ? p->reach[j * k] : 0);
        add_column(column_slice(data->column[j], (int32_t)rows.begin, (int32_t)rows.end),
                   data->centre[j], w, slack.hi, data->mid, data->radius);
    }
    for (int64_t i = rows.begin; i < rows.end; i++) {
        double radius = data->radius[i] * (1 + 2 * gamma) + p->terms * UNDERFLOW_ERROR;
        Enclosure z = iv_add(iv_widen(exactly(data->mid[i]), radius), p->shift);
        p->z[i * k] = iv_add(z, enclose_offset(data, i * k + p->output));
    }
}

void enclose_predictors(const EnclosedData *data, const double *w, const double *reach,
                        Enclosure *z)
{
    int64_t k = data->outputs, intercept = data->features * k;
    for (int32_t c = 0; c < k; c++) {
        Prediction p = {data, w + c, reach ? reach + c : NULL, z + c, .output = c};
        Sum shift = {0};
        sum_add(&shift, exactly(p.w[intercept]));
        for (int32_t j = 0; j < data->features; j++)
            if (contributes(&p, j)) {
                sum_add_product(&shift, data->centre[j], p.w[j * k]);
                p.terms++;
            }
        p.shift = p.terms ? sum_total(&shift) : exactly(p.w[intercept]);
        p.shift = iv_widen(p.shift, reach ? p.reach[intercept] : 0);
        threads_run(predict_rows, &p, enclosed_threads(data));
    }
}

/* The radius also covers the rounding of the midpoint, and of the sums that it will enter. */
void enclose_dual_rows(const EnclosedData *data, const Enclosure *u)
{
    double gamma = (double)(min_int(data->rows, BLOCK) + 5) * DBL_EPSILON / 2 +
                   (double)(data->rows * LDBL_EPSILON / BLOCK);
#pragma omp parallel for num_threads(threads_for(30.0 * data->rows))
    for (int64_t i = 0; i < data->rows; i++)
        for (int64_t c = 0; c < data->outputs; c++) {
            Enclosure v = data->v[i], own = u[i * data->outputs + c];
            bool zero = v.hi == 0 || iv_is_zero(own);
            double middle = iv_mid(own), mid = v.hi * middle;
            double radius = v.hi * max_real(own.hi - middle, middle - own.lo) +
                            (v.hi - v.lo) * iv_mag(own) + gamma * fabs(mid);
            data->mid[c * data->rows + i] = zero ? 0 : mid;
            data->radius[c * data->rows + i] =
                zero ? 0 : radius * (1 + 4 * DBL_EPSILON) + UNDERFLOW_ERROR;
        }
}

/* Sets q_j. To return it would cost a stall on the stack for each column. */
WIDE static void enclose_dot(const EnclosedData *data, int64_t j, int64_t output, Enclosure *q)
{
    Column column = data->column[j];
    const double *mid = data->mid + output * data->rows,
                 *radius = data->radius + output * data->rows;
    double centre = data->centre[j];
    long double sum = 0;
    double spread = 0, room[STRIP];
    const double *strip = room;
    for (int64_t begin = 0; begin < column.count; begin += BLOCK) {
        int64_t count = min_int(BLOCK, column.count - begin), top = column.first + begin;
        if (begin % STRIP == 0)
            strip = column_values(&column, begin, min_int(STRIP, column.count - begin), room);
        const double *x = strip + begin % STRIP;
        double part = 0, part_spread = 0;
        if (column.row) {
            for (int64_t e = 0; e < count; e++) {
                part += (x[e] - centre) * mid[column.row[begin + e]];
                part_spread += fabs(x[e] - centre) * radius[column.row[begin + e]];
            }
        } else {
#pragma omp simd reduction(+ : part, part_spread)
            for (int64_t e = 0; e < count; e++) {
                part += (x[e] - centre) * mid[top + e];
                part_spread += fabs(x[e] - centre) * radius[top + e];
            }
        }
        sum += part;
        spread += part_spread;
    }
    spread = spread * (1 + (column.count + 4.0) * DBL_EPSILON) + column.count * UNDERFLOW_ERROR;
    *q = data->vanishes[j] ? exactly(0) : iv_widen(exactly(-(double)sum), spread);
}

Enclosure enclose_correlation(const EnclosedData *data, int64_t coordinate)
{
    Enclosure q;
    enclose_dot(data, coordinate / data->outputs, coordinate % data->outputs, &q);
    return iv_neg(q);
}

void enclose_gradient(const EnclosedData *data, const Enclosure *u, Enclosure *q)
{
    enclose_dual_rows(data, u);
#pragma omp parallel for schedule(dynamic, enclosed_run(data)) num_threads(enclosed_threads(data))
    for (int64_t j = 0; j <= data->features; j++)
        for (int64_t c = 0; c < data->outputs; c++)
            enclose_dot(data, j, c, q + j * data->outputs + c);
    if (data->last) {
        int64_t predictors = enclosed_predictors(data);
        memcpy(data->last, u, (size_t)predictors * sizeof *u);
        memcpy(data->last + predictors, q, (size_t)enclosed_coordinates(data) * sizeof *q);
    }
}

double enclose_length(const EnclosedData *data, int64_t j)
{
    if (data->length[j] != 0 || data->vanishes[j])
        return data->length[j];
    Column column = data->column[j];
    double sum = 0, roundings = column.count + 8.0;
    for (int32_t e = 0; e < column.count; e++)
        if (has_weight(data, column_row(column, e)))
            sum += data->v[column_row(column, e)].hi *
                   square(column_value(column, e) - data->centre[j]);
    data->length[j] =
        above(sqrt(sum * (1 + roundings * DBL_EPSILON) + roundings * UNDERFLOW_ERROR));
    return data->length[j];
}

int32_t feature_position(const int32_t *list, int32_t count, int32_t feature)
{
    int32_t low = 0, high = count;
    while (low < high) {
        int32_t middle = low + (high - low) / 2;
        if (listed(list, middle) < feature)
            low = middle + 1;
        else
            high = middle;
    }
    return low < count && listed(list, low) == feature ? low : -1;
}
