#include "lowrank/leading.h"

#include <cblas.h>

#include "linalg/vector.h"
#include "lowrank/block.h"

/* A higher degree takes fewer orthonormalisations, but leaves the block worse conditioned. */
enum { DEGREE = 6, MAX_ROUNDS = 100 };

/* The filter damps the eigenvalues below a cut that lies between these shares of the largest. The
 * first keeps the block's columns independent, and the second separates a cluster from the rest. */
static const double LOWEST_CUT = 0.125, HIGHEST_CUT = 0.9;

/* The iteration runs on G = U'U of the side with few nodes. */
typedef struct {
    const Cells *cells;
    const double *u, *known; /* known: the point's basis on that side */
    int32_t size, rank, width;
    double *block, *x; /* x: the block's part on that side */
    double *eigenvalues, *previous, *current;
    double *gram, *small; /* scratch, (rank + width)^2 each */
} Search;

/* x <- (I - QQ') x, for the known vectors Q. */
static void deflate(const Search *s)
{
    if (s->rank == 0)
        return;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, s->rank, s->width, s->size, 1, s->known,
                s->rank, s->x, s->width, 0, s->small, s->width);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, s->size, s->width, s->rank, -1, s->known,
                s->rank, s->small, s->width, 1, s->x, s->width);
}

static bool orthonormalise(Search *s, Error *error)
{
    for (int pass = 0; pass < 2; pass++) {
        deflate(s);
        if (!block_svd(s->x, s->size, s->width, s->eigenvalues, s->small, error))
            return false;
    }
    return true;
}

/* Turns an orthonormal block on the small side into Ritz vectors, and sets the other side to U
 * times them. */
static bool rayleigh_ritz(const Search *s, double *block, int32_t width, double *eigenvalues,
                          Error *error)
{
    const Cells *cells = s->cells;
    cells_multiply(cells, s->u, cells->many, block, width, block);
    const double *image = block + cells->many.begin * width;
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, width, width, side_size(cells->many), 1,
                image, width, image, width, 0, s->gram, width);
    return block_svd(s->gram, width, width, eigenvalues, s->small, error) &&
           block_rotate(block, cells->nodes, width, s->small, error);
}

/* x <- T(2 G / cut - 1) x, by the recurrence of the Chebyshev polynomials T. */
static void filter(Search *s)
{
    double top = s->eigenvalues[0];
    double cut = clamp(s->eigenvalues[s->width - 1], LOWEST_CUT * top, HIGHEST_CUT * top);
    int64_t count = (int64_t)s->size * s->width;
    for (int degree = 1; degree <= DEGREE; degree++) {
        vector_copy(s->current, s->x, count);
        if (degree > 1)
            cells_multiply(s->cells, s->u, s->cells->many, s->block, s->width, s->block);
        cells_multiply(s->cells, s->u, s->cells->few, s->block, s->width, s->block);
        deflate(s);
        vector_combine(s->x, 2 / cut, s->x, -1, s->current, count);
        if (degree > 1)
            vector_combine(s->x, 2, s->x, -1, s->previous, count);
        vector_copy(s->previous, s->current, count);
    }
}

static bool iterate(Search *s, double lambda, double precision, Random *random, Error *error)
{
    for (int64_t i = 0; i < (int64_t)s->size * s->width; i++)
        s->x[i] = random_uniform(random) - 0.5;
    double last = -INFINITY;
    for (int round = 0;; round++) {
        if (!orthonormalise(s, error) ||
            !rayleigh_ritz(s, s->block, s->width, s->eigenvalues, error))
            return false;
        double top = sqrt(s->eigenvalues[0]);
        if (top == 0 || top - last <= precision * fabs(top - lambda) || round == MAX_ROUNDS)
            return true;
        last = top;
        filter(s);
    }
}

/* The largest Ritz value on the span of the known vectors and the new ones. */
static bool estimate_norm(Search *s, double *norm, Arena *scratch, Error *error)
{
    int32_t width = s->rank + s->width;
    double *both = ALLOC(scratch, double, ((int64_t)s->cells->nodes * width));
    double *eigenvalues = ALLOC(scratch, double, width);
    if (!arena_ok(scratch, error))
        return false;
    double *part = both + s->cells->few.begin * width;
    block_copy(part, width, s->known, s->rank, s->size, s->rank);
    block_copy(part + s->rank, width, s->x, s->width, s->size, s->width);
    bool ok = width == 0 || rayleigh_ritz(s, both, width, eigenvalues, error);
    *norm = width ? sqrt(eigenvalues[0]) : 0;
    return ok;
}

static void normalise(Leading *leading, Range side)
{
    for (int32_t c = 0; c < leading->width; c++)
        leading->values[c] = sqrt(leading->values[c]);
    for (int64_t v = side.begin; v < side.end; v++)
        for (int32_t c = 0; c < leading->width && leading->values[c] > 0; c++)
            leading->block[v * leading->width + c] /= -leading->values[c];
}

bool leading_find(Leading *leading, const LowRankPoint *point, const double *u, int32_t width,
                  double precision, Random *random, Arena *arena, Error *error)
{
    const Cells *cells = point->cells;
    int32_t size = side_size(cells->few), rank = point->rank;
    width = (int32_t)min_int(width, size - rank);
    *leading = (Leading){.width = width,
                         .block = ALLOC(arena, double, ((int64_t)cells->nodes * width)),
                         .values = ALLOC(arena, double, width)};
    if (!arena_ok(arena, error))
        return false;
    SCOPED_ARENA(scratch);
    Search s = {.cells = cells,
                .u = u,
                .known = point->basis + cells->few.begin * rank,
                .size = size,
                .rank = rank,
                .width = width,
                .block = leading->block,
                .x = leading->block + cells->few.begin * width,
                .eigenvalues = leading->values,
                .previous = ALLOC(&scratch, double, ((int64_t)size * width)),
                .current = ALLOC(&scratch, double, ((int64_t)size * width)),
                .gram = ALLOC(&scratch, double, (int64_t)(rank + width) * (rank + width)),
                .small = ALLOC(&scratch, double, (int64_t)(rank + width) * (rank + width))};
    bool ok = arena_ok(&scratch, error) &&
              (width == 0 || iterate(&s, point->lambda, precision, random, error)) &&
              estimate_norm(&s, &leading->norm, &scratch, error);
    normalise(leading, cells->many);
    return ok;
}
