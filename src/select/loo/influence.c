#include "select/loo/influence.h"

#include "linalg/gram/gram.h"
#include "linalg/lapack.h"
#include "linalg/vector.h"

/* Rows at a time: enough for the speed of BLAS, and few enough for the cache. */
enum { BAND = 256 };

/* A column whose pivot is below this share of its diagonal entry counts as dependent. */
static const double LEAST_PIVOT = 1e-11;

/* The most numbers that a RidgeSpectrum holds. */
static const double MOST_SQUARES = 1 << 27;

typedef struct {
    const Coupled *coupled;
    const Design *design;
    int32_t size;
    int32_t *start;       /* of each output's part of a row, and the end */
    double *band, *other; /* BAND x size */
    double *matrix;       /* size x size */
} Work;

static bool work_init(Work *work, const Coupled *coupled, Arena *scratch, Arena *arena,
                      Error *error)
{
    *work = (Work){coupled, coupled->bases->design,
                   .start = ALLOC(scratch, int32_t, coupled->width + 1)};
    for (int32_t c = 0; work->start && c < coupled->width; c++)
        work->size = work->start[c + 1] = work->start[c] + coupled->bases[c].size;
    int64_t size = work->size;
    work->band = ALLOC(scratch, double, (BAND * size));
    work->other = ALLOC(scratch, double, (BAND * size));
    work->matrix = ALLOC(arena, double, (size * size));
    return arena_ok(scratch, error) && arena_ok(arena, error);
}

static int load_band(const Work *work, int32_t top)
{
    Range rows = {top, min_int(top + BAND, work->design->rows)};
    int height = (int)(rows.end - rows.begin);
    for (int32_t c = 0; c < work->coupled->width; c++)
        basis_rows(&work->coupled->bases[c], rows, work->band + (int64_t)work->start[c] * height);
    return height;
}

/* other = the band, with each row and output times sqrt(v h), or if `squared` times sqrt(v) h. */
static void weigh_band(const Work *work, int32_t top, int height, bool squared)
{
    const Coupled *coupled = work->coupled;
    double factor[BAND];
    for (int32_t c = 0; c < coupled->width; c++) {
        for (int64_t i = 0; i < height; i++) {
            double h = coupled->h ? coupled->h[(top + i) * coupled->stride + c] : 1;
            factor[i] = sqrt(weighted(work->design->weight[top + i], squared ? h * h : h));
        }
        for (int64_t s = work->start[c]; s < work->start[c + 1]; s++)
            vector_multiply(work->other + s * height, work->band + s * height, factor, height);
    }
}

/* The upper triangle of the loss's Hessian. A row of a multinomial has diag(h) - h h'. */
static void sum_bands(const Work *work)
{
    int size = work->size, width = work->coupled->width;
    for (int32_t top = 0; top < work->design->rows; top += BAND) {
        int height = load_band(work, top);
        weigh_band(work, top, height, false);
        for (int32_t c = 0; c < width; c++) {
            int64_t first = work->start[c];
            cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, work->start[c + 1] - first, height,
                        1, work->other + first * height, height, 1,
                        work->matrix + first * (size + 1), size);
        }
        if (width == 1)
            continue;
        weigh_band(work, top, height, true);
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, size, height, -1, work->other, height, 1,
                    work->matrix, size);
    }
}

/* Columns of the design have a Gram matrix that skips their zeros. */
static bool sum_hessian(const Work *work, Error *error)
{
    const Coupled *coupled = work->coupled;
    const Design *design = work->design;
    if (coupled->width > 1 || coupled->bases->factor) {
        sum_bands(work);
        return true;
    }
    SCOPED_ARENA(arena);
    double *weight = COPY(&arena, double, design->weight, design->rows);
    for (int64_t i = 0; weight && coupled->h && i < design->rows; i++)
        weight[i] = weighted(weight[i], coupled->h[i * coupled->stride]);
    return arena_ok(&arena, error) &&
           design_gram(design, coupled->bases->column, work->size, weight, work->matrix, error);
}

static void add_penalty(const Work *work, double *matrix)
{
    for (int32_t c = 0; c < work->coupled->width; c++)
        for (int64_t s = work->start[c]; s < work->start[c + 1]; s++)
            matrix[s * (work->size + 1)] += work->coupled->bases[c].curvature[s - work->start[c]];
}

/* By Cholesky's method with pivoting, on a unit diagonal. */
static bool invert(double *matrix, int size, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t n = size;
    double *factor = ALLOC(&arena, double, (n * n)), *unit = ALLOC(&arena, double, n);
    double *work = ALLOC(&arena, double, 2 * n);
    int *order = ALLOC(&arena, int, n), rank, info;
    if (!arena_ok(&arena, error))
        return false;
    for (int64_t j = 0; j < n; j++) {
        unit[j] = matrix[j * n + j] > 0 ? 1 / sqrt(matrix[j * n + j]) : 0;
        for (int64_t i = 0; i <= j; i++)
            factor[j * n + i] = matrix[j * n + i] * unit[i] * unit[j];
    }
    dpstrf_("U", &size, factor, &size, order, &rank, &LEAST_PIVOT, work, &info, 1);
    dpotri_("U", &rank, factor, &size, &info, 1);
    vector_fill(matrix, 0, n * n);
    for (int64_t b = 0; b < rank; b++)
        for (int64_t a = 0; a <= b; a++) {
            int64_t i = order[a] - 1, j = order[b] - 1;
            matrix[j * n + i] = matrix[i * n + j] = factor[b * n + a] * unit[i] * unit[j];
        }
    return true;
}

static void sum_influence(const Work *work, double *influence)
{
    int size = work->size, width = work->coupled->width;
    for (int32_t top = 0; top < work->design->rows; top += BAND) {
        int64_t height = load_band(work, top);
        for (int32_t c = 0; c < width; c++) {
            int64_t first = work->start[c];
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, height, size,
                        work->start[c + 1] - first, 1, work->band + first * height, height,
                        work->matrix + first, size, 0, work->other, height);
            for (int32_t d = 0; d < width; d++) {
                double sum[BAND] = {0};
                for (int64_t s = work->start[d]; s < work->start[d + 1]; s++)
#pragma omp simd
                    for (int64_t i = 0; i < height; i++)
                        sum[i] += work->other[s * height + i] * work->band[s * height + i];
                vector_copy_strided(influence + ((int64_t)top * width + c) * width + d,
                                    width * width, sum, 1, height);
            }
        }
    }
}

bool influence_compute(const Coupled *coupled, double *influence, InverseHessian *inverse,
                       Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Work work;
    if (!work_init(&work, coupled, &scratch, arena, error))
        return false;
    const Basis *basis = coupled->bases;
    bool listed = coupled->width == 1 && !basis->factor;
    *inverse = (InverseHessian){basis->column, listed ? basis->count : 0, work.matrix, work.size};
    if (work.size == 0) {
        vector_fill(influence, 0, (int64_t)work.design->rows * coupled->width * coupled->width);
        return true;
    }
    if (!sum_hessian(&work, error))
        return false;
    add_penalty(&work, work.matrix);
    if (!invert(work.matrix, work.size, error))
        return false;
    sum_influence(&work, influence);
    return true;
}

/* Overwrites work->matrix, which is G, by V. */
static bool decompose(const Work *work, double *gamma, bool *done, Arena *arena, Error *error)
{
    int size = work->size, room = 1 + 6 * size + 2 * size * size, integer_room = 3 + 5 * size, info;
    double *whole = COPY(arena, double, work->matrix, ((int64_t)size * size));
    double *numbers = ALLOC(arena, double, room);
    int *integers = ALLOC(arena, int, integer_room);
    if (!arena_ok(arena, error))
        return false;
    add_penalty(work, whole);
    dsygvd_(&(int){1}, "V", "U", &size, work->matrix, &size, whole, &size, gamma, numbers, &room,
            integers, &integer_room, &info, 1, 1);
    *done = info == 0;
    return true;
}

bool ridge_spectrum_init(RidgeSpectrum *spectrum, const Basis *basis, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    int32_t rows = basis->design->rows, size = basis->size;
    *spectrum = (RidgeSpectrum){rows, size, .gamma = ALLOC(arena, double, size),
                                .work = ALLOC(arena, double, size)};
    if (size == 0 || (double)rows * size > MOST_SQUARES)
        return true;
    Coupled coupled = {basis, .width = 1};
    Work work;
    bool done;
    if (!arena_ok(arena, error) || !work_init(&work, &coupled, &scratch, &scratch, error))
        return false;
    if (!sum_hessian(&work, error) || !decompose(&work, spectrum->gamma, &done, &scratch, error))
        return false;
    if (!done)
        return true;
    if (!(spectrum->squares = ALLOC(arena, double, ((int64_t)rows * size))))
        return FAIL_MEMORY(error);
    for (int32_t top = 0; top < rows; top += BAND) {
        int height = load_band(&work, top);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, height, size, size, 1, work.band,
                    height, work.matrix, size, 0, spectrum->squares + top, rows);
    }
    vector_multiply(spectrum->squares, spectrum->squares, spectrum->squares, (int64_t)rows * size);
    return true;
}

void ridge_spectrum_influence(const RidgeSpectrum *spectrum, double r, double *influence)
{
    for (int32_t t = 0; t < spectrum->size; t++) {
        double gamma = clamp(spectrum->gamma[t], 0, 1);
        spectrum->work[t] = 1 / (gamma + r * (1 - gamma));
    }
    cblas_dgemv(CblasColMajor, CblasNoTrans, spectrum->rows, spectrum->size, 1, spectrum->squares,
                spectrum->rows, spectrum->work, 1, 0, influence, 1);
}
