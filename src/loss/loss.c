/* The calls that share a loss's rows among threads and ranks. */
#include "loss/loss.h"

#include "base/ranks.h"
#include "base/scalar.h"
#include "base/threads.h"
#include "base/wide.h"

typedef enum { VALUE, DERIVATIVE, EVALUATE, CURVATURE, PROX, CONJUGATE, WEIGH } Operation;

typedef struct {
    Operation operation;
    const Loss *loss;
    const double *in, *u;
    double *out;
    double scalar; /* the prox's step, or the conjugate's scale */
} Call;

bool loss_prepare(Loss *loss, Arena *arena, Error *error)
{
    if (!loss->kind->link)
        return true;
    double *log_y = ALLOC(arena, double, loss->rows);
    if (!arena_ok(arena, error))
        return false;
    loss->kind->link(loss->y, loss->rows, log_y);
    loss->log_y = log_y;
    return true;
}

Loss loss_slice(const Loss *loss, int64_t begin, int64_t end)
{
    Loss slice = *loss;
    slice.rows = end - begin;
    slice.y += begin * loss->outputs;
    slice.v += begin;
    slice.log_y = loss->log_y ? loss->log_y + begin : NULL;
    return slice;
}

static WIDE void weigh(const Loss *loss, const double *u, double *out)
{
    const double *v = loss->v;
    int64_t k = loss->outputs;
    if (k == 1) {
#pragma omp simd
        for (int64_t i = 0; i < loss->rows; i++)
            out[i] = weighted(v[i], u[i]);
        return;
    }
    for (int64_t i = 0; i < loss->rows; i++)
        for (int64_t c = i * k; c < (i + 1) * k; c++)
            out[c] = weighted(v[i], u[c]);
}

static double call_on_rows(const void *context, Range rows)
{
    const Call *call = context;
    const LossKind *kind = call->loss->kind;
    Loss slice = loss_slice(call->loss, rows.begin, rows.end);
    int64_t first = rows.begin * slice.outputs;
    const double *in = call->in + first;
    switch (call->operation) {
    case VALUE:
        return kind->value(&slice, in);
    case EVALUATE:
        if (kind->evaluate)
            return kind->evaluate(&slice, in, call->out + first);
        kind->derivative(&slice, in, call->out + first);
        return kind->value(&slice, in);
    case CONJUGATE:
        return kind->conjugate(&slice, in, call->scalar);
    case DERIVATIVE:
        kind->derivative(&slice, in, call->out + first);
        break;
    case CURVATURE:
        kind->curvature(&slice, in, call->u + first, call->out + first);
        break;
    case PROX:
        kind->prox(&slice, call->scalar, in, call->out + first);
        break;
    case WEIGH:
        weigh(&slice, in, call->out + first);
        break;
    }
    return 0;
}

static double run(Call call)
{
    enum { TRANSCENDENTAL_COST = 12 }; /* in multiply-adds; the unattained losses call exp or log */
    if (call.operation != WEIGH && loss_couples_rows(call.loss->kind))
        return call_on_rows(&call, (Range){0, call.loss->rows});
    bool plain = call.operation == WEIGH || !call.loss->kind->unattained;
    return threads_sum(call_on_rows, &call, call.loss->rows,
                       call.loss->outputs * (plain ? 2 : TRANSCENDENTAL_COST));
}

double loss_value(const Loss *loss, const double *z)
{
    return ranks_sum(run((Call){VALUE, loss, .in = z}));
}

void loss_derivative(const Loss *loss, const double *z, double *u)
{
    run((Call){DERIVATIVE, loss, .in = z, .out = u});
}

double loss_evaluate(const Loss *loss, const double *z, double *u)
{
    return ranks_sum(run((Call){EVALUATE, loss, .in = z, .out = u}));
}

void loss_curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    run((Call){CURVATURE, loss, .in = z, .u = u, .out = h});
}

void loss_prox(const Loss *loss, double step, const double *point, double *z)
{
    run((Call){PROX, loss, .in = point, .out = z, .scalar = step});
}

double loss_conjugate(const Loss *loss, const double *u, double scale)
{
    return ranks_sum(run((Call){CONJUGATE, loss, .in = u, .scalar = scale}));
}

double loss_curvature_bound(const Loss *loss)
{
    if (!loss->kind->row_curvature_bound)
        return loss->kind->curvature_bound;
    double bound = 0;
    for (int64_t i = 0; i < loss->rows; i++)
        if (loss->v[i] > 0)
            bound = max_real(bound, loss->kind->row_curvature_bound(loss, loss->y[i]));
    return ranks_max(bound);
}

void loss_curvature_at_targets(const Loss *loss, double *h)
{
    static const double ZEROS[LOSS_CHUNK];
    double z[LOSS_CHUNK];
    for (int64_t first = 0; first < loss->rows; first += LOSS_CHUNK) {
        Loss chunk = loss_slice(loss, first, min_int(first + LOSS_CHUNK, loss->rows));
        loss->kind->link(chunk.y, chunk.rows, z);
        loss->kind->curvature(&chunk, z, ZEROS, h + first);
    }
    for (int64_t i = 0; i < loss->rows; i++)
        h[i] = loss->y[i] > 0 ? h[i] : 0;
}

void loss_weigh(const Loss *loss, const double *u, double *out)
{
    run((Call){WEIGH, loss, .in = u, .out = out});
}
