/* H for the multinomial loss, exactly and without a matrix. A row's Hessian is diag(p) - p p', so
 * with t = v A d, for each class, and the row's mean m = sum_c p_c t_c,
 *
 *     (H d)_jc = sum_i A_ij p_ic (t_ic - m_i).
 *
 * A move changes t and m in its column's rows alone, whatever the number of classes.
 *
 * A sparse column is A_j = B_j - centre_j. The second part shifts its class's intercept, and is
 * carried by the entries of H between each B_j and the intercepts, and among the intercepts. */
#include "base/ranks.h"
#include "base/rounding.h"
#include "base/wide.h"
#include "linalg/column.h"
#include "linalg/cost.h"
#include "linalg/vector.h"
#include "solver/prox_newton/hessian/hessian.h"

typedef struct {
    Column column;
    int32_t class;
    double unit;   /* 1 / scale */
    double centre; /* in the units of the stored entries */
    double damping, moved;
} Member;

typedef struct {
    double *t, *m;             /* t holds one class after another */
    double *shifts, *overlaps; /* of the intercepts: their shifts, and their entries of H d */
} Image;

typedef struct {
    Hessian base;
    int64_t rows, k;
    bool full;
    const double *v;
    Member *members;
    double *p;         /* one class after another */
    double *among;     /* k x k, between the intercepts */
    double *across;    /* k for each member, between its B_j and the intercepts */
    Image step, spare; /* the spare one is 0 between calls */
} Softmax;

static void clear(const Softmax *f, Image image)
{
    vector_fill(image.t, 0, f->rows * f->k);
    vector_fill(image.m, 0, f->rows);
    vector_fill(image.shifts, 0, f->k);
    vector_fill(image.overlaps, 0, f->k);
}

ALWAYS_INLINE double product_with(const Softmax *f, Image image, int32_t s)
{
    const Member *member = &f->members[s];
    Column column = member->column;
    const double *p = f->p + member->class * f->rows, *t = image.t + member->class * f->rows;
    double sum = 0, room[COLUMN_RUN];
    if (f->full) {
        for (Column run; column_next_run(&column, room, &run);) {
            int64_t top = column_row(run, 0);
#pragma omp simd reduction(+ : sum)
            for (int32_t e = 0; e < run.count; e++)
                sum += (run_value(run, e) - member->centre) * p[top + e] *
                       (t[top + e] - image.m[top + e]);
        }
        return member->unit * sum;
    }
    for (Column run; column_next_run(&column, room, &run);)
        for (int32_t e = 0; e < run.count; e++) {
            int32_t i = column_row(run, e);
            sum += run_value(run, e) * p[i] * (t[i] - image.m[i]);
        }
    const double *across = f->across + s * f->k;
#pragma omp simd reduction(+ : sum)
    for (int64_t c = 0; c < f->k; c++)
        sum += across[c] * image.shifts[c];
    return member->unit * (sum - member->centre * image.overlaps[member->class]);
}

ALWAYS_INLINE void add(const Softmax *f, Image image, int32_t s, double change)
{
    const Member *member = &f->members[s];
    Column column = member->column;
    const double *p = f->p + member->class * f->rows, factor = change * member->unit;
    double *t = image.t + member->class * f->rows, room[COLUMN_RUN];
    if (f->full) {
        for (Column run; column_next_run(&column, room, &run);) {
            int64_t top = column_row(run, 0);
#pragma omp simd
            for (int32_t e = 0; e < run.count; e++) {
                double rise = factor * (run_value(run, e) - member->centre) * f->v[top + e];
                t[top + e] += rise;
                image.m[top + e] += rise * p[top + e];
            }
        }
        return;
    }
    for (Column run; column_next_run(&column, room, &run);)
        for (int32_t e = 0; e < run.count; e++) {
            int32_t i = column_row(run, e);
            double rise = factor * run_value(run, e) * f->v[i];
            t[i] += rise;
            image.m[i] += rise * p[i];
        }
    const double *across = f->across + s * f->k, *among = f->among + member->class * f->k;
    double shift = -factor * member->centre;
    image.shifts[member->class] += shift;
#pragma omp simd
    for (int64_t c = 0; c < f->k; c++)
        image.overlaps[c] += factor * across[c] + shift * among[c];
}

/* Clears an image that holds one move of member s. */
static void erase(const Softmax *f, Image image, int32_t s)
{
    Column column = f->members[s].column;
    for (int32_t e = 0; e < column.count; e++)
        image.t[f->members[s].class * f->rows + column_row(column, e)] =
            image.m[column_row(column, e)] = 0;
    vector_fill(image.shifts, 0, f->k);
    vector_fill(image.overlaps, 0, f->k);
}

typedef Softmax Form;
#include "solver/prox_newton/hessian/matrix_free.h"

static Image new_image(const WorkingSet *set)
{
    const Problem *problem = set->problem;
    return (Image){ALLOC(set->arena, double, problem->predictors),
                   ALLOC(set->arena, double, problem->design.rows),
                   ALLOC(set->arena, double, problem->outputs),
                   ALLOC(set->arena, double, problem->outputs)};
}

static Hessian *make(const WorkingSet *set, Error *error)
{
    const Problem *problem = set->problem;
    int64_t k = problem->outputs;
    bool full = design_is_full(&problem->design);
    Softmax draft = {{.ops = &OPS, .set = set, .distributed = ranks_count() > 1},
                     .rows = problem->design.rows,
                     .k = k,
                     .full = full,
                     .v = problem->loss.v,
                     .p = ALLOC(set->arena, double, problem->predictors),
                     .among = ALLOC(set->arena, double, (full ? 0 : k * k)),
                     .step = new_image(set),
                     .spare = new_image(set)};
    return KEEP(set->arena, draft, error);
}

/* out += factor times row c of diag(p) - p p' */
static inline void add_row_hessian(double *out, double factor, const double *p, int64_t c,
                                   int64_t k)
{
    factor *= p[c];
#pragma omp simd
    for (int64_t d = 0; d < k; d++)
        out[d] -= factor * p[d];
    out[c] += factor;
}

static WIDE void take_probabilities(Softmax *f, const double *p)
{
    int64_t k = f->k;
    vector_fill(f->among, 0, f->full ? 0 : k * k);
    for (int64_t i = 0; i < f->rows; i++)
        for (int64_t c = 0; c < k; c++) {
            f->p[c * f->rows + i] = f->v[i] > 0 ? p[i * k + c] : 0;
            if (!f->full && f->v[i] > 0)
                add_row_hessian(f->among + c * k, f->v[i], p + i * k, c, k);
        }
}

static WIDE void measure_member(Softmax *f, const HessianSource *source, int32_t s)
{
    const WorkingSet *set = f->base.set;
    const Design *design = &set->problem->design;
    int32_t j = set->column[s], c = set_output(set, s);
    Column column = design_column(design, j);
    double centre = design->centre[j], unit = 1 / design->scale[j], sum = 0;
    double *across = f->across + (f->full ? 0 : s * f->k), subtracted = f->full ? centre : 0;
    const double *p = f->p + c * f->rows;
    vector_fill(across, 0, f->full ? 0 : f->k);
    for (int32_t e = 0; e < column.count; e++) {
        int64_t i = column_row(column, e);
        sum += square(column_value(column, e) - subtracted) * f->v[i] * p[i] * (1 - p[i]);
        if (!f->full && f->v[i] > 0)
            add_row_hessian(across, column_value(column, e) * f->v[i], source->curvature + i * f->k,
                            c, f->k);
    }
    if (!f->full)
        sum += centre * (centre * f->among[c * f->k + c] - 2 * across[c]);

    /* H is singular along equal steps in all classes, where rounding could make it indefinite. */
    double damping =
        (source->damping + ROUNDING_SUM) * design->norm2[j] + hessian_trust_damping(set, s);
    f->members[s] = (Member){column, c, unit, centre, damping, 0};
    f->base.diagonal[s] =
        max_real(square(unit) * max_real(sum, 0) + damping, hessian_floor(set, s));
    f->base.effort[s] = 2 * cost_of_column(column) + (f->full ? 0 : (double)f->k);
}

static bool update(Hessian *hessian, const HessianSource *source, bool anew, Error *error)
{
    Softmax *f = (Softmax *)hessian;
    const WorkingSet *set = hessian->set;
    if (!RESERVE(set->arena, f->members, set->size) ||
        !RESERVE(set->arena, f->across, f->full ? 0 : set->size * f->k) ||
        !RESERVE(set->arena, hessian->diagonal, set->size) ||
        !RESERVE(set->arena, hessian->effort, set->size))
        return FAIL_MEMORY(error);
    hessian->version += anew;
    if (anew)
        take_probabilities(f, source->curvature);
    int32_t first = anew || set->shrunk ? 0 : set->kept;
    for (int32_t s = first; s < set->size; s++)
        measure_member(f, source, s);
    ranks_reduce(hessian->diagonal + first, set->size - first, REDUCE_SUM);
    ranks_reduce(hessian->effort + first, set->size - first, REDUCE_SUM);
    return true;
}

const HessianForm SOFTMAX_HESSIAN = {make, update};
