/* H as part of a covariance matrix B'VB - c pull' - pull c'. A move updates the product with the
 * stored part for every column, members or not, and two sums carry the rest. */
#include "linalg/column.h"
#include "linalg/vector.h"
#include "solver/tuned/cost.h"
#include "solver/tuned/hessian.h"

/* H d, for all outputs. */
typedef struct {
    double *stored;        /* one output after another */
    double *centre, *pull; /* c . d and pull . d */
} Image;

typedef struct {
    Hessian base;
    const Covariance *covariance;
    Image step, other;
} Whole;

static void clear(const Whole *whole, Image image)
{
    const Problem *problem = whole->base.set->problem;
    vector_fill(image.stored, 0, problem->size);
    vector_fill(image.centre, 0, problem->outputs);
    vector_fill(image.pull, 0, problem->outputs);
}

static inline double read_off(const Whole *whole, Image image, int32_t s)
{
    const Covariance *covariance = whole->covariance;
    int32_t j = whole->base.set->column[s], c = set_output(whole->base.set, s);
    return image.stored[(int64_t)c * covariance->size + j] - covariance->centre[j] * image.pull[c] -
           covariance->pull[j] * image.centre[c];
}

static inline void add(const Whole *whole, Image image, int32_t s, double change)
{
    const Covariance *covariance = whole->covariance;
    int32_t j = whole->base.set->column[s], c = set_output(whole->base.set, s);
    column_add(covariance_stored(covariance, j), change,
               image.stored + (int64_t)c * covariance->size);
    image.centre[c] += change * covariance->centre[j];
    image.pull[c] += change * covariance->pull[j];
}

static void reset(Hessian *hessian)
{
    clear((Whole *)hessian, ((Whole *)hessian)->step);
}

static double product(const Hessian *hessian, int32_t s)
{
    return read_off((const Whole *)hessian, ((const Whole *)hessian)->step, s);
}

static void move(Hessian *hessian, int32_t s, double change)
{
    add((Whole *)hessian, ((Whole *)hessian)->step, s, change);
}

static void times(Hessian *hessian, const double *in, double *out)
{
    const Whole *whole = (Whole *)hessian;
    clear(whole, whole->other);
    for (int32_t s = 0; s < hessian->set->size; s++)
        if (in[s] != 0)
            add(whole, whole->other, s, in[s]);
    for (int32_t s = 0; s < hessian->set->size; s++)
        out[s] = read_off(whole, whole->other, s);
}

static const HessianOps OPS = {reset, product, move, times};

static Image new_image(const WorkingSet *set)
{
    return (Image){ALLOC(set->arena, double, set->problem->size),
                   ALLOC(set->arena, double, set->problem->outputs),
                   ALLOC(set->arena, double, set->problem->outputs)};
}

static Hessian *make(const WorkingSet *set, Error *error)
{
    Whole draft = {{.ops = &OPS, .set = set}, .step = new_image(set), .other = new_image(set)};
    Whole *whole = COPY(set->arena, Whole, &draft, 1);
    return arena_ok(set->arena, error) ? &whole->base : NULL;
}

static bool update(Hessian *hessian, const HessianSource *source, bool anew, Error *error)
{
    const WorkingSet *set = hessian->set;
    ((Whole *)hessian)->covariance = source->covariance;
    if (!RESERVE(set->arena, hessian->diagonal, set->size) ||
        !RESERVE(set->arena, hessian->effort, set->size))
        return FAIL_MEMORY(error);
    for (int32_t s = anew || set->thinned ? 0 : set->kept; s < set->size; s++) {
        int32_t j = set->column[s];
        hessian->diagonal[s] = larger(set->problem->design.norm2[j], hessian_floor(set, s));
        hessian->effort[s] = cost_of_column(covariance_stored(source->covariance, j));
    }
    return true;
}

const HessianForm COVARIANCE_HESSIAN = {make, update};
