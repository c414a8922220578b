/* Trend filtering: the absolute second differences. */
#include "linalg/vector.h"
#include "penalty/absolute.h"
#include "penalty/line.h"
#include "penalty/shape.h"

static const double STENCIL[] = {1, -2, 1};

typedef struct {
    TrendWork *work;
    int8_t *bends; /* of the last prox, for one output after another */
} Memory;

static void forward(const Term *term, const double *x, double *t)
{
    int64_t k = term->outputs;
#pragma omp simd
    for (int64_t i = 0; i < term->size; i++)
        t[i] = (x[i] - x[i + k]) - (x[i + k] - x[i + 2 * k]);
}

static void add_adjoint(const Term *term, double factor, const double *t, double *x)
{
    for (int shift = 0; shift < COUNT_OF(STENCIL) && term->size > 0; shift++)
        vector_add_scaled(x + shift * term->outputs, factor * STENCIL[shift], t, term->size);
}

static int stencil(const Term *term, int64_t i, int32_t *column, double *value)
{
    (void)term;
    for (int shift = 0; shift < COUNT_OF(STENCIL); shift++) {
        column[shift] = (int32_t)(i + shift);
        value[shift] = STENCIL[shift];
    }
    return COUNT_OF(STENCIL);
}

static bool matrix(const Term *term, Matrix *d, Arena *arena, Error *error)
{
    return stencil_matrix(term, stencil, d, arena, error);
}

static void composed_prox(const Term *term, double amount, double *x, double *a)
{
    const Memory *memory = term->state;
    for (int64_t c = 0, k = term->outputs; c < k; c++)
        trend_line_prox((Line){x + c, a + c, term->features, k, k}, amount,
                        memory->bends + c * term->features, memory->work);
}

static const TermOps OPS = {ABSOLUTE_OPS, .forward = forward, .add_adjoint = add_adjoint,
                            .matrix = matrix, .composed_prox = composed_prox};

static bool build(Term *term, const Spec *spec, const Coordinates *coordinates, Arena *arena,
                  Error *error)
{
    (void)spec, (void)coordinates;
    Memory memory = {trend_line_work(term->features, arena),
                     ALLOC(arena, int8_t, term_inputs(term))};
    term->state = COPY(arena, Memory, &memory, 1);
    term->ops = &OPS;
    term->size = more(term->features - 2, 0) * term->outputs;
    term->map_norm2 = 16;
    term->absolute = true;
    return arena_ok(arena, error);
}

const PenaltyKind TREND_PENALTY = {.name = "trend", .every_feature = true, .build = build};
