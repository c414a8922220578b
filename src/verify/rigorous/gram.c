#include "verify/rigorous/gram.h"

#include <cblas.h>

#include "base/os/memory.h"

/* linalg/ declares it too, but the checker includes nothing of that. */
void dpotrf_(const char *triangle, const int *n, double *a, const int *lda, int *info,
             size_t triangle_length);

/* A dense factorisation pays from this many columns on, and from the second number even at the loss
 * of extended precision. The BLAS takes 12 bytes times the square of at most the third, and gets
 * PANEL rows at a time. */
enum { DENSE_FROM_COLUMNS = 16, DOUBLES_FROM_COLUMNS = 128, BLAS_UP_TO = 10000, PANEL = 512 };

/* A dense factorisation of m columns takes about as long as m^3 / this steps of the sparse one. */
static const double DENSE_SPEED = 400;

/* The sparse one is tried first, for at most this many steps. */
static const double TRIAL_WORK = 2e8;

int64_t direction_column(const Statement *st, int64_t coordinate, double centre, SparseEntry *out)
{
    const EnclosedData *data = &st->data;
    int64_t k = data->outputs, own = coordinate % k, count = 0;
    Column column = data->column[coordinate / k];
    for (int32_t e = 0; e < column.count; e++) {
        int64_t row = column_row(column, e);
        long double x = (long double)column_value(column, e) - centre;
        if (x == 0 || !has_weight(data, row))
            continue;
        if (!st->loss->couples_classes || data->samples->y[row * k + own] == 0)
            out[count++] = (SparseEntry){x, row * k + own};
        else
            for (int64_t c = 0; c < k; c++)
                if (c != own)
                    out[count++] = (SparseEntry){-x, row * k + c};
    }
    return count;
}

static int64_t stacked_directions(const VerifiedGram *gram, const Statement *st)
{
    return gram->stacked ? (int64_t)st->spec.linear.matrix->rows * st->data.outputs : 0;
}

/* Column p of diag(d) C, without its zeros. */
static int64_t weighted_column(const VerifiedGram *gram, const Statement *st, int32_t p,
                               SparseEntry *out)
{
    int64_t at = gram->coordinate[p], count = 0;
    int64_t all = direction_column(st, at, st->data.centre[at / st->data.outputs], out);
    for (int64_t e = 0; e < all; e++)
        if (gram->d[out[e].index] != 0)
            out[count++] = (SparseEntry){out[e].value * gram->d[out[e].index], out[e].index};
    int64_t k = st->data.outputs;
    if (!gram->stacked || at / k == st->data.features)
        return count;
    Column column = matrix_column(st->spec.linear.matrix, (int32_t)(at / k));
    for (int32_t e = 0; e < column.count; e++) {
        int64_t i = column_row(column, e) * k + at % k;
        if (gram->stacked[i] != 0)
            out[count++] = (SparseEntry){(long double)column_value(column, e) * gram->stacked[i],
                                         enclosed_predictors(&st->data) + i};
    }
    return count;
}

/* Row p of the triangle is summed from a copy, by rows, of the columns up to p. Its diagonal entry
 * comes last. */
static bool form_by_rows(VerifiedGram *gram, const Statement *st, Arena *arena)
{
    STEP_ARENA(scratch, st);
    int64_t directions = enclosed_predictors(&st->data) + stacked_directions(gram, st), total = 0;
    SparseEntry *column = ALLOC(&scratch, SparseEntry, directions);
    int64_t *first = ALLOC(&scratch, int64_t, directions + 1);
    int32_t *filled = ALLOC(&scratch, int32_t, directions);
    long double *sum = ALLOC(&scratch, long double, gram->count);
    if (scratch.failed)
        return false;
    double work = 0;
    for (int32_t p = 0; p < gram->count; p++)
        for (int64_t e = weighted_column(gram, st, p, column); e-- > 0;)
            work += (double)++first[column[e].index + 1];
    for (int64_t i = 0; i < directions; i++)
        first[i + 1] += first[i];
    SparseEntry *rows =
        work <= gram->most_work ? ALLOC(&scratch, SparseEntry, first[directions]) : NULL;
    for (int32_t p = 0; rows && p < gram->count; p++) {
        int64_t least = p;
        for (int64_t e = weighted_column(gram, st, p, column); e-- > 0;) {
            SparseEntry *row = rows + first[column[e].index];
            int32_t length = ++filled[column[e].index];
            row[length - 1] = (SparseEntry){column[e].value, p};
            least = min_int(least, row->index);
            for (int32_t f = 0; f < length; f++)
                sum[row[f].index] += row[f].value * column[e].value;
        }
        if (!RESERVE(arena, gram->entry, total + p - least + 1))
            return false;
        for (int64_t o = least; o <= p; o++)
            if (sum[o] != 0 || o == p) {
                gram->entry[total++] = (SparseEntry){sum[o], o};
                sum[o] = 0;
            }
        gram->start[p + 1] = total;
    }
    gram->error = (double)((directions + 16) * LDBL_EPSILON) * gram->count;
    return rows;
}

WIDE static void fill_panel(const VerifiedGram *gram, const EnclosedData *data, int64_t top,
                            int64_t rows, double *panel)
{
    double d[PANEL], room[PANEL];
    for (int64_t i = 0; i < rows; i++)
        d[i] = has_weight(data, top + i) ? gram->d[top + i] : 0;
    for (int64_t p = 0; p < gram->count; p++) {
        const double *x = column_values(&data->column[gram->coordinate[p]], top, rows, room);
        double centre = data->centre[gram->coordinate[p]];
#pragma omp simd
        for (int64_t i = 0; i < rows; i++)
            panel[p * rows + i] = (x[i] - centre) * d[i];
    }
}

/* False also where a column is so short that underflow could matter. */
static bool form_by_blas(VerifiedGram *gram, const Statement *st, Arena *arena)
{
    STEP_ARENA(scratch, st);
    const EnclosedData *data = &st->data;
    int64_t m = gram->count, total = 0;
    double *panel = ALLOC(&scratch, double, min_int(PANEL, data->rows) * m);
    double *part = ALLOC(&scratch, double, (m * m)),
           *sum = ALLOC(&scratch, double, (m * (m + 1) / 2));
    if (scratch.failed || !RESERVE(arena, gram->entry, m * (m + 1) / 2))
        return false;
    for (int64_t top = 0; top < data->rows; top += PANEL) {
        int64_t rows = min_int(PANEL, data->rows - top);
        fill_panel(gram, data, top, rows, panel);
        cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, (int)m, (int)rows, 1, panel, (int)rows,
                    0, part, (int)m);
        for (int64_t p = 0, e = 0; p < m; p++)
            for (int64_t o = 0; o <= p; o++)
                sum[e++] += part[p * m + o];
    }
    for (int64_t p = 0; p < m; p++) {
        if (!(sum[total + p] >= 1e-200 && sum[total + p] <= 1e200))
            return false;
        for (int64_t o = 0; o <= p; o++, total++)
            gram->entry[total] = (SparseEntry){sum[total], o};
        gram->start[p + 1] = total;
    }
    int64_t roundings = min_int(PANEL, data->rows) + data->rows / PANEL + 16;
    gram->error = (double)roundings * DBL_EPSILON * gram->count;
    return true;
}

static bool suits_blas(const VerifiedGram *gram, const EnclosedData *data)
{
    bool dense = gram->count > 0 && data->outputs == 1 && gram->count <= BLAS_UP_TO;
    for (int32_t p = 0; dense && p < gram->count; p++)
        dense = data->column[gram->coordinate[p]].count == data->rows;
    return dense;
}

bool verified_gram_form(VerifiedGram *gram, const Statement *st, bool fast, Arena *arena)
{
    gram->entry = NULL;
    gram->start = ALLOC(arena, int64_t, gram->count + INT64_C(1));
    gram->in_doubles =
        gram->start && fast && suits_blas(gram, &st->data) && form_by_blas(gram, st, arena);
    return (gram->in_doubles || (gram->start && form_by_rows(gram, st, arena))) &&
           verified_gram_scale(gram, st, arena);
}

bool verified_gram_scale(VerifiedGram *gram, const Statement *st, Arena *arena)
{
    gram->scale = ALLOC(arena, long double, gram->count);
    if (arena->failed)
        return false;
    for (int32_t p = 0; p < gram->count; p++) {
        SparseEntry *last = gram->entry + gram->start[p + 1] - 1;
        last->value += gram->ridge ? st->h[gram->coordinate[p] / st->data.outputs].l2.lo : 0;
        if (!isfinite(last->value))
            return false;
        gram->scale[p] = last->value > 0 ? 1 / sqrtl(last->value) : 0;
        for (SparseEntry *e = gram->entry + gram->start[p]; e <= last; e++)
            e->value *= gram->scale[p] * gram->scale[e->index];
    }
    return true;
}

/* Cholesky's method, row by row: row p of L solves a triangular system in the rows above. */
static bool factor_sparse(VerifiedFactor *factor, const VerifiedGram *gram, const bool *wanted,
                          double shift, double floor, double most_work, Arena *arena)
{
    int32_t m = gram->count;
    *factor = (VerifiedFactor){ALLOC(arena, bool, m), ALLOC(arena, long double, m),
                               ALLOC(arena, SparseEntry *, m), .count = ALLOC(arena, int32_t, m)};
    long double *x = ALLOC(arena, long double, m);
    SparseEntry *row = ALLOC(arena, SparseEntry, m);
    double work = 0;
    for (int32_t p = 0; p < m && !arena->failed && work <= most_work; p++) {
        if (wanted && !wanted[p])
            continue;
        for (int64_t e = gram->start[p]; e < gram->start[p + 1]; e++)
            x[gram->entry[e].index] = gram->entry[e].value;
        long double pivot = x[p] - shift;
        int32_t length = 0;
        for (int64_t o = gram->entry[gram->start[p]].index; o < p; x[o++] = 0) {
            if (x[o] == 0 || !factor->kept[o])
                continue;
            long double l = x[o] / factor->diagonal[o];
            const SparseEntry *below = factor->below[o];
            for (int32_t e = 0, count = factor->count[o]; e < count; e++)
                x[below[e].index] -= below[e].value * l;
            work += factor->count[o];
            pivot -= l * l;
            row[length++] = (SparseEntry){l, o};
        }
        x[p] = 0;
        factor->kept[p] = pivot > floor && pivot > 0;
        factor->diagonal[p] = factor->kept[p] ? sqrtl(pivot) : 0;
        for (const SparseEntry *e = row; factor->kept[p] && e < row + length; e++)
            if (RESERVE(arena, factor->below[e->index], factor->count[e->index] + 1))
                factor->below[e->index][factor->count[e->index]++] = (SparseEntry){e->value, p};
    }
    Enclosure errors = iv_add(exactly(gram->error), exactly((double)((m + 4) * LDBL_EPSILON) * m));
    factor->least = iv_sub(exactly(shift), errors).lo;
    return !arena->failed && work <= most_work;
}

/* In doubles. It fails unless it can keep all the wanted columns. The others become the identity's.
 */
static bool factor_dense(VerifiedFactor *factor, const VerifiedGram *gram, const bool *wanted,
                         double shift, double floor, Arena *arena)
{
    int m = gram->count, info = 0;
    double error = gram->error + (m + 8.0) * DBL_EPSILON * m;
    double *a =
        memory_allows(8.0 * m * m, "", &(Error){0}) ? ALLOC(arena, double, ((int64_t)m * m)) : NULL;
    *factor = (VerifiedFactor){ALLOC(arena, bool, m), .dense = a, .least = below(shift - error)};
    if (!a || arena->failed)
        return false;
    for (int64_t p = 0; p < m; p++) {
        factor->kept[p] = !wanted || wanted[p];
        for (int64_t e = gram->start[p]; factor->kept[p] && e < gram->start[p + 1]; e++)
            if (factor->kept[gram->entry[e].index])
                a[p * m + gram->entry[e].index] = (double)gram->entry[e].value;
        a[p * m + p] = factor->kept[p] ? a[p * m + p] - shift : 1;
    }
    dpotrf_("U", &m, a, &m, &info, 1);
    for (int64_t p = 0; info == 0 && p < m; p++)
        info = !(isfinite(a[p * m + p]) && square(a[p * m + p]) > max_real(floor, 4 * error));
    if (info != 0)
        arena_release(arena, a);
    return info == 0;
}

bool verified_gram_factor(VerifiedFactor *factor, const VerifiedGram *gram, const bool *wanted,
                          double shift, double floor, Arena *arena)
{
    int32_t m = gram->count;
    if (!(shift >= 0))
        return false;
    if (m >= (gram->in_doubles ? DENSE_FROM_COLUMNS : DOUBLES_FROM_COLUMNS) && m <= BLAS_UP_TO &&
        (factor_sparse(factor, gram, wanted, shift, floor,
                       min_real(pow(m, 3) / DENSE_SPEED, TRIAL_WORK), arena) ||
         (factor_dense(factor, gram, wanted, shift, floor, arena) &&
          (shift == 0 || factor->least > 0))))
        return true;
    return factor_sparse(factor, gram, wanted, shift, floor, gram->most_work, arena);
}

bool relation_work_init(RelationWork *work, const Statement *st, Arena *arena)
{
    int64_t directions = enclosed_predictors(&st->data);
    *work =
        (RelationWork){ALLOC(arena, SparseEntry, directions), ALLOC(arena, long double, directions),
                       ALLOC(arena, long double, directions)};
    return !arena->failed;
}

/* Taking the larger operand off a rounded sum is exact, and so shows any error. */
static bool add_exactly(long double *sum, long double term)
{
    long double before = *sum;
    *sum = before + term;
    return isfinite(*sum) && *sum - before == term && *sum - term == before;
}

static int64_t relation_column(const Statement *st, Relation r, int32_t t, SparseEntry *out)
{
    int64_t j = r.coordinate[t] / st->data.outputs;
    bool indicator = r.by_indicators && st->data.step[j] != 0;
    int64_t count = direction_column(st, r.coordinate[t], indicator ? st->data.base[j] : 0, out);
    for (int64_t e = 0; indicator && e < count; e++)
        out[e].value = out[e].value > 0 ? 1 : -1;
    return count;
}

/* A product that does not underflow is exactly its rounded value plus the remainder from fma. */
bool relation_is_exact(const Statement *st, Relation r, const bool *live, const RelationWork *work)
{
    bool exact = true;
    const SparseEntry *column = work->column;
    for (int32_t t = 0; t < r.count; t++)
        for (int64_t e = relation_column(st, r, t, work->column); e-- > 0;) {
            double x = (double)column[e].value, product = r.factor[t] * x;
            if (!live || live[column[e].index])
                exact = exact && fabs(product) >= 1e-280 &&
                        add_exactly(&work->high[column[e].index], product) &&
                        add_exactly(&work->low[column[e].index], fma(r.factor[t], x, -product));
        }
    for (int32_t t = 0; t < r.count; t++)
        for (int64_t e = relation_column(st, r, t, work->column); e-- > 0;) {
            exact = exact && work->high[column[e].index] == -work->low[column[e].index];
            work->high[column[e].index] = work->low[column[e].index] = 0;
        }
    return exact;
}
