/* The norms of the coefficient matrix's singular values s:
 *
 *     nuclear    sum_i s_i    with the prox max(s_i - amount, 0)
 *     spectral   max_i s_i    with the prox min(s_i, ceiling) */
#include <cblas.h>
#include <float.h>

#include "linalg/lapack.h"
#include "linalg/vector.h"
#include "penalty/kind.h"

/* T = U diag(value) V', where T is outputs x features by columns: the coefficients' transpose. */
typedef struct {
    int32_t rows, columns, count;
    double *value; /* `count` of them, descending; NaN where T is not finite */
    double *u, *vt;
    double *copy, *small, *wide, *tall, *work; /* scratch */
    int32_t work_size;
} Singular;

static int run_svd(Singular *s, const char *job, double *work, int work_size)
{
    int info;
    dgesvd_(job, job, &s->rows, &s->columns, s->copy, &s->rows, s->value, s->u, &s->rows, s->vt,
            &s->count, work, &work_size, &info, 1, 1);
    return info;
}

static bool allocate(Term *term, Arena *arena, Error *error)
{
    int64_t rows = term->outputs, columns = term->features, count = min_int(rows, columns);
    if (rows * columns > INT32_MAX / 2)
        return FAIL(error, ERROR_USAGE, "the coefficient matrix is too large for %s", term->name);
    Singular s = {.rows = term->outputs,
                  .columns = term->features,
                  .count = (int32_t)count,
                  .value = ALLOC(arena, double, count + 1),
                  .u = ALLOC(arena, double, (rows * count)),
                  .vt = ALLOC(arena, double, (count * columns)),
                  .copy = ALLOC(arena, double, (rows * columns)),
                  .small = ALLOC(arena, double, (count * count)),
                  .wide = ALLOC(arena, double, (count * columns)),
                  .tall = ALLOC(arena, double, (rows * count))};
    if (!arena_ok(arena, error))
        return false;
    double wanted = 0;
    if (count > 0)
        run_svd(&s, "S", &wanted, -1);
    s.work_size = (int32_t)wanted;
    s.work = ALLOC(arena, double, s.work_size);
    term->state = COPY(arena, Singular, &s, 1);
    return arena_ok(arena, error);
}

/* `job` is LAPACK's: "S" for the thin SVD, "N" for the values alone. */
static Singular *decompose(const Term *term, const double *t, const char *job)
{
    Singular *s = term->state;
    vector_copy(s->copy, t, term->size);
    if (s->count > 0 &&
        (!isfinite(vector_max_abs(t, term->size)) || run_svd(s, job, s->work, s->work_size) != 0))
        vector_fill(s->value, NAN, s->count);
    return s;
}

static double nuclear_norm(const Term *term, const double *t)
{
    const Singular *s = decompose(term, t, "N");
    return vector_sum(s->value, s->count);
}

static double spectral_norm(const Term *term, const double *t)
{
    return decompose(term, t, "N")->value[0];
}

/* out = U diag(value) V', for values that the caller has changed; those that are 0 come last. */
static void compose(Singular *s, double *out)
{
    int32_t rank = 0;
    for (; rank < s->count && s->value[rank] != 0; rank++)
        vector_scale(s->u + (int64_t)rank * s->rows, s->value[rank], s->rows);
    if (rank == 0)
        vector_fill(out, 0, (int64_t)s->rows * s->columns);
    else
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, s->rows, s->columns, rank, 1, s->u,
                    s->rows, s->vt, s->count, 0, out, s->rows);
}

/* soft(value, threshold) / value */
static double shrinkage(double value, double threshold)
{
    return value > threshold ? 1 - threshold / value : 0;
}

/* Turns A = U' d V into the part of U' (J d) V that the two outer terms do not give. The symmetric
 * part of A is scaled by (g_i - g_j) / (s_i - s_j), and the skew part by (g_i + g_j) / (s_i + s_j),
 * where g = soft(s, threshold) (Candès, Sing-Long and Trzasko, 2013, Unbiased risk estimates for
 * singular value thresholding and spectral estimators). */
static void scale_core(const Singular *s, double threshold, double *a)
{
    for (int64_t i = 0; i < s->count; i++)
        for (int64_t j = i; j < s->count; j++) {
            double high = s->value[i], low = s->value[j];
            double g_high = max_real(high - threshold, 0), g_low = max_real(low - threshold, 0);
            double *upper = a + i + j * s->count, *lower = a + j + i * s->count;
            double even = g_low > 0 ? 1 : g_high > 0 ? g_high / (high - low) : 0;
            double odd = g_high > 0 ? (g_high + g_low) / (high + low) : 0;
            double outer = shrinkage(high, threshold) + shrinkage(low, threshold);
            double symmetric = (*upper + *lower) / 2, skew = (*upper - *lower) / 2;
            *upper = (even - outer) * symmetric + (odd - outer) * skew;
            *lower = (even - outer) * symmetric - (odd - outer) * skew;
        }
}

/* d <- base d + rate J d, where J is the Jacobian at T of soft-thresholding the singular values.
 * With `keeps_sum`, the threshold varies to keep their sum fixed, as in projection on a ball.
 * For K = diag(shrinkage), J d = U (K U'd + core V') + d V K V'. */
static void shrink_jacobian(Singular *s, double threshold, bool keeps_sum, double base, double rate,
                            double *d)
{
    int32_t m = s->rows, n = s->columns, r = s->count, kept = 0;
    if (r == 0)
        return;
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, r, n, m, 1, s->u, m, d, m, 0, s->wide, r);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, m, r, n, 1, d, m, s->vt, r, 0, s->tall, m);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, r, r, m, 1, s->u, m, s->tall, m, 0,
                s->small, r);
    double trace = 0;
    for (; kept < r && s->value[kept] > threshold; kept++)
        trace += s->small[(int64_t)kept * (r + 1)];
    scale_core(s, threshold, s->small);
    for (int64_t i = 0; i < r; i++) {
        if (keeps_sum && i < kept)
            s->small[i * (r + 1)] -= trace / kept;
        cblas_dscal(n, shrinkage(s->value[i], threshold), s->wide + i, r);
        vector_scale(s->tall + i * m, shrinkage(s->value[i], threshold), m);
    }
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, r, r, 1, s->u, m, s->small, r, 1,
                s->tall, m);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, n, r, rate, s->u, m, s->wide, r, base,
                d, m);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, n, r, rate, s->tall, m, s->vt, r, 1,
                d, m);
}

static void nuclear_prox(const Term *term, double amount, double *t)
{
    Singular *s = decompose(term, t, "S");
    for (int32_t i = 0; i < s->count; i++)
        s->value[i] = max_real(s->value[i] - amount, 0);
    compose(s, t);
}

/* U V', over the values above the usual tolerance for numerical rank. */
static void nuclear_subgradient(const Term *term, const double *t, double *out)
{
    Singular *s = decompose(term, t, "S");
    double noise = DBL_EPSILON * s->count * s->value[0];
    for (int32_t i = 0; i < s->count; i++)
        s->value[i] = s->value[i] > noise;
    compose(s, out);
}

static void nuclear_prox_jacobian(const Term *term, double amount, const double *t, double *d,
                                  int32_t count)
{
    Singular *s = decompose(term, t, "S");
    for (int32_t direction = 0; direction < count && amount > 0; direction++)
        shrink_jacobian(s, amount, false, 0, 1, d + direction * term->size);
}

static const TermOps NUCLEAR_OPS = {.norm = nuclear_norm,
                                    .dual_norm = spectral_norm,
                                    .prox = nuclear_prox,
                                    .subgradient = nuclear_subgradient,
                                    .prox_jacobian = nuclear_prox_jacobian};

static bool build_nuclear(Term *term, const Spec *spec, const Coordinates *coordinates,
                          Arena *arena, Error *error)
{
    (void)spec, (void)coordinates;
    term->ops = &NUCLEAR_OPS;
    return allocate(term, arena, error);
}

const PenaltyKind NUCLEAR_PENALTY = {.name = "nuclear", .build = build_nuclear};

/* The ceiling with sum_i max(s_i - ceiling, 0) = amount, or else 0. */
static double ceiling_for(const Singular *s, double amount)
{
    double sum = 0, ceiling = 0;
    for (int32_t i = 0; i < s->count; i++) {
        sum += s->value[i];
        ceiling = max_real(ceiling, (sum - amount) / (i + 1));
    }
    return ceiling;
}

static void spectral_prox(const Term *term, double amount, double *t)
{
    Singular *s = decompose(term, t, "S");
    double ceiling = ceiling_for(s, amount);
    for (int32_t i = 0; i < s->count; i++)
        s->value[i] = min_real(s->value[i], ceiling);
    compose(s, t);
}

static void spectral_subgradient(const Term *term, const double *t, double *out)
{
    Singular *s = decompose(term, t, "S");
    for (int32_t i = 0; i < s->count; i++)
        s->value[i] = i == 0 && s->value[i] > 0;
    compose(s, out);
}

/* By Moreau's identity, I minus the Jacobian of the projection on the nuclear ball. */
static void spectral_prox_jacobian(const Term *term, double amount, const double *t, double *d,
                                   int32_t count)
{
    Singular *s = decompose(term, t, "S");
    double ceiling = ceiling_for(s, amount);
    for (int32_t direction = 0; direction < count && amount > 0; direction++, d += term->size)
        if (ceiling > 0)
            shrink_jacobian(s, ceiling, true, 1, -1, d);
        else
            vector_fill(d, 0, term->size);
}

static const TermOps SPECTRAL_OPS = {.norm = spectral_norm,
                                     .dual_norm = nuclear_norm,
                                     .prox = spectral_prox,
                                     .subgradient = spectral_subgradient,
                                     .prox_jacobian = spectral_prox_jacobian};

static bool build_spectral(Term *term, const Spec *spec, const Coordinates *coordinates,
                           Arena *arena, Error *error)
{
    (void)spec, (void)coordinates;
    term->ops = &SPECTRAL_OPS;
    return allocate(term, arena, error);
}

const PenaltyKind SPECTRAL_PENALTY = {.name = "spectral", .build = build_spectral};
