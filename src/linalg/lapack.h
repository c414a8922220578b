/* The LAPACK routines that we call, from OpenBLAS. Integers are 32 bits wide, and Fortran expects
 * the length of each character argument after the others. */
#pragma once

#include <cblas.h>
#include <stddef.h>

_Static_assert(sizeof(blasint) == sizeof(int), "OpenBLAS must be built with 32-bit integers");

void dstev_(const char *job, const int *n, double *diagonal, double *subdiagonal, double *vectors,
            const int *ldz, double *work, int *info, size_t job_length);

void dsyev_(const char *job, const char *triangle, const int *n, double *a, const int *lda,
            double *values, double *work, const int *work_size, int *info, size_t job_length,
            size_t triangle_length);

void dgesvd_(const char *left_job, const char *right_job, const int *m, const int *n, double *a,
             const int *lda, double *values, double *left, const int *ldu, double *right,
             const int *ldvt, double *work, const int *work_size, int *info, size_t left_job_length,
             size_t right_job_length);

void dpotrf_(const char *triangle, const int *n, double *a, const int *lda, int *info,
             size_t triangle_length);

void dpstrf_(const char *triangle, const int *n, double *a, const int *lda, int *pivots, int *rank,
             const double *tolerance, double *work, int *info, size_t triangle_length);

void dpotri_(const char *triangle, const int *n, double *a, const int *lda, int *info,
             size_t triangle_length);

void dgesv_(const int *n, const int *right_sides, double *a, const int *lda, int *pivots, double *b,
            const int *ldb, int *info);

void dsygvd_(const int *type, const char *job, const char *triangle, const int *n, double *a,
             const int *lda, double *b, const int *ldb, double *values, double *work,
             const int *work_size, int *integer_work, const int *integer_work_size, int *info,
             size_t job_length, size_t triangle_length);

void dsytrd_(const char *triangle, const int *n, double *a, const int *lda, double *diagonal,
             double *subdiagonal, double *tau, double *work, const int *work_size, int *info,
             size_t triangle_length);

void dormtr_(const char *side, const char *triangle, const char *transpose, const int *m,
             const int *n, double *a, const int *lda, const double *tau, double *c, const int *ldc,
             double *work, const int *work_size, int *info, size_t side_length,
             size_t triangle_length, size_t transpose_length);

/* OpenBLAS's pool of work buffers. One that is freed stays mapped for the next call. */
void *blas_memory_alloc(int position);
void blas_memory_free(void *buffer);
