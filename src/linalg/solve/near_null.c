#include "linalg/solve/near_null.h"

#include <string.h>

#include "base/random.h"
#include "base/wide.h"
#include "linalg/cost.h"
#include "linalg/solve/cholesky.h"
#include "linalg/vector.h"

enum { K = BLOCK_WIDTH };

/* Fewer sweeps leave other directions in Z, and more let the weaker ones sink into rounding. */
enum { SWEEPS = 6 };

/* Added to the diagonal of Z_S' A'VA Z_S, whose entries are below 1 and in single precision. */
static const double DAMPING = 1e-5;

/* C is the covariance matrix of columns scaled to length 1, and Y is a block of K vectors. */
struct NearNull {
    const Covariance *covariance;
    int32_t features;
    double *unit; /* 1 over each column's length; 0 where it has none, and for the intercept */
    BlockRow *z, *y;
    double centre[K], cross[K]; /* Y' times those vectors of the covariance matrix */
    bool *inside, *wanted;
    double gram[K * K], factor[K * K]; /* of Z_S' C Z_S */
};

/* out = row j of C Y */
static WIDE void correlate(const NearNull *n, int32_t j, BlockRow *out)
{
    Column column = covariance_stored(n->covariance, j);
    kernels->gather_block(out, n->unit[j], column.value, column.row, column.count, n->unit, n->y);
    double centre = n->unit[j] * n->covariance->centre[j],
           cross = n->unit[j] * n->covariance->cross[j];
#pragma omp simd
    for (int k = 0; k < K; k++)
        out->lane[k] -= (float)(centre * n->cross[k] + cross * n->centre[k]);
}

/* Row j of Y += sign change */
static WIDE void move(NearNull *n, int32_t j, float sign, const BlockRow *change)
{
    double centre = sign * n->unit[j] * n->covariance->centre[j],
           cross = sign * n->unit[j] * n->covariance->cross[j];
#pragma omp simd
    for (int k = 0; k < K; k++) {
        n->y[j].lane[k] += sign * change->lane[k];
        n->centre[k] += centre * change->lane[k];
        n->cross[k] += cross * change->lane[k];
    }
}

static void relax(NearNull *n)
{
    Random random = {1};
    for (int sweep = 0; sweep <= SWEEPS; sweep++)
        for (int32_t j = 0; j < n->features; j++) {
            if (n->unit[j] == 0)
                continue;
            BlockRow step;
            if (sweep > 0)
                correlate(n, j, &step);
            for (int k = 0; sweep == 0 && k < K; k++)
                step.lane[k] = (float)(random_uniform(&random) - 0.5);
            move(n, j, -1, &step);
        }
}

/* gram += a b' */
static WIDE void add_outer_product(double *gram, const BlockRow *a, const BlockRow *b)
{
    for (int l = 0; l < K; l++) {
        double factor = b->lane[l];
#pragma omp simd
        for (int k = 0; k < K; k++)
            gram[l * K + k] += factor * a->lane[k];
    }
}

/* Z = Y R^-1, for Y'Y = R'R. */
static void orthonormalise(NearNull *n)
{
    const double least_damping = 1e-12;
    double row[K];
    BlockRow inverse[K];
    for (int32_t j = 0; j < n->features; j++)
        add_outer_product(n->gram, &n->y[j], &n->y[j]);
    bool finite = cholesky_factor_damped(n->gram, K, least_damping, row);
    for (int l = 0; l < K; l++) {
        vector_fill(row, 0, K);
        row[l] = 1;
        cholesky_forward(n->gram, K, K, row);
        for (int k = 0; k < K; k++)
            inverse[l].lane[k] = finite ? (float)row[k] : 0;
    }
    for (int32_t j = 0; j < n->features; j++) {
        for (int k = 0; k < K; k++)
            row[k] = n->y[j].lane[k];
        kernels->gather_block(&n->z[j], 1, row, NULL, K, NULL, inverse);
    }
}

double near_null_price(const Covariance *covariance)
{
    return K * COST_BLOCKED *
           ((SWEEPS + 1) * (double)matrix_entries(&covariance->stored) +
            3.0 * K * covariance->size);
}

NearNull *near_null_new(const Covariance *covariance, Arena *arena, Error *error)
{
    int32_t size = covariance->size;
    NearNull draft = {.covariance = covariance,
                      .features = covariance->design->features,
                      .unit = ALLOC(arena, double, size),
                      .z = ALLOC(arena, BlockRow, size),
                      .y = ALLOC(arena, BlockRow, size),
                      .inside = ALLOC(arena, bool, size),
                      .wanted = ALLOC(arena, bool, size)};
    NearNull *n = KEEP(arena, draft, error);
    if (!n)
        return NULL;
    for (int32_t j = 0; j < n->features; j++)
        n->unit[j] = covariance->diagonal[j] > 0 ? 1 / sqrt(covariance->diagonal[j]) : 0;
    relax(n);
    orthonormalise(n);
    near_null_clear(n);
    return n;
}

void near_null_clear(NearNull *n)
{
    memset(n->y, 0, (size_t)n->features * sizeof(BlockRow));
    memset(n->inside, 0, (size_t)n->features);
    vector_fill(n->centre, 0, K);
    vector_fill(n->cross, 0, K);
    vector_fill(n->gram, 0, (int64_t)K * K);
}

/* With y_j = sign z_j, Y'CY gains y_j b' + b y_j', for b = row j of C Y + C_jj y_j / 2. `gram`
 * takes the first of the two. */
static void toggle(NearNull *n, int32_t j)
{
    float sign = (n->inside[j] = !n->inside[j]) ? 1 : -1;
    float half = (float)(n->covariance->diagonal[j] * square(n->unit[j]) / 2);
    BlockRow b;
    correlate(n, j, &b);
    for (int k = 0; k < K; k++)
        b.lane[k] = sign * b.lane[k] + half * n->z[j].lane[k];
    add_outer_product(n->gram, &n->z[j], &b);
    move(n, j, sign, &n->z[j]);
}

void near_null_restrict(NearNull *n, const int32_t *columns, const double *inside, int32_t count)
{
    memset(n->wanted, 0, (size_t)n->covariance->size);
    for (int32_t s = 0; s < count; s++)
        n->wanted[columns[s]] = inside[s] != 0 && n->unit[columns[s]] > 0;
    for (int32_t j = 0; j < n->features; j++)
        if (n->wanted[j] != n->inside[j])
            toggle(n, j);
    for (int l = 0; l < K; l++)
        for (int k = 0; k < K; k++)
            n->factor[l * K + k] = n->gram[l * K + k] + n->gram[k * K + l] + DAMPING * (k == l);
    double diagonal[K];
    cholesky_factor_damped(n->factor, K, 0, diagonal);
}

WIDE void near_null_solve(NearNull *n, const int32_t *columns, int32_t count, double *r)
{
    for (int32_t s = 0; s < count; s++)
        r[s] = n->inside[columns[s]] ? r[s] * n->unit[columns[s]] : 0;
    double largest = vector_max_abs(r, count), coarse[K]; /* for the range of floats */
    if (!(largest > 0))
        return;
    BlockRow c;
    kernels->gather_block(&c, 1 / largest, r, columns, count, NULL, n->z);
    for (int k = 0; k < K; k++)
        coarse[k] = c.lane[k];
    cholesky_solve(n->factor, K, coarse);
    for (int k = 0; k < K; k++)
        c.lane[k] = (float)coarse[k];
    for (int32_t s = 0; s < count; s++) {
        int32_t j = columns[s];
        float dot = 0;
#pragma omp simd reduction(+ : dot)
        for (int k = 0; k < K; k++)
            dot += n->z[j].lane[k] * c.lane[k];
        r[s] = n->inside[j] ? largest * n->unit[j] * dot : 0;
    }
}
