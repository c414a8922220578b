/* H as part of a covariance matrix B'VB - c cross' - cross c'. A move updates the product with the
 * stored part for every column, members or not, and two sums carry the rest. */
#include "base/threads.h"
#include "base/wide.h"
#include "linalg/column.h"
#include "linalg/column_sum.h"
#include "linalg/cost.h"
#include "linalg/vector.h"
#include "solver/prox_newton/hessian/sweep.h"

/* H d, for all outputs. */
typedef struct {
    double *stored;         /* one output after another */
    double *centre, *cross; /* c . d and cross . d */
} Image;

typedef struct {
    Hessian base;
    const Covariance *covariance;
    Image step;
    Image input; /* the input of `times` over all columns, in place of a product */
} CovarianceForm;

static void clear(const CovarianceForm *form, Image image)
{
    const Problem *problem = form->base.set->problem;
    vector_fill(image.stored, 0, problem->size);
    vector_fill(image.centre, 0, problem->outputs);
    vector_fill(image.cross, 0, problem->outputs);
}

static void reset(Hessian *hessian)
{
    clear((CovarianceForm *)hessian, ((CovarianceForm *)hessian)->step);
}

/* The part of rank two, for column j and output c. */
static inline double centring(const Covariance *covariance, Image image, int32_t j, int32_t c)
{
    return covariance->centre[j] * image.cross[c] + covariance->cross[j] * image.centre[c];
}

ALWAYS_INLINE double product(const Hessian *hessian, int32_t s)
{
    const CovarianceForm *form = (const CovarianceForm *)hessian;
    int32_t j = hessian->set->column[s], c = set_output(hessian->set, s);
    return form->step.stored[(int64_t)c * form->covariance->size + j] -
           centring(form->covariance, form->step, j, c);
}

ALWAYS_INLINE void move(Hessian *hessian, int32_t s, double change)
{
    const CovarianceForm *form = (CovarianceForm *)hessian;
    const Covariance *covariance = form->covariance;
    int32_t j = hessian->set->column[s], c = set_output(hessian->set, s);
    column_add(covariance_stored(covariance, j), change,
               form->step.stored + (int64_t)c * covariance->size);
    form->step.centre[c] += change * covariance->centre[j];
    form->step.cross[c] += change * covariance->cross[j];
}

/* Bundles the columns of the first output. */
static void move_block(Hessian *hessian, int32_t first, int32_t end, const double *change)
{
    const CovarianceForm *form = (CovarianceForm *)hessian;
    const Covariance *covariance = form->covariance;
    ColumnSum sum = {.out = form->step.stored, .length = covariance->size};
    for (int32_t s = first; s < end; s++) {
        int32_t j = hessian->set->column[s];
        if (set_output(hessian->set, s) == 0) {
            covariance_add_stored(covariance, j, change[s], &sum);
            form->step.centre[0] += change[s] * covariance->centre[j];
            form->step.cross[0] += change[s] * covariance->cross[j];
        } else if (change[s] != 0) {
            move(hessian, s, change[s]);
        }
    }
    column_sum_finish(&sum);
}

typedef struct {
    const CovarianceForm *form;
    double *out;
} Product;

/* The matrix is symmetric, so each item is a dot product, and threads need not share a sum. */
static void times_share(void *context, int part, int parts)
{
    const Product *job = context;
    const CovarianceForm *form = job->form;
    const WorkingSet *set = form->base.set;
    const Covariance *covariance = form->covariance;
    FOR_SHARE (s, 0, set->size, part, parts) {
        int32_t j = set->column[s], c = set_output(set, s);
        job->out[s] = column_dot(covariance_stored(covariance, j),
                                 form->input.stored + (int64_t)c * covariance->size) -
                      centring(covariance, form->input, j, c);
    }
}

static void times(Hessian *hessian, const double *in, double *out)
{
    const CovarianceForm *form = (CovarianceForm *)hessian;
    const WorkingSet *set = hessian->set;
    const Covariance *covariance = form->covariance;
    clear(form, form->input);
    for (int32_t c = 0; c < set->problem->outputs; c++) {
        double centre = 0, cross = 0;
        for (int32_t s = 0; s < set->size; s++)
            if (set_output(set, s) == c) {
                int32_t j = set->column[s];
                form->input.stored[(int64_t)c * covariance->size + j] = in[s];
                centre += in[s] * covariance->centre[j];
                cross += in[s] * covariance->cross[j];
            }
        form->input.centre[c] = centre;
        form->input.cross[c] = cross;
    }
    threads_run(times_share, &(Product){form, out},
                threads_for(vector_sum(hessian->effort, set->size)));
}

DEFINE_SWEEP(sweep, product, move)

static void block(Hessian *hessian, int32_t first, int32_t end, double *out)
{
    const CovarianceForm *form = (CovarianceForm *)hessian;
    const WorkingSet *set = hessian->set;
    double *column = form->input.stored;
    for (int32_t s = first; s < end; s++) {
        covariance_times(form->covariance, &set->column[s], &(double){1}, 1, column);
        for (int32_t t = first; t < end; t++)
            *out++ = s == t                                     ? hessian->diagonal[s]
                     : set_output(set, s) == set_output(set, t) ? column[set->column[t]]
                                                                : 0;
    }
}

static const HessianOps OPS = {reset, product, move,      times, hessian_quadratic,
                               sweep, block,   move_block};

static Image new_image(const WorkingSet *set)
{
    return (Image){ALLOC(set->arena, double, set->problem->size),
                   ALLOC(set->arena, double, set->problem->outputs),
                   ALLOC(set->arena, double, set->problem->outputs)};
}

static Hessian *make(const WorkingSet *set, Error *error)
{
    CovarianceForm draft = {
        {.ops = &OPS, .set = set}, .step = new_image(set), .input = new_image(set)};
    return KEEP(set->arena, draft, error);
}

static bool update(Hessian *hessian, const HessianSource *source, bool anew, Error *error)
{
    const WorkingSet *set = hessian->set;
    ((CovarianceForm *)hessian)->covariance = source->covariance;
    if (!RESERVE(set->arena, hessian->diagonal, set->size) ||
        !RESERVE(set->arena, hessian->effort, set->size))
        return FAIL_MEMORY(error);
    hessian->version += anew;
    for (int32_t s = anew || set->shrunk ? 0 : set->kept; s < set->size; s++) {
        int32_t j = set->column[s];
        hessian->diagonal[s] = max_real(source->covariance->diagonal[j], hessian_floor(set, s));
        hessian->effort[s] = cost_of_column(covariance_stored(source->covariance, j));
    }
    return true;
}

const HessianForm COVARIANCE_HESSIAN = {make, update};
