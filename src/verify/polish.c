/* The slope of a model that is nearly optimal misses its optimality conditions by about the square
 * root of the gap, and proves no more than that. One Newton step on the coefficients that are free
 * to move, by conjugate gradients, gives a dual point that meets them. */
#include "verify/audit.h"

enum { MOST_ITERATIONS = 300 };

/* How far the residual's square must fall: for a better bound, and to meet an equality. */
static const double ENOUGH = 1e-8, EXACT = 1e-30;

/* The half-width, in z, over which the loss's curvature is measured. Any curvature would do. */
static const double PROBE = 1e-4;

typedef struct {
    int32_t column; /* -1: the intercept */
    double ridge, diagonal;
    double residual, direction, product;
} Unknown;

typedef struct {
    Audit *audit;
    int32_t output;
    Unknown *unknowns;
    int64_t count;
    bool has_equality;
    double *curvature, *weighted; /* for each row, and that times v */
    Real *change;                 /* in z, along the direction */
} Newton;

static void measure_curvature(Newton *newton)
{
    const Audit *audit = newton->audit;
    for (int64_t row = 0; row < audit->samples->rows; row++) {
        LossCell cell = audit_cell(audit, row * audit->outputs + newton->output);
        Real ends[] = {*cell.z - PROBE, *cell.z + PROBE};
        double slopes[2] = {0, 0};
        for (int side = 0; side < 2 && audit->columns.v[row] > 0; side++)
            audit->loss->slope((LossCell){cell.spec, cell.y, &ends[side], 1}, &slopes[side]);
        newton->curvature[row] = (slopes[1] - slopes[0]) / (2 * PROBE);
        newton->weighted[row] = audit->columns.v[row] * newton->curvature[row];
    }
}

static void choose_unknowns(Newton *newton)
{
    const Audit *audit = newton->audit;
    RowValues curvatures = row_values(&audit->columns, newton->weighted);
    newton->count = 0;
    if (audit->spec.intercept && curvatures.total > 0)
        newton->unknowns[newton->count++] = (Unknown){.column = -1,
                                                      .diagonal = (double)curvatures.total,
                                                      .residual = -audit->u_sum[newton->output]};
    for (int32_t j = 0; j < audit->columns.count; j++) {
        int64_t i = (int64_t)j * audit->outputs + newton->output;
        Share share = audit_share(audit, j);
        Span slopes = share_slopes(share, audit->w[i]);
        if (slopes.lower != slopes.upper)
            continue;
        double diagonal = (double)(columns_square_dot(&audit->columns, j, &curvatures) + share.l2);
        if (diagonal > 0)
            newton->unknowns[newton->count++] =
                (Unknown){j, share.l2, diagonal, .residual = audit->q[i] - slopes.lower};
        newton->has_equality |= share.l1 == 0 && share.l2 == 0;
    }
}

static void predict_direction(Newton *newton)
{
    const Columns *columns = &newton->audit->columns;
    Real shift = 0;
    for (const Unknown *x = newton->unknowns; x < newton->unknowns + newton->count; x++)
        shift += x->column < 0 ? x->direction : -(Real)columns->centre[x->column] * x->direction;
    for (int32_t row = 0; row < columns->samples->rows; row++)
        newton->change[row] = shift;
    for (const Unknown *x = newton->unknowns; x < newton->unknowns + newton->count; x++) {
        Column column = x->column < 0 ? (Column){0} : columns_at(columns, x->column);
        for (int32_t e = 0; e < column.count; e++)
            newton->change[column_row(column, e)] += (Real)column.value[e] * x->direction;
    }
}

/* Sets the Hessian's product with the direction, and returns the curvature along it. */
static Real multiply(Newton *newton)
{
    const Columns *columns = &newton->audit->columns;
    double *pull = newton->audit->row_work;
    predict_direction(newton);
    for (int32_t row = 0; row < columns->samples->rows; row++)
        pull[row] = (double)(newton->weighted[row] * newton->change[row]);
    RowValues pulls = row_values(columns, pull);
    Real along = 0;
    for (Unknown *x = newton->unknowns; x < newton->unknowns + newton->count; x++) {
        x->product =
            (double)(x->column < 0 ? pulls.total : columns_dot(columns, x->column, &pulls)) +
            x->ridge * x->direction;
        along += (Real)x->product * x->direction;
    }
    return along;
}

static Real residual_size(const Newton *newton)
{
    Real size = 0;
    for (const Unknown *x = newton->unknowns; x < newton->unknowns + newton->count; x++)
        size += (Real)x->residual * x->residual / x->diagonal;
    return size;
}

/* The step itself is never formed: only u follows it. */
static void solve(Newton *newton)
{
    Audit *audit = newton->audit;
    Unknown *end = newton->unknowns + newton->count;
    Real size = residual_size(newton), before = INFINITY;
    Real wanted = size * (newton->has_equality ? EXACT : ENOUGH);
    for (int iteration = 0; iteration < MOST_ITERATIONS && size > wanted; iteration++) {
        for (Unknown *x = newton->unknowns; x < end; x++)
            x->direction = (double)(x->residual / x->diagonal + size / before * x->direction);
        Real step = size / multiply(newton);
        if (!(step > 0 && step < 1 / ALLOWANCE)) /* the direction is flat */
            return;
        for (int64_t row = 0; row < audit->samples->rows; row++)
            audit->u[row * audit->outputs + newton->output] +=
                (double)(step * newton->curvature[row] * newton->change[row]);
        for (Unknown *x = newton->unknowns; x < end; x++)
            x->residual -= (double)(step * x->product);
        before = size;
        size = residual_size(newton);
    }
}

bool audit_can_polish(const Audit *audit)
{
    SetDuals sets = audit->sets;
    return audit->loss->curvature > 0 && !audit->loss->couples_classes && audit->term_count == 0 &&
           !audit->spec.simplex && sets.l1_ball == 0 && sets.l2_ball == 0;
}

bool audit_polish(Audit *audit, Error *error)
{
    Arena arena = {0};
    int32_t rows = audit->samples->rows;
    Newton newton = {audit, .unknowns = ALLOC(&arena, Unknown, audit->columns.count + INT64_C(1)),
                     .curvature = ALLOC(&arena, double, rows),
                     .weighted = ALLOC(&arena, double, rows), .change = ALLOC(&arena, Real, rows)};
    bool ok = arena_ok(&arena, error);
    audit_correlate(audit);
    for (; ok && newton.output < audit->outputs; newton.output++) {
        measure_curvature(&newton);
        choose_unknowns(&newton);
        solve(&newton);
    }
    for (int64_t i = 0; i < audit_predictors(audit); i++)
        audit->u[i] = (double)span_nearest(audit->loss->domain(&audit->spec, audit->samples->y[i]),
                                           audit->u[i]);
    arena_free(&arena);
    return ok;
}
