#include "loss/deviance/deviance.h"

#include "base/root.h"
#include "base/wide.h"
#include "linalg/kernels/kernels.h"

/* After a Newton step below this, the error left is under 1e-16. */
static const double LAST_STEP = 1e-8;

void log_counts(const double *y, int64_t count, double *out)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        out[i] = y[i] > 0 ? y[i] : 1;
    kernels->log(out, out, count);
}

/* The rows from `first` on. Their log_y may be put in `buffer`. */
static Loss chunk_at(const Loss *loss, int64_t first, double *buffer)
{
    Loss chunk = loss_slice(loss, first, min_int(first + LOSS_CHUNK, loss->rows));
    if (!chunk.log_y) {
        chunk.kind->link(chunk.y, chunk.rows, buffer);
        chunk.log_y = buffer;
    }
    return chunk;
}

static WIDE double weighted_sum(const Loss *chunk, const double *values)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < chunk->rows; i++)
        sum += weighted(chunk->v[i], values[i]);
    return sum;
}

/* `out` and u may be NULL. */
static double evaluate(const Loss *loss, const double *z, double *out, double *u)
{
    double sum = 0, buffer[LOSS_CHUNK], own_out[LOSS_CHUNK], own_u[LOSS_CHUNK];
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        Loss chunk = chunk_at(loss, first, buffer);
        double *values = out ? out + first : own_out;
        loss->kind->deviance->values(&chunk, z + first, values, u ? u + first : own_u);
        sum += weighted_sum(&chunk, values);
    }
    return sum;
}

double deviance_value(const Loss *loss, const double *z)
{
    return evaluate(loss, z, NULL, NULL);
}

void deviance_row_values(const Loss *loss, const double *z, double *out)
{
    evaluate(loss, z, out, NULL);
}

void deviance_derivative(const Loss *loss, const double *z, double *u)
{
    evaluate(loss, z, NULL, u);
}

double deviance_evaluate(const Loss *loss, const double *z, double *u)
{
    return evaluate(loss, z, NULL, u);
}

WIDE double deviance_conjugate(const Loss *loss, const double *u, double scale)
{
    double sum = 0, buffer[LOSS_CHUNK], scaled[LOSS_CHUNK], out[LOSS_CHUNK];
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        Loss chunk = chunk_at(loss, first, buffer);
#pragma omp simd
        for (int64_t i = 0; i < chunk.rows; i++)
            scaled[i] = scale * u[first + i];
        loss->kind->deviance->conjugates(&chunk, scaled, out);
        sum += weighted_sum(&chunk, out);
    }
    return sum;
}

WIDE void relative_entropies(const double *y, const double *u, int64_t count, double *out)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        double ratio = (y[i] + u[i]) / unit_of(y[i]);
        out[i] = ratio > 0 ? ratio : 1;
    }
    kernels->log(out, out, count);
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        double slope = max_real(u[i], -y[i]), m = y[i] + slope;
        /* u, with the rounding error of the logarithm's argument, so that the two cancel */
        double rounded = y[i] > 0 ? y[i] * (m / unit_of(y[i]) - 1) : slope;
        out[i] = m * out[i] - rounded;
    }
}

/* The root lies between the point and both `best` and the end of a gradient step. */
double deviance_prox(RowSlopes *slopes, const void *row, double best, double step, double point)
{
    Slopes at = slopes(row, point);
    double end = point - step * at.first;
    Root root = at.first > 0 ? root_start(max_real(end, best), point, point)
                             : root_start(point, point, min_real(end, best));
    for (;;) {
        double miss = point - root.at - step * at.first, rate = 1 + step * at.second;
        if (fabs(miss / rate) <= LAST_STEP && isfinite(rate))
            return root.at + miss / rate;
        if (!root_update(&root, miss, -rate, 0))
            return isnan(miss) ? NAN : root.at;
        at = slopes(row, root.at);
    }
}
