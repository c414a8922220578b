/* Gram-Schmidt orthogonalisation, which takes the vector that is missed most each time. */
#include "verify/search/sketch_basis.h"

#include <cblas.h>

#include "base/sort.h"

/* What the basis may miss of a typical column's q, as a share of its threshold. With less, the
 * basis is longer. With more, further columns have to be read again. */
static const double MISS_SHARE = 0.2;

enum { MOST_RANK = 48 };

static int64_t vectors_of(const Sketch *sketch)
{
    return (int64_t)sketch->count * sketch->st->data.outputs;
}

bool sketch_take_own_basis(Sketch *sketch, Arena *arena)
{
    int64_t vectors = vectors_of(sketch);
    double *mix = ALLOC(arena, double, (vectors * vectors));
    for (int64_t t = 0; mix && t < vectors; t++)
        mix[t * vectors + t] = 1;
    sketch->basis = (Vectors){sketch->balls->r, sketch->st->data.rows, vectors, false};
    sketch->mix = mix;
    return mix;
}

/* The median, among the columns in memory, of the length over the scale. */
static double typical_length(const Statement *st)
{
    SCOPED_ARENA(arena);
    int32_t count = st->spec.standardize ? 0 : st->data.features;
    Scored *lengths = ALLOC(&arena, Scored, count);
    if (!lengths || count == 0)
        return 1;
    for (int32_t j = 0; j < count; j++)
        lengths[j] = (Scored){enclose_length(&st->data, j), j};
    sort_by_falling_score(lengths, count);
    return lengths[count / 2].score;
}

typedef struct {
    const Sketch *sketch;
    int rows, vectors, rank;
    double *basis, *mix;      /* vector by vector, and for each of them */
    double *missed, *allowed; /* for each of the balls' vectors, as squared lengths */
    double *scaled;           /* scratch */
} Builder;

/* The vector that is missed most, beside what it allows; -1 if none is missed by more. */
static int64_t worst_vector(const Builder *b)
{
    int64_t worst = -1;
    double most = 1;
    for (int64_t t = 0; t < b->vectors; t++)
        if (b->missed[t] / b->allowed[t] > most) {
            most = b->missed[t] / b->allowed[t];
            worst = t;
        }
    return worst;
}

static void extend(Builder *b, int64_t t)
{
    const EnclosedData *data = &b->sketch->st->data;
    const double *r = b->sketch->balls->r;
    double *next = b->basis + (int64_t)b->rank * b->rows,
           *mix = b->mix + (int64_t)b->rank * b->vectors;
    memcpy(next, r + t * b->rows, (size_t)b->rows * sizeof *next);
    for (int64_t l = 0; l < b->rank; l++)
        cblas_daxpy(b->rows, -b->mix[l * b->vectors + t], b->basis + l * b->rows, 1, next, 1);
    double length = enclose_dual_length(data, next);
    for (int64_t i = 0; i < b->rows; i++) {
        next[i] /= length;
        b->scaled[i] = has_weight(data, i) ? next[i] / data->v[i].hi : 0;
    }
    cblas_dgemv(CblasRowMajor, CblasNoTrans, b->vectors, b->rows, 1, r, b->rows, b->scaled, 1, 0,
                mix, 1);
    for (int64_t other = 0; other < b->vectors; other++)
        b->missed[other] -= square(mix[other]);
    b->missed[t] = 0;
    b->rank++;
}

bool sketch_find_basis(Sketch *sketch, Arena *arena)
{
    SCOPED_ARENA(scratch);
    const EnclosedData *data = &sketch->st->data;
    int64_t n = data->rows, vectors = vectors_of(sketch), most = min_int(vectors / 2, MOST_RANK);
    Builder b = {sketch,
                 (int)n,
                 (int)vectors,
                 .basis = ALLOC(&scratch, double, (most * n)),
                 .mix = ALLOC(&scratch, double, (most * vectors)),
                 .missed = ALLOC(&scratch, double, vectors),
                 .allowed = ALLOC(&scratch, double, vectors),
                 .scaled = ALLOC(&scratch, double, n)};
    if (scratch.failed)
        return false;
    double length = typical_length(sketch->st);
    for (int64_t t = 0; t < vectors; t++) {
        const DualBall *ball = &sketch->balls[t / data->outputs];
        b.missed[t] = square(enclose_dual_length(data, sketch->balls->r + t * n));
        b.allowed[t] = square(MISS_SHARE * (ball->l1 + ball->group_l1 + ball->group_l2) / length);
    }
    for (int64_t t; (t = worst_vector(&b)) >= 0; extend(&b, t))
        if (b.rank == most)
            return false;
    double *basis = ALLOC(arena, double, (b.rank * n)),
           *mix = ALLOC(arena, double, (b.rank * vectors));
    if (arena->failed || b.rank == 0)
        return false;
    dense_transpose(b.basis, n, b.rank, basis);
    dense_transpose(b.mix, vectors, b.rank, mix);
    sketch->basis = (Vectors){basis, n, b.rank, true};
    sketch->mix = mix;
    return true;
}
