/* H as B'B, where B holds the members' columns times e = sqrt(v h), for large sets. The copy is
 * contiguous and in single precision, so that B d stays in the cache; each Newton step starts from
 * an exact gradient, which mends the rounding of the last.
 *
 * A full column is centred as it is copied. A sparse one stands for its entries less shift e, and
 * two sums carry that part. */
#include <float.h>
#include <string.h>

#include "base/ranks.h"
#include "base/threads.h"
#include "base/wide.h"
#include "base/work.h"
#include "linalg/cost.h"
#include "linalg/vector.h"
#include "solver/prox_newton/hessian/columns_by_field.h"
#include "solver/prox_newton/hessian/sweep.h"

/* Within a sweep, the centring is refreshed only once the squared shifts of the members that moved
 * add up to this. Short columns hardly change it, and need not then wait for each other. */
static const double MOST_STALE = 0.01;

static void clear(const Columns *c, Image image)
{
    const Problem *problem = c->base.set->problem;
    memset(image.t, 0, (size_t)problem->predictors * sizeof(float));
    memset(image.centring, 0, (size_t)problem->outputs * sizeof(Centring));
}

static void reset(Hessian *hessian)
{
    Columns *c = (Columns *)hessian;
    const WorkingSet *set = hessian->set;
    clear(c, c->step);
    double largest = 0;
    for (int32_t s = 0; s < set->size; s++) {
        c->members[s].moved = 0;
        largest = max_real(largest, fabs(set->x[s]) * c->members[s].size);
    }
    largest = max_real(largest, sqrt(set->problem->null_objective));
    c->unit = isnormal(largest) ? largest : 1;
    c->per_unit = 1 / c->unit;
}

static double product(const Hessian *hessian, int32_t s)
{
    const Columns *c = (const Columns *)hessian;
    return c->unit * columns_product(c, c->step, s) + c->members[s].damping * c->members[s].moved;
}

ALWAYS_INLINE void move(Hessian *hessian, int32_t s, double change)
{
    columns_move((Columns *)hessian, s, change);
}

DEFINE_SWEEP(sweep_outputs, product, move)

/* A single output's state, which the compiler can keep in registers. */
typedef struct {
    Member *members;
    WeightedCopy copy;
    float *t;
    double unit, per_unit, stale;
    Centring centring, seen;
} Single;

ALWAYS_INLINE double single_product(void *state, int64_t s)
{
    const Single *c = state;
    const Member *m = &c->members[s];
    double centring =
        m->column.overlap * c->seen.shift + m->column.shift * (c->seen.overlap - c->seen.shift);
    return c->unit * m->size * (weighted_copy_dot(&c->copy, &m->column, c->t) - centring) +
           m->damping * m->moved;
}

ALWAYS_INLINE void single_move(void *state, int64_t s, double change)
{
    Single *c = state;
    Member *m = &c->members[s];
    double factor = change * (c->per_unit * m->size);
    m->moved += change;
    weighted_copy_add(&c->copy, &m->column, (float)factor, c->t);
    c->centring.shift += factor * m->column.shift;
    c->centring.overlap += factor * m->column.overlap;
    if (__builtin_expect((c->stale += m->coupling) > MOST_STALE, false)) {
        c->seen = c->centring;
        c->stale = 0;
    }
}

static WIDE void sweep_single(Columns *c, const Sweep *steps)
{
    Single single = {c->members,  c->copy, c->step.t,         c->unit,
                     c->per_unit, 0,       *c->step.centring, *c->step.centring};
    sweep_with(&c->base, steps, &single, single_product, single_move);
    *c->step.centring = single.centring;
}

static void sweep(Hessian *hessian, const Sweep *steps)
{
    Columns *c = (Columns *)hessian;
    const ByField *f = &c->by_field;
    if (hessian->set->problem->outputs > 1) {
        sweep_outputs(hessian, steps);
    } else if (f->fields.count == 0 || steps->kind != SWEEP_FULL ||
               steps->end - steps->first < hessian->set->size ||
               !(c->members[f->intercept].size > 0)) {
        sweep_single(c, steps);
    } else {
        Sweep one = *steps;
        for (int32_t at = 0; at < f->start[1]; at++) {
            one.end = (one.first = f->order[at]) + 1;
            sweep_single(c, &one);
        }
        by_field_sweep(c, steps);
    }
}

typedef struct {
    Columns *c;
    const double *in;
    double *out;
    double unit;
} Product;

static void spread_share(void *context, int part, int parts)
{
    const Product *job = context;
    clear(job->c, job->c->spare[part]);
    FOR_SHARE (s, 0, job->c->base.set->size, part, parts)
        if (job->in[s] != 0)
            columns_add(job->c, job->c->spare[part], s, job->in[s] / job->unit);
}

static void collect_share(void *context, int part, int parts)
{
    const Product *job = context;
    FOR_SHARE (s, 0, job->c->base.set->size, part, parts)
        job->out[s] = job->unit * columns_product(job->c, job->c->spare[0], s) +
                      job->c->members[s].damping * job->in[s];
}

static void times(Hessian *hessian, const double *in, double *out)
{
    Columns *c = (Columns *)hessian;
    const Problem *problem = hessian->set->problem;
    Product job = {c, in, out, 0};
    for (int32_t s = 0; s < hessian->set->size; s++)
        job.unit = max_real(job.unit, fabs(in[s]) * c->members[s].size);
    job.unit = job.unit > 0 ? job.unit : 1;
    int parts =
        (int)min_int(threads_for(hessian->set->entries - (double)problem->predictors), c->threads);
    threads_run(spread_share, &job, parts);
    for (int part = 1; part < parts; part++) {
        kernels->add_scaled_single(c->spare[0].t, 1, c->spare[part].t, problem->predictors);
        for (int32_t output = 0; output < problem->outputs; output++) {
            c->spare[0].centring[output].shift += c->spare[part].centring[output].shift;
            c->spare[0].centring[output].overlap += c->spare[part].centring[output].overlap;
        }
    }
    threads_run(collect_share, &job, parts);
    ranks_reduce(out, hessian->set->size, REDUCE_SUM);
}

static double quadratic(const Hessian *hessian, const double *d)
{
    const Columns *c = (const Columns *)hessian;
    const Problem *problem = hessian->set->problem;
    double sum = kernels->dot_single(c->step.t, c->step.t, problem->predictors), damped = 0;
    for (int32_t output = 0; output < problem->outputs; output++)
        sum += c->step.centring[output].shift *
               (c->step.centring[output].shift - 2 * c->step.centring[output].overlap);
    for (int32_t s = 0; s < hessian->set->size; s++)
        damped += c->members[s].damping * square(d[s]);
    return square(c->unit) * sum + damped;
}

static void block(Hessian *hessian, int32_t first, int32_t end, double *out)
{
    const Columns *c = (Columns *)hessian;
    int64_t size = end - first;
    clear(c, c->spare[0]);
    for (int32_t s = first; s < end; s++) {
        const Member *m = &c->members[s];
        double unit = m->size > 0 ? m->size : 1;
        columns_add(c, c->spare[0], s, 1 / unit);
        for (int32_t t = first; t < s; t++)
            out[(s - first) * size + t - first] = out[(t - first) * size + s - first] =
                c->members[t].output == m->output ? unit * columns_product(c, c->spare[0], t) : 0;
        out[(s - first) * (size + 1)] = hessian->diagonal[s];
        columns_add(c, c->spare[0], s, -1 / unit);
    }
}

static const HessianOps OPS = {reset, product, move, times, quadratic, sweep, block, NULL};

static Image new_image(const WorkingSet *set)
{
    return (Image){ALLOC(set->arena, float, set->problem->predictors),
                   ALLOC(set->arena, Centring, set->problem->outputs)};
}

static Hessian *make(const WorkingSet *set, Error *error)
{
    const Problem *problem = set->problem;
    int threads = threads_for(problem->design.total_entries);
    Columns draft = {
        {.ops = &OPS, .set = set, .distributed = ranks_count() > 1, .rounding = 8 * FLT_EPSILON},
        .root = ALLOC(set->arena, double, problem->predictors),
        .single_root = ALLOC(set->arena, float, problem->predictors),
        .mass = ALLOC(set->arena, double, problem->outputs),
        .rows = problem->design.rows,
        .step = new_image(set),
        .spare = ALLOC(set->arena, Image, threads),
        .threads = threads};
    for (int part = 0; draft.spare && part < threads; part++)
        draft.spare[part] = new_image(set);
    Columns *c = KEEP(set->arena, draft, error);
    return c && by_field_init(c, error) ? &c->base : NULL;
}

static void weigh_rows(Columns *c, const HessianSource *source)
{
    const Loss *loss = &c->base.set->problem->loss;
    for (int64_t output = 0, k = loss->outputs; output < k; output++) {
        double *root = c->root + output * loss->rows;
#pragma omp simd
        for (int64_t i = 0; i < loss->rows; i++) {
            double h = source->curvature[i * k + output];
            root[i] = sqrt(weighted(loss->v[i], h + source->damping));
        }
        c->mass[output] = vector_dot(root, root, loss->rows);
        vector_scale(root, c->mass[output] > 0 ? 1 / sqrt(c->mass[output]) : 0, loss->rows);
    }
    for (int64_t i = 0; i < loss->rows * loss->outputs; i++)
        c->single_root[i] = (float)c->root[i];
}

static void copy_member(Columns *c, int32_t s)
{
    const Design *design = &c->base.set->problem->design;
    int32_t j = c->base.set->column[s];
    Member *m = &c->members[s];
    int64_t first = (int64_t)m->output * design->rows;
    double norm = design->norm2[j] > 0 ? sqrt(design->norm2[j]) : 1;
    double squares = weighted_copy_set(&c->copy, &m->column, design, j, norm, c->root + first,
                                       c->single_root + first);
    m->size = norm * sqrt(c->mass[m->output]);
    m->coupling =
        (square(m->column.shift) + square(m->column.overlap)) / max_real(squares, DBL_MIN);
    m->damping = j < design->features || c->by_field.fields.count == 0
                     ? hessian_trust_damping(c->base.set, s)
                     : 0;
    c->base.diagonal[s] =
        max_real(m->damping + square(m->size) * squares, hessian_floor(c->base.set, s));
    c->base.effort[s] = cost_of_copied_column(design_column(design, j).count, design->rows);
}

typedef struct {
    Columns *c;
    int32_t first;
} Copy;

static void copy_share(void *context, int part, int parts)
{
    const Copy *job = context;
    const WorkingSet *set = job->c->base.set;
    FOR_SHARE (s, job->first, set->size, part, parts) {
        design_prefetch(&set->problem->design, set->column, set->size, s);
        copy_member(job->c, s);
    }
}

static bool update(Hessian *hessian, const HessianSource *source, bool anew, Error *error)
{
    Columns *c = (Columns *)hessian;
    const WorkingSet *set = hessian->set;
    const Design *design = &set->problem->design;
    if (!RESERVE(set->arena, c->members, set->size) ||
        !RESERVE(set->arena, hessian->diagonal, set->size) ||
        !RESERVE(set->arena, hessian->effort, set->size))
        return FAIL_MEMORY(error);
    hessian->version += anew;
    if (anew)
        weigh_rows(c, source);
    Copy job = {c, anew || set->shrunk ? 0 : set->kept};
    if (!by_field_sort(c, error))
        return false;
    int64_t entries = job.first ? c->entries : 0, read = 0;
    for (int32_t at = job.first; at < set->size; at++) {
        int32_t s = job.first == 0 ? listed(c->by_field.order, at) : at; /* as a sweep reads them */
        c->members[s] = (Member){.column = weighted_copy_place(design, set->column[s], entries),
                                 .output = set_output(set, s)};
        entries += c->members[s].column.count;
        read += c->members[s].column.full ? design->rows : c->members[s].column.count;
    }
    if (!weighted_copy_reserve(&c->copy, design, entries, set->arena))
        return FAIL_MEMORY(error);
    c->entries = entries;
    work_add(WORK_ENTRIES, read);
    threads_run(copy_share, &job, threads_for((double)read));
    ranks_reduce(hessian->diagonal + job.first, set->size - job.first, REDUCE_SUM);
    ranks_reduce(hessian->effort + job.first, set->size - job.first, REDUCE_SUM);
    return true;
}

const HessianForm COLUMN_HESSIAN = {make, update};
