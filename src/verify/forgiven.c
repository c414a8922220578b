/* Vast dual vectors that cancel widen the allowance without limit. So what q is forgiven beyond the
 * data's own allowance is priced: at w, and as the share of the loss that it could leave
 * unexplained.
 *
 * Among collinear features a small miss e can leave much. A change of relative size r in the dual
 * point can remove e only if r^2 >= e' M^-1 e, where
 *
 *     M = |u|^2 X'VX + sum_t weight_t^2 s D_t' D_t s + diag(slack^2),
 *
 * and r^2 is that share. Every direction d shows that r^2 >= (e'd)^2 / d'Md, and conjugate
 * gradients supply the directions. */
#include <string.h>

#include "verify/audit.h"

enum { MOST_DIRECTIONS = 100 };

typedef struct {
    Real miss, slack2, diagonal;
    Real residual, direction, product;
} Unknown;

/* For one output at a time. */
typedef struct {
    const Audit *audit;
    Unknown *unknowns; /* one for each feature */
    Real u_squares;    /* |u|^2, over all outputs */
    Real *image;       /* of the direction, under X or a D */
} Search;

static Real forgiven_q(const Audit *audit, int64_t i, Real q)
{
    return share_forgive(audit_share_with_balls(audit, (int32_t)(i / audit->outputs)), audit->w[i],
                         q, audit->q_size[i] + fabs(audit->sets.simplex));
}

static double sets_radius(const Spec *spec)
{
    return spec->simplex ? 1 : fmin(spec->l1_ball, spec->l2_ball);
}

/* A change in q of this size costs about the objective. What the data's allowance, the checker's
 * rounding and the forgiven value itself account for stays well below the share that is refused. */
static Real slack_of(const Audit *audit, int64_t i, Real forgiven)
{
    Share share = audit_share_with_balls(audit, (int32_t)(i / audit->outputs));
    Real room = fmin(share.limits.upper - share.limits.lower, sets_radius(&audit->spec));
    Real explained = fabsl(forgiven) + ALLOWANCE * audit->data_size[i] + audit->q_doubt[i];
    return share.l1 + sqrtl(share.l2 * audit->loss_value) + audit->loss_value / room +
           2 * explained * sqrtl(audit->columns.count / MOST_FORGIVEN);
}

static Real terms_diagonal(const Audit *audit, int32_t j)
{
    Real sum = 0;
    for (const AuditTerm *term = audit->terms; term < audit->terms + audit->term_count; term++) {
        ColumnBuffer buffer;
        Column column = norm_column(&term->norm, j, &buffer);
        for (int32_t e = 0; e < column.count; e++)
            sum += powl((Real)term->norm.weight * audit->columns.scale[j] * column.value[e], 2);
    }
    return sum;
}

/* A feature that its limits fix has an infinite slack, and takes no part. */
static void describe(Search *search, int32_t output)
{
    const Audit *audit = search->audit;
    const Columns *columns = &audit->columns;
    RowValues v = row_values(columns, columns->v);
    for (int32_t j = 0; j < columns->count; j++) {
        int64_t i = (int64_t)j * audit->outputs + output;
        Real q = (Real)audit->q[i] - audit->sets.simplex, forgiven = forgiven_q(audit, i, q);
        Real slack2 = powl(slack_of(audit, i, forgiven), 2);
        Real diagonal = search->u_squares * columns_square_dot(columns, j, &v) +
                        terms_diagonal(audit, j) + slack2;
        search->unknowns[j] =
            diagonal > 0 && isfinite(diagonal)
                ? (Unknown){q - forgiven, slack2, diagonal, .residual = q - forgiven}
                : (Unknown){.diagonal = INFINITY};
    }
}

/* These add their part of M d to the products, and return that of d'Md. */
static Real multiply_by_data(Search *search)
{
    const Columns *columns = &search->audit->columns;
    double *pull = search->audit->row_work;
    Real *z = search->image, shift = 0, squares = 0;
    memset(z, 0, (size_t)columns->samples->rows * sizeof *z);
    for (int32_t j = 0; j < columns->count; j++) {
        Column column = columns_at(columns, j);
        for (int32_t e = 0; e < column.count; e++)
            z[column_row(column, e)] += column.value[e] * search->unknowns[j].direction;
        shift += columns->centre[j] * search->unknowns[j].direction;
    }
    for (int32_t row = 0; row < columns->samples->rows; row++) {
        pull[row] = (double)(columns->v[row] * (z[row] - shift));
        squares += pull[row] * (z[row] - shift);
    }
    RowValues pulls = row_values(columns, pull);
    for (int32_t j = 0; j < columns->count; j++)
        search->unknowns[j].product += search->u_squares * columns_dot(columns, j, &pulls);
    return search->u_squares * squares;
}

static Real multiply_by_term(Search *search, const NormTerm *norm)
{
    const double *s = search->audit->columns.scale;
    Real *image = search->image, weight2 = (Real)norm->weight * norm->weight, squares = 0;
    ColumnBuffer buffer;
    memset(image, 0, (size_t)norm->rows * sizeof *image);
    for (int32_t j = 0; j < norm->features; j++) {
        Column column = norm_column(norm, j, &buffer);
        for (int32_t e = 0; e < column.count; e++)
            image[column_row(column, e)] +=
                column.value[e] * (s[j] * search->unknowns[j].direction);
    }
    for (int32_t j = 0; j < norm->features; j++) {
        Column column = norm_column(norm, j, &buffer);
        for (int32_t e = 0; e < column.count; e++)
            search->unknowns[j].product +=
                weight2 * s[j] * column.value[e] * image[column_row(column, e)];
    }
    for (int64_t row = 0; row < norm->rows; row++)
        squares += image[row] * image[row];
    return weight2 * squares;
}

static Real multiply(Search *search)
{
    const Audit *audit = search->audit;
    Real curvature = 0;
    for (Unknown *x = search->unknowns; x < search->unknowns + audit->columns.count; x++) {
        x->product = x->slack2 * x->direction;
        curvature += x->product * x->direction;
    }
    for (int t = 0; t < audit->term_count; t++)
        curvature += multiply_by_term(search, &audit->terms[t].norm);
    return curvature + multiply_by_data(search);
}

/* The greatest r^2 that a direction shows. */
static Real search_directions(Search *search)
{
    Unknown *first = search->unknowns, *end = first + search->audit->columns.count;
    Real most = 0, before = INFINITY;
    for (int count = 0; count < MOST_DIRECTIONS; count++) {
        Real size = 0, along = 0;
        for (const Unknown *x = first; x < end; x++)
            size += x->residual * x->residual / x->diagonal;
        for (Unknown *x = first; x < end; x++) {
            x->direction = x->residual / x->diagonal + size / before * x->direction;
            along += x->miss * x->direction;
        }
        Real curvature = multiply(search);
        if (!(size > 0 && curvature > 0))
            break;
        most = real_max(most, along * along / curvature);
        for (Unknown *x = first; x < end; x++)
            x->residual -= size / curvature * x->product;
        before = size;
    }
    return most;
}

/* Raises `share` to what collinear features could leave unexplained. */
static bool add_collinear_share(const Audit *audit, Real *share, Error *error)
{
    int64_t rows = audit->samples->rows;
    for (int t = 0; t < audit->term_count; t++)
        rows = audit->terms[t].norm.rows > rows ? audit->terms[t].norm.rows : rows;
    Arena arena = {0};
    Search search = {.audit = audit,
                     .unknowns = ALLOC(&arena, Unknown, audit->columns.count),
                     .image = ALLOC(&arena, Real, rows)};
    bool ok = arena_ok(&arena, error);
    for (int64_t i = 0; i < audit_predictors(audit); i++)
        search.u_squares += audit_weight(audit, i) * powl(audit->u[i], 2);
    for (int32_t output = 0; ok && output < audit->outputs; output++) {
        describe(&search, output);
        *share = real_max(*share, search_directions(&search));
    }
    arena_free(&arena);
    return ok;
}

/* Beyond the data's own allowance, and at its greatest within the checker's rounding. */
static Real excess_miss(const Audit *audit, int64_t i)
{
    Real q = (Real)audit->q[i] - audit->sets.simplex;
    Real low = q - audit->q_doubt[i], high = q + audit->q_doubt[i];
    Real moved = real_max(forgiven_q(audit, i, low) - low, high - forgiven_q(audit, i, high));
    return real_max(moved - ALLOWANCE * audit->data_size[i], 0);
}

bool audit_forgiven(const Audit *audit, Real *worth, Error *error)
{
    Real missed = 0, scaled = 0, pull = 0;
    *worth = 0;
    for (int64_t i = 0; audit->term_count > 0 && i < audit_coefficients(audit); i++) {
        Real miss = excess_miss(audit, i), s = audit->columns.scale[i / audit->outputs];
        *worth += miss * fabs(audit->w[i]);
        missed += miss;
        scaled += s > 0 ? miss / s : 0;
        pull += s > 0 ? audit->data_size[i] / s : 0;
    }
    if (missed == 0 || pull == 0)
        return true;
    Real share = scaled / pull;
    if (audit->samples->x && !add_collinear_share(audit, &share, error))
        return false;
    *worth += real_min(audit->loss_value * real_min(share, 1), missed * sets_radius(&audit->spec));
    return true;
}
