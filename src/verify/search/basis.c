#include "verify/search/basis.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>
#include <suitesparse/cholmod.h>

#include "base/random.h"

/* A pivot or an eigenvalue must be this many times the bound on its error. */
static const double CLEAR = 4;

/* Multiply-adds, of a few nanoseconds each. The support has weaker claims to fall back on. */
static const double EQUALITIES_WORK = 1e10, SUPPORT_WORK = 1e9;

enum { INVERSE_ITERATIONS = 6, ORDER_FROM = 64, LARGEST_DENOMINATOR = 60 };

/* Among fewer columns, one that doubles cannot tell from the others is worth extended precision. */
enum { MANY_COLUMNS = 32 };

/* In a relation among columns of length 1, a smaller coefficient is taken for rounding. */
static const double NEGLIGIBLE = 1e-7;

/* Short columns come first, so that the factor stays sparse. An intercept must precede the centred
 * columns, whose equalities rest on its own. */
static int by_fill(const void *first, const void *second, void *context)
{
    const EnclosedData *data = context;
    int64_t at[] = {*(const int64_t *)first, *(const int64_t *)second}, key[2];
    for (int side = 0; side < 2; side++) {
        int64_t j = at[side] / data->outputs;
        key[side] = data->centre[j] != 0  ? data->rows + INT64_C(2)
                    : j == data->features ? data->rows + INT64_C(1)
                                          : data->column[j].count;
    }
    return key[0] != key[1] ? (key[0] > key[1]) - (key[0] < key[1])
                            : (at[0] > at[1]) - (at[0] < at[1]);
}

static bool is_short(const EnclosedData *data, int64_t at)
{
    int64_t j = at / data->outputs;
    return data->centre[j] == 0 && data->column[j].count < data->rows;
}

/* Reorders the first `count` by approximate minimum degree, if memory allows. */
static void order_by_degree(const EnclosedData *data, int64_t *coordinates, int32_t count)
{
    SCOPED_ARENA(arena);
    int64_t *start = ALLOC(&arena, int64_t, count + 1), *order = ALLOC(&arena, int64_t, count);
    int64_t *before = COPY(&arena, int64_t, coordinates, count);
    for (int32_t p = 0; start && p < count; p++)
        start[p + 1] = start[p] + data->column[coordinates[p] / data->outputs].count;
    int64_t *rows = start ? ALLOC(&arena, int64_t, start[count]) : NULL;
    if (arena.failed || !rows)
        return;
    for (int32_t p = 0; p < count; p++)
        for (int32_t e = 0; e < start[p + 1] - start[p]; e++)
            rows[start[p] + e] = column_row(data->column[coordinates[p] / data->outputs], e);
    cholmod_sparse columns = {.nrow = (size_t)data->rows,
                              .ncol = (size_t)count,
                              .nzmax = (size_t)start[count],
                              .p = start,
                              .i = rows,
                              .itype = CHOLMOD_LONG,
                              .xtype = CHOLMOD_PATTERN,
                              .sorted = true,
                              .packed = true};
    cholmod_common common;
    cholmod_l_start(&common);
    common.print = 0;
    cholmod_sparse *transpose = cholmod_l_transpose(&columns, 0, &common);
    if (transpose && cholmod_l_amd(transpose, NULL, 0, order, &common))
        for (int32_t p = 0; p < count; p++)
            coordinates[p] = before[order[p]];
    cholmod_l_free_sparse(&transpose, &common);
    cholmod_l_finish(&common);
}

/* Doubles are enough here, and the factor's own precision. */
static void solve_dense(const double *rows, int32_t count, long double *x)
{
    SCOPED_ARENA(arena);
    double *y = ALLOC(&arena, double, count);
    if (!y)
        return;
    for (int32_t p = 0; p < count; p++)
        y[p] = (double)x[p];
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, count, rows, count, y, 1);
    cblas_dtrsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, count, rows, count, y, 1);
    for (int32_t p = 0; p < count; p++)
        x[p] = y[p];
}

/* x = M^-1 x, on the leading `count` columns. */
static void solve_scaled(const VerifiedFactor *factor, int32_t count, long double *x)
{
    if (factor->dense) { /* it has kept all the columns, and so is never asked for fewer */
        solve_dense(factor->dense, count, x);
        return;
    }
    for (int32_t p = 0; p < count; p++) {
        x[p] = factor->kept[p] ? x[p] / factor->diagonal[p] : 0;
        const SparseEntry *below = factor->below[p];
        for (int32_t e = 0; x[p] != 0 && e < factor->count[p] && below[e].index < count; e++)
            x[below[e].index] -= below[e].value * x[p];
    }
    for (int32_t p = count; p-- > 0;) {
        const SparseEntry *below = factor->below[p];
        long double sum = x[p];
        for (int32_t e = 0; e < factor->count[p] && below[e].index < count; e++)
            sum -= below[e].value * x[below[e].index];
        x[p] = factor->kept[p] ? sum / factor->diagonal[p] : 0;
    }
}

void basis_solve(const Basis *basis, long double *x)
{
    for (int32_t p = 0; p < basis->gram.count; p++)
        x[p] *= basis->gram.scale[p];
    solve_scaled(&basis->factor, basis->gram.count, x);
    for (int32_t p = 0; p < basis->gram.count; p++)
        x[p] *= basis->gram.scale[p];
}

/* By inverse iteration, which errs upwards. */
static double least_eigenvalue(const Basis *basis, long double *x)
{
    Random random = {1};
    int32_t m = basis->gram.count;
    for (int32_t p = 0; p < m; p++)
        x[p] = random_normal(&random);
    long double length = 1;
    for (int iteration = 0; iteration < INVERSE_ITERATIONS && length > 0; iteration++) {
        solve_scaled(&basis->factor, m, x);
        long double squares = 0;
        for (int32_t p = 0; p < m; p++)
            squares += x[p] * x[p];
        length = sqrtl(squares);
        for (int32_t p = 0; p < m; p++)
            x[p] /= length;
    }
    return length > 0 ? (double)(1 / length) : 1;
}

static void order_coordinates(const Statement *st, int64_t *coordinates, int32_t count)
{
    qsort_r(coordinates, (size_t)count, sizeof *coordinates, by_fill, (void *)&st->data);
    int32_t sparse = 0;
    while (sparse < count && is_short(&st->data, coordinates[sparse]))
        sparse++;
    if (sparse >= ORDER_FROM && st->data.samples->x)
        order_by_degree(&st->data, coordinates, sparse);
}

static bool factor_gram(Basis *basis, Arena *arena)
{
    long double *x = ALLOC(arena, long double, basis->gram.count);
    if (!x || !verified_gram_factor(&basis->factor, &basis->gram, NULL, 0,
                                    CLEAR * basis->gram.error, arena))
        return false;
    basis->shift = least_eigenvalue(basis, x) / CLEAR;
    return true;
}

bool basis_keeps_all(const Basis *basis)
{
    return !memchr(basis->factor.kept, false, (size_t)basis->gram.count);
}

bool basis_factor(Basis *basis, const Statement *st, int64_t *coordinates, int32_t count,
                  const double *d, bool ridge, Arena *arena)
{
    order_coordinates(st, coordinates, count);
    *basis = (Basis){.gram = {coordinates, count, d, ridge,
                              .most_work = ridge ? SUPPORT_WORK : EQUALITIES_WORK}};
    if (!verified_gram_form(&basis->gram, st, true, arena) || !factor_gram(basis, arena))
        return false;
    bool clear = basis->shift > CLEAR * basis->gram.error &&
                 (count >= MANY_COLUMNS || basis_keeps_all(basis));
    return !basis->gram.in_doubles || clear ||
           (verified_gram_form(&basis->gram, st, false, arena) && factor_gram(basis, arena));
}

bool basis_factor_stacked(Basis *basis, const Statement *st, int64_t *coordinates, int32_t count,
                          const double *d, const double *stacked, Arena *arena)
{
    order_coordinates(st, coordinates, count);
    *basis =
        (Basis){.gram = {coordinates, count, d, .most_work = EQUALITIES_WORK, .stacked = stacked}};
    return verified_gram_form(&basis->gram, st, false, arena) && factor_gram(basis, arena);
}

bool basis_factor_quadratic(Basis *basis, const Statement *st, const Quadratic *quadratic,
                            int64_t *coordinates, int32_t count, Arena *arena)
{
    order_coordinates(st, coordinates, count);
    *basis = (Basis){.gram = {coordinates, count, .ridge = true, .most_work = SUPPORT_WORK}};
    return quadratic_form_gram(quadratic, st, &basis->gram, arena) && factor_gram(basis, arena);
}

typedef struct {
    const Statement *st;
    const bool *live;
    RelationWork work;
    int64_t *coordinate;
    long double *estimate; /* of the factors */
    double *factor;
    int32_t count;
    bool by_indicators;
} Candidate;

static bool is_exact(const Candidate *c)
{
    return relation_is_exact(
        c->st, (Relation){c->coordinate, c->factor, c->count, c->by_indicators}, c->live, &c->work);
}

/* Of two proportional columns, each one's entry in some direction is the other's factor. */
static bool try_entries(Candidate *c)
{
    for (int t = 0; t < 2; t++) {
        int64_t e = direction_column(c->st, c->coordinate[t], 0, c->work.column);
        while (e-- > 0 && c->live && !c->live[c->work.column[e].index])
            continue;
        if (e < 0)
            return false;
        c->factor[1 - t] = (t ? 1 : -1) * (double)c->work.column[e].value;
    }
    return is_exact(c);
}

/* Tries the estimates as they are, as ratios of small whole numbers, and from the data. */
static bool round_factors(Candidate *c)
{
    long double least = INFINITY;
    for (int32_t t = 0; t < c->count; t++) {
        c->factor[t] = (double)c->estimate[t];
        least = fminl(least, fabsl(c->estimate[t]));
    }
    if (is_exact(c))
        return true;
    for (int denominator = 1; denominator <= LARGEST_DENOMINATOR; denominator++) {
        bool whole = true;
        for (int32_t t = 0; whole && t < c->count; t++) {
            long double scaled = c->estimate[t] / least * denominator;
            c->factor[t] = (double)roundl(scaled);
            whole = fabsl(scaled - c->factor[t]) < 1e-3;
        }
        if (whole && is_exact(c))
            return true;
    }
    return c->count == 2 && !c->by_indicators && try_entries(c);
}

static void add_term(Candidate *c, int64_t coordinate, long double factor)
{
    c->coordinate[c->count] = coordinate;
    c->estimate[c->count++] = factor;
}

/* Regresses column p on the earlier ones. `constant` gets each output's multiple of the intercept.
 */
static void regress(const Basis *basis, int32_t p, Candidate *c, long double *x,
                    long double *constant)
{
    const VerifiedGram *gram = &basis->gram;
    const EnclosedData *data = &c->st->data;
    int64_t k = data->outputs;
    memset(x, 0, (size_t)(p + 1) * sizeof *x);
    memset(constant, 0, (size_t)k * sizeof *constant);
    for (int64_t e = gram->start[p]; e < gram->start[p + 1]; e++)
        x[gram->entry[e].index] = gram->entry[e].value;
    solve_scaled(&basis->factor, p, x);
    c->count = 0;
    for (int32_t o = p; o >= 0; o--) {
        int64_t at = gram->coordinate[o];
        if (o < p && !(fabsl(x[o]) > NEGLIGIBLE))
            continue;
        long double factor = o == p ? 1 : -x[o] * gram->scale[o] / gram->scale[p];
        if (o < p && at / k == data->features) {
            constant[at % k] += factor;
        } else {
            int64_t j = at / k;
            bool indicator = c->by_indicators && data->step[j] != 0;
            add_term(c, at, indicator ? factor * data->step[j] : factor);
            constant[at % k] +=
                factor * ((indicator ? (long double)data->base[j] : 0) - data->centre[j]);
        }
    }
}

/* Whether the other terms, which are independent, are as many as the directions that all touch. */
static bool fills_its_rows(const Candidate *c)
{
    STEP_ARENA(arena, c->st);
    bool *touched = ALLOC(&arena, bool, enclosed_predictors(&c->st->data));
    int64_t rows = 0;
    for (int32_t t = 0; touched && t < c->count; t++)
        for (int64_t e = direction_column(c->st, c->coordinate[t], 0, c->work.column); e-- > 0;) {
            rows += !touched[c->work.column[e].index];
            touched[c->work.column[e].index] = true;
        }
    return touched && rows < c->count;
}

static bool relate(const Basis *basis, int32_t p, bool by_indicators, Candidate *c, long double *x,
                   long double *constant)
{
    c->by_indicators = by_indicators;
    const EnclosedData *data = &c->st->data;
    regress(basis, p, c, x, constant);
    if (round_factors(c))
        return true;
    int32_t before = c->count;
    long double largest = 0;
    for (int32_t o = 0; o < data->outputs; o++)
        largest = fmaxl(largest, fabsl(constant[o]));
    for (int64_t o = 0; o < data->outputs; o++)
        if (fabsl(constant[o]) > NEGLIGIBLE * largest)
            add_term(c, (int64_t)data->features * data->outputs + o, constant[o]);
    return c->count > before && round_factors(c);
}

bool basis_relate(Basis *basis, const Statement *st, const bool *live, Arena *arena)
{
    int32_t m = basis->gram.count, kept = 0, weighted_rows = 0;
    basis->relations = ALLOC(arena, Relation, m);
    for (int32_t p = 0; p < m; p++)
        kept += basis->factor.kept[p];
    if (kept == m || arena->failed)
        return !arena->failed;
    for (int32_t i = 0; i < st->data.rows; i++)
        weighted_rows += has_weight(&st->data, i);
    STEP_ARENA(scratch, st);
    int64_t room = (int64_t)m + st->data.outputs;
    Candidate c = {st, live, .coordinate = ALLOC(&scratch, int64_t, room),
                   .estimate = ALLOC(&scratch, long double, room),
                   .factor = ALLOC(&scratch, double, room)};
    long double *x = ALLOC(&scratch, long double, room);
    if (!relation_work_init(&c.work, st, &scratch))
        return false;
    for (int32_t p = 0; p < m; p++) {
        if (basis->factor.kept[p])
            continue;
        if (relate(basis, p, true, &c, x, x + m) || relate(basis, p, false, &c, x, x + m)) {
            basis->relations[p] =
                (Relation){COPY(arena, int64_t, c.coordinate, c.count),
                           COPY(arena, double, c.factor, c.count), c.count, c.by_indicators};
            continue;
        }
        basis->unrelated++;
        basis->unexplained += kept < weighted_rows && !fills_its_rows(&c);
    }
    return !arena->failed;
}
