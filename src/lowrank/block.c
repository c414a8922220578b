#include "lowrank/block.h"

#include <cblas.h>
#include <string.h>

#include "linalg/lapack.h"

enum { PANEL_COLUMNS = 256 };

/* LAPACK sees the transpose, x' = V diag(values) P', and its V by columns is V' by rows. */
static int gesvd(double *x, int count, int k, double *values, double *vt, double *work, int size)
{
    int info, one = 1;
    dgesvd_("S", "O", &k, &count, x, &k, values, vt, &k, NULL, &one, work, &size, &info, 1, 1);
    return info;
}

bool block_svd(double *x, int32_t count, int32_t k, double *values, double *vt, Error *error)
{
    /* LAPACK counts its workspace in 32 bits: a copy of x, two k x k matrices, and some panels. */
    if ((double)k * (count + 2.0 * k + PANEL_COLUMNS) > INT32_MAX)
        return FAIL(error, ERROR_USAGE, "a factor of %d rows and rank %d is too large for LAPACK",
                    count, k);
    double size = 0;
    gesvd(x, count, k, values, vt, &size, -1);
    SCOPED_ARENA(arena);
    double *work = ALLOC(&arena, double, size);
    return arena_ok(&arena, error) && (gesvd(x, count, k, values, vt, work, (int)size) == 0 ||
                                       FAIL(error, ERROR_INTERNAL, "an SVD did not converge"));
}

bool block_rotate(double *x, int32_t count, int32_t k, const double *m, Error *error)
{
    SCOPED_ARENA(arena);
    double *old = COPY(&arena, double, x, ((int64_t)count * k));
    if (!arena_ok(&arena, error))
        return false;
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, count, k, k, 1, old, k, m, k, 0, x, k);
    return true;
}

void block_copy(double *to, int32_t to_width, const double *from, int32_t from_width, int32_t count,
                int32_t columns)
{
    for (int64_t i = 0; i < count; i++)
        memmove(to + i * to_width, from + i * from_width, (size_t)columns * sizeof(double));
}
