/* Linear constraints of the kinds that users state. Their bounds are set around one point, so that
 * only the other constraints can contradict them. */
#include "linalg/vector.h"
#include "support/draw.h"

enum { MOST_BLOCKS = 3, LONGEST_CHAIN = 12 };

typedef struct {
    Draw *draw;
    int32_t rows;
    double *a; /* row by row */
    double *lower, *upper;
    double *point; /* meets every row */
} Rows;

static double *last_row(const Rows *r)
{
    return r->a + (int64_t)(r->rows - 1) * r->draw->features;
}

static double *new_row(Rows *r)
{
    r->rows++;
    return last_row(r);
}

static double value_at_point(const Rows *r)
{
    double value = 0;
    for (int32_t j = 0; j < r->draw->features; j++)
        value += last_row(r)[j] * r->point[j];
    return value;
}

/* Each side is tight at the point, loose, or absent. */
static void draw_bounds(Rows *r)
{
    Draw *draw = r->draw;
    double value = value_at_point(r), slack[2];
    for (int side = 0; side < 2; side++) {
        double options[] = {0, 0, INFINITY, magnitude(draw, -2, 1)};
        slack[side] = options[between(draw, 0, 3)];
    }
    r->lower[r->rows - 1] = value - slack[0];
    r->upper[r->rows - 1] = value + slack[1];
}

static void add_chain(Rows *r)
{
    Draw *draw = r->draw;
    int32_t first = between(draw, 0, draw->features - 1);
    int32_t end = (int32_t)min_int(first + between(draw, 2, LONGEST_CHAIN), draw->features);
    double way = chance(draw, 0.5) ? 1 : -1;
    for (int32_t j = first; j == first || j + 1 < end; j++) {
        double *row = new_row(r);
        row[j] = -way;
        if (j + 1 < end)
            row[j + 1] = way;
        r->lower[r->rows - 1] = min_real(value_at_point(r), 0);
        r->upper[r->rows - 1] = INFINITY;
    }
}

static void add_sum(Rows *r)
{
    double *row = new_row(r), share = chance(r->draw, 0.6) ? 1 : 0.5;
    for (int32_t j = 0; j < r->draw->features; j++)
        row[j] = chance(r->draw, share);
    draw_bounds(r);
}

static void add_general(Rows *r)
{
    Draw *draw = r->draw;
    for (int32_t count = between(draw, 1, 4); count > 0; count--) {
        double *row = new_row(r), density = chance(draw, 0.3) ? 1 : 3.0 / (draw->features + 2);
        for (int32_t j = 0; j < draw->features; j++)
            row[j] = chance(draw, density) ? between(draw, -8, 8) / 4.0 : 0;
        draw_bounds(r);
    }
}

/* A multiple of the last row, with bounds of its own. */
static void add_redundant(Rows *r)
{
    const double *original = last_row(r);
    double *row = new_row(r), factor = chance(r->draw, 0.5) ? 1 : -3;
    for (int32_t j = 0; j < r->draw->features; j++)
        row[j] = factor * original[j];
    draw_bounds(r);
}

/* A coefficient of this size cannot make exp(z) overflow. */
static double unit_of(const Draw *draw)
{
    const Matrix *x = draw->instance->dense.x;
    double largest = x ? vector_max_abs(x->value, matrix_entries(x)) : 1;
    return isinf(draw->loss->curvature_bound) && loss_is_smooth(draw->loss) && largest > 1
               ? ldexp(1, -ilogb(largest))
               : 1;
}

void draw_linear(Draw *draw)
{
    static void (*const KINDS[])(Rows *) = {add_chain, add_sum, add_general};
    int64_t most = (int64_t)MOST_BLOCKS * (LONGEST_CHAIN + 1), p = draw->features;
    Rows r = {draw, .a = NEW(draw, double, most *p), .lower = NEW(draw, double, most),
              .upper = NEW(draw, double, most), .point = NEW(draw, double, p)};
    for (int32_t count = chance(draw, 0.3) ? between(draw, 1, 3) : 0; count > 0; count--)
        r.point[between(draw, 0, draw->features - 1)] = between(draw, 1, 4) / 8.0 * unit_of(draw);
    for (int32_t blocks = between(draw, 1, MOST_BLOCKS); blocks > 0; blocks--) {
        KINDS[between(draw, 0, COUNT_OF(KINDS) - 1)](&r);
        if (chance(draw, 0.15))
            add_redundant(&r);
    }
    Matrix a = {.rows = r.rows, .columns = draw->features, .value = NEW(draw, double, r.rows *p)};
    dense_transpose(r.a, p, r.rows, a.value);
    draw->instance->spec.linear = (LinearConstraints){
        .matrix = draw_compress(draw, &a, NULL), .lower = r.lower, .upper = r.upper};
}
