/* H for Cox's loss without a matrix. With t = v h B d and m = M d,
 *
 *     (H d)_s = B_s . t - M_s . m.
 *
 * The loss ignores a constant, so B holds the columns as they are stored, uncentred. */
#include "base/rounding.h"
#include "base/wide.h"
#include "linalg/column.h"
#include "linalg/cost.h"
#include "linalg/vector.h"
#include "solver/prox_newton/hessian/hessian.h"

typedef struct {
    Column column;
    double unit; /* 1 / scale */
    double damping, moved;
} Member;

typedef struct {
    double *t, *m;
} Image;

typedef struct {
    Hessian base;
    const RiskMeans *risk;
    Member *members;
    double *weight; /* v h */
    Image step, spare;
} RiskColumns;

static void clear(const RiskColumns *f, Image image)
{
    vector_fill(image.t, 0, f->base.set->problem->design.rows);
    vector_fill(image.m, 0, f->risk->bins.count);
}

ALWAYS_INLINE double product_with(const RiskColumns *f, Image image, int32_t s)
{
    return f->members[s].unit * column_dot(f->members[s].column, image.t) -
           kernels->dot(risk_means_of(f->risk, s), image.m, f->risk->bins.count);
}

ALWAYS_INLINE void add(const RiskColumns *f, Image image, int32_t s, double change)
{
    Column column = f->members[s].column;
    double factor = change * f->members[s].unit, room[COLUMN_RUN];
    if (column.count == f->base.set->problem->design.rows) {
        for (Column run; column_next_run(&column, room, &run);) {
            int64_t top = column_row(run, 0);
#pragma omp simd
            for (int32_t e = 0; e < run.count; e++)
                image.t[top + e] += factor * run_value(run, e) * f->weight[top + e];
        }
    } else {
        for (Column run; column_next_run(&column, room, &run);)
            for (int32_t e = 0; e < run.count; e++)
                image.t[column_row(run, e)] +=
                    factor * run_value(run, e) * f->weight[column_row(run, e)];
    }
    kernels->add_scaled(image.m, change, risk_means_of(f->risk, s), f->risk->bins.count);
}

static void erase(const RiskColumns *f, Image image, int32_t s)
{
    Column column = f->members[s].column;
    for (int32_t e = 0; e < column.count; e++)
        image.t[column_row(column, e)] = 0;
    vector_fill(image.m, 0, f->risk->bins.count);
}

typedef RiskColumns Form;
#include "solver/prox_newton/hessian/matrix_free.h"

static Image new_image(const WorkingSet *set)
{
    const RiskSets *sets = &set->problem->loss.hazards->sets;
    return (Image){ALLOC(set->arena, double, sets->rows), ALLOC(set->arena, double, sets->times)};
}

static Hessian *make(const WorkingSet *set, Error *error)
{
    RiskColumns draft = {{.ops = &OPS, .set = set},
                         .weight = ALLOC(set->arena, double, set->problem->design.rows),
                         .step = new_image(set),
                         .spare = new_image(set)};
    return KEEP(set->arena, draft, error);
}

static WIDE void measure_member(RiskColumns *f, const HessianSource *source, int32_t s)
{
    const WorkingSet *set = f->base.set;
    const Design *design = &set->problem->design;
    int32_t j = set->column[s], bins = f->risk->bins.count;
    Column column = design_column(design, j);
    double unit = 1 / design->scale[j], whole = 0, room[COLUMN_RUN];
    for (Column rest = column, run; column_next_run(&rest, room, &run);) {
#pragma omp simd reduction(+ : whole)
        for (int32_t e = 0; e < run.count; e++)
            whole += square(unit * run_value(run, e)) * f->weight[column_row(run, e)];
    }
    const double *means = risk_means_of(f->risk, s);
    double damping =
        ROUNDING_SUM * whole + source->damping * design->norm2[j] + hessian_trust_damping(set, s);
    f->members[s] = (Member){column, unit, damping, 0};
    f->base.diagonal[s] = max_real(max_real(whole - kernels->dot(means, means, bins), 0) + damping,
                                   hessian_floor(set, s));
    f->base.effort[s] = 2 * (cost_of_column(column) + COST_CACHED * bins);
}

static bool update(Hessian *hessian, const HessianSource *source, bool anew, Error *error)
{
    RiskColumns *f = (RiskColumns *)hessian;
    const WorkingSet *set = hessian->set;
    if (!RESERVE(set->arena, f->members, set->size) ||
        !RESERVE(set->arena, hessian->diagonal, set->size) ||
        !RESERVE(set->arena, hessian->effort, set->size))
        return FAIL_MEMORY(error);
    hessian->version += anew;
    f->risk = source->risk;
    if (anew)
        loss_weigh(&set->problem->loss, source->curvature, f->weight);
    for (int32_t s = anew || set->shrunk ? 0 : set->kept; s < set->size; s++)
        measure_member(f, source, s);
    return true;
}

const HessianForm RISK_HESSIAN = {make, update};
