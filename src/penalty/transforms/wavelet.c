/* |D w|_1, where D gives the detail coefficients of the orthonormal Haar transform. Its prox
 * soft-thresholds them. A level turns each block of 2 x 2 cells into an average and three details.
 * Where a side is odd, its last cell has no partner on that side. */
#include "base/threads.h"
#include "linalg/vector.h"
#include "penalty/norms/absolute.h"
#include "penalty/transforms/shape.h"

/* Enough for 2^31 cells on a side. */
enum { MAX_LEVELS = 32 };

typedef struct {
    Shape shape, half; /* of the approximation that the level splits, and of the one it leaves */
    int64_t details;   /* where its details start */
    double *average;   /* the approximation that it leaves */
} Level;

typedef struct {
    int count;
    Level levels[MAX_LEVELS];
    double *rebuilt; /* an image */
} Pyramid;

/* The detail at (r, c), outside the level's top-left part. */
static int64_t detail_at(const Level *level, int64_t r, int64_t c)
{
    int64_t skipped = min_int(r + 1, level->half.rows) * level->half.columns;
    return level->details + r * level->shape.columns + c - skipped;
}

/* The Haar transform of a pair, which is its own inverse. */
static inline void butterfly(double *first, double *second)
{
    double sum = *first + *second;
    *second = (*first - *second) * M_SQRT1_2;
    *first = sum * M_SQRT1_2;
}

/* Moves four numbers through the transform of a block, which is its own inverse too. Those that a
 * block lacks, being not `wide` or not `tall`, are never touched. */
static inline void transform_block(double *const from[4], double *const to[4], int64_t at,
                                   int64_t into, bool wide, bool tall)
{
    double a = from[0][at], b = wide ? from[1][at] : 0;
    double c = tall ? from[2][at] : 0, d = wide && tall ? from[3][at] : 0;
    if (wide)
        butterfly(&a, &b), butterfly(&c, &d);
    if (tall)
        butterfly(&a, &c), butterfly(&b, &d);
    to[0][into] = a;
    if (wide)
        to[1][into] = b;
    if (tall)
        to[2][into] = c;
    if (wide && tall)
        to[3][into] = d;
}

/* Transforms a row of blocks, whose numbers lie `from_step` and `to_step` apart. */
static void transform_row(double *const from[4], int64_t from_step, double *const to[4],
                          int64_t to_step, int64_t columns, int32_t outputs, bool tall)
{
    int64_t pairs = columns / 2;
    for (int32_t c = 0; c < outputs; c++) {
        for (int64_t i = 0; i < pairs; i++)
            transform_block(from, to, i * from_step + c, i * to_step + c, true, tall);
        if (columns % 2)
            transform_block(from, to, pairs * from_step + c, pairs * to_step + c, false, tall);
    }
}

/* The image x to the level's approximation and its details in t, or back. A block's four cells
 * are in reading order, and its parts are the average and the three details. */
static void transform_level(const Level *level, int32_t k, double *x, double *t, bool inverse)
{
    int64_t columns = level->shape.columns, right = level->half.columns;
    int threads = threads_for(2.0 * (double)(level->shape.rows * columns * k));
#pragma omp parallel for num_threads(threads) if (threads > 1)
    for (int64_t r = 0; r < level->half.rows; r++) {
        bool tall = 2 * r + 1 < level->shape.rows;
        double *top = x + 2 * r * columns * k, *below = tall ? top + columns * k : top;
        double *lower = tall ? t + detail_at(level, level->half.rows + r, 0) * k : t;
        double *cells[] = {top, top + k, below, below + k};
        double *parts[] = {level->average + r * right * k, t + detail_at(level, r, right) * k,
                           lower, tall ? lower + right * k : t};
        if (inverse)
            transform_row(parts, k, cells, 2 * k, columns, k, tall);
        else
            transform_row(cells, 2 * k, parts, k, columns, k, tall);
    }
}

static void forward(const Term *term, const double *x, double *t)
{
    const Pyramid *pyramid = term->state;
    for (int l = 0; l < pyramid->count; l++)
        transform_level(&pyramid->levels[l], term->outputs,
                        l ? pyramid->levels[l - 1].average : (double *)x, t, false);
}

/* x = the image with details t, and with the last average that the pyramid holds. */
static void rebuild(const Term *term, const double *t, double *x)
{
    const Pyramid *pyramid = term->state;
    for (int l = pyramid->count - 1; l >= 0; l--)
        transform_level(&pyramid->levels[l], term->outputs, l ? pyramid->levels[l - 1].average : x,
                        (double *)t, true);
}

static void add_adjoint(const Term *term, double factor, const double *t, double *x)
{
    const Pyramid *pyramid = term->state;
    if (pyramid->count == 0)
        return;
    vector_fill(pyramid->levels[pyramid->count - 1].average, 0, term->outputs);
    rebuild(term, t, pyramid->rebuilt);
    vector_add_scaled(x, factor, pyramid->rebuilt, term_inputs(term));
}

static void composed_prox(const Term *term, double amount, double *x, double *a)
{
    double *kept = ((Pyramid *)term->state)->rebuilt;
    forward(term, x, a);
    vector_copy(kept, a, term->size);
    absolute_prox(term, amount, kept);
    absolute_project(term, amount, a);
    rebuild(term, kept, x);
}

static void project_null_space(const Term *term, double *x)
{
    double *details = ((Pyramid *)term->state)->rebuilt;
    forward(term, x, details);
    vector_fill(details, 0, term->size);
    rebuild(term, details, x);
}

static void integrate(const Term *term, const double *r, double *a)
{
    double *details = ((Pyramid *)term->state)->rebuilt;
    forward(term, r, details);
    vector_add_scaled(a, 1, details, term->size);
}

/* Appends the column of cell (r, c): its share in up to three details at each level. */
static int64_t write_column(const Pyramid *pyramid, int64_t r, int64_t c, Matrix *d, int64_t entry)
{
    double share = 1;
    for (int l = 0; l < pyramid->count; l++, r /= 2, c /= 2) {
        const Level *level = &pyramid->levels[l];
        int tall = (r | 1) < level->shape.rows, wide = (c | 1) < level->shape.columns;
        share *= (tall ? M_SQRT1_2 : 1) * (wide ? M_SQRT1_2 : 1);
        for (int down = 0; down <= tall; down++)
            for (int right = !down; right <= wide; right++) {
                d->row[entry] = (int32_t)detail_at(level, down * level->half.rows + r / 2,
                                                   right * level->half.columns + c / 2);
                d->value[entry++] = (down * r + right * c) % 2 ? -share : share;
            }
    }
    return entry;
}

static bool matrix(const Term *term, Matrix *d, Arena *arena, Error *error)
{
    const Pyramid *pyramid = term->state;
    int64_t most = (shape_is_line(term->shape) ? 1 : 3) * (int64_t)pyramid->count * term->features;
    if (!matrix_new_sparse(d, (int32_t)(term->size / term->outputs), term->features, most, arena,
                           error))
        return false;
    for (int32_t j = 0; j < term->features; j++)
        d->start[j + 1] =
            write_column(pyramid, j / term->shape.columns, j % term->shape.columns, d, d->start[j]);
    return true;
}

static const TermOps OPS = {ABSOLUTE_OPS,
                            .forward = forward,
                            .add_adjoint = add_adjoint,
                            .matrix = matrix,
                            .composed_prox = composed_prox,
                            .project_null_space = project_null_space,
                            .integrate = integrate};

static bool build(Term *term, const Spec *spec, const Coordinates *coordinates, Arena *arena,
                  Error *error)
{
    (void)coordinates;
    Pyramid *pyramid = ALLOC(arena, Pyramid, 1);
    if (!arena_ok(arena, error) || !shape_read(term, spec, error))
        return false;
    for (Shape shape = term->shape; shape.rows * shape.columns > 1;) {
        Shape half = {(shape.rows + 1) / 2, (shape.columns + 1) / 2};
        pyramid->levels[pyramid->count++] =
            (Level){.shape = shape,
                    .half = half,
                    .details = term->features - shape.rows * shape.columns,
                    .average = ALLOC(arena, double, (half.rows * half.columns * term->outputs))};
        shape = half;
    }
    pyramid->rebuilt = ALLOC(arena, double, term_inputs(term));
    term->ops = &OPS;
    term->state = pyramid;
    term->size = max_int(term->features - 1, 0) * term->outputs;
    term->map_norm2 = 1;
    term->absolute = true;
    return arena_ok(arena, error);
}

const PenaltyKind WAVELET_PENALTY = {
    .name = "wavelet", .reads = READS_SHAPE, .needs_empty_columns = true, .build = build};
