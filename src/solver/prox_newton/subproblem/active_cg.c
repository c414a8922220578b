/* Newton's step on the active set by conjugate gradients, preconditioned by the diagonal, and then
 * a search along its projection onto the active set. */
#include "linalg/solve/conjugate_gradients.h"
#include "linalg/vector.h"
#include "solver/prox_newton/active_set.h"
#include "solver/prox_newton/subproblem/state.h"

/* The active set may well be the wrong one, so the residual need fall no further than this, nor
 * the steps be more. */
static const double REDUCTION = 1e-3, MOST_STEPS = 100;

/* A product with the Hessian costs this share of a sweep. */
static const double PRODUCT_SHARE = 0.7;

/* A rise of up to this share of the penalty is rounding error. */
static const double NOISE = 1e-14;

enum { MOST_HALVINGS = 8 };

typedef struct {
    Subproblem *q;
    double *gradient; /* of the quadratic, at q->x */
    double *residual, *step, *direction, *image;
    double *inverse;   /* of the diagonal; 0 off the active set */
    double *curvature; /* the penalty's curvature, but for a group's term of rank one */
} ActiveSet;

/* A group adds weight |x|. For t = weight / |x|, its gradient is t x, and its Hessian
 * t (I - x x' / |x|^2). */
static void open_unit(const ActiveSet *active, int32_t first, int32_t end)
{
    const Subproblem *q = active->q;
    bool grouped = q->set->group[first] != NO_GROUP;
    double squares = grouped ? vector_dot(q->x + first, q->x + first, end - first) : 1;
    double bending = grouped && squares > 0 ? set_group_weight(q->set, first) / sqrt(squares) : 0;
    for (int32_t s = first; s < end; s++) {
        Piece piece = member_piece(q->set, s, q->x[s]);
        bool open = squares > 0 && piece_is_open(piece, q->x[s]);
        active->gradient[s] = subproblem_gradient(q, s);
        active->curvature[s] = piece.curvature + bending;
        active->residual[s] = open ? -(active->gradient[s] + piece.slope + bending * q->x[s]) : 0;
        active->inverse[s] = open ? 1 / (q->hessian->diagonal[s] + max_real(piece.curvature, 0) +
                                         bending * (1 - square(q->x[s]) / squares))
                                  : 0;
    }
}

static bool multiply(void *context, const double *direction, double *image, Error *error)
{
    (void)error;
    const ActiveSet *active = context;
    const Subproblem *q = active->q;
    const WorkingSet *set = q->set;
    q->hessian->ops->times(q->hessian, direction, image);
    for (int32_t first = 0, end; first < set->size; first = end) {
        end = set_unit_end(set, first);
        double along = 0, squares = 0;
        for (int32_t s = first; set->group[first] != NO_GROUP && s < end; s++) {
            along += q->x[s] * direction[s];
            squares += square(q->x[s]);
        }
        along = squares > 0 ? along * set_group_weight(set, first) / (squares * sqrt(squares)) : 0;
        for (int32_t s = first; s < end; s++)
            image[s] += active->curvature[s] * direction[s] - along * q->x[s];
    }
    return true;
}

static bool precondition(void *context, const double *residual, double *out, Error *error)
{
    (void)error;
    const ActiveSet *active = context;
    vector_multiply(out, active->inverse, residual, active->q->set->size);
    return true;
}

/* Whether every error on the active set is within half the target. That is a sum over the misses,
 * as clang does not vectorise a maximum. */
static bool is_settled(const ConjugateGradients *cg)
{
    const ActiveSet *active = cg->context;
    double misses = 0, bar = active->q->target / 2;
    const double *tolerance = active->q->tolerance, *inverse = active->inverse, *r = cg->residual;
#pragma omp simd reduction(+ : misses)
    for (int64_t s = 0; s < cg->size; s++) {
        double weight = inverse[s];
        misses += fabs(r[s]) > bar * tolerance[s] ? weight : 0;
    }
    return !(misses > 0);
}

/* Returns its work, in products with the Hessian. The set-up counts as one. */
static int find_step(ActiveSet *active, double most_steps)
{
    ConjugateGradients cg = {.size = active->q->set->size,
                             .context = active,
                             .multiply = multiply,
                             .precondition = precondition,
                             .most_steps = most_steps > 0 ? (int)ceil(most_steps) : 0,
                             .reduction = REDUCTION,
                             .is_done = is_settled,
                             .x = active->step,
                             .residual = active->residual,
                             .direction = active->direction,
                             .product = active->image};
    vector_fill(active->step, 0, cg.size);
    conjugate_gradients(&cg, NULL);
    return cg.steps + 1;
}

/* A member stops at the edge of its piece, and a group that would turn around stops at 0. */
static void project(const ActiveSet *active, double length, double *point)
{
    const Subproblem *q = active->q;
    for (int32_t first = 0, end; first < q->set->size; first = end) {
        end = set_unit_end(q->set, first);
        double along = 0;
        for (int32_t s = first; s < end; s++) {
            Piece piece = member_piece(q->set, s, q->x[s]);
            point[s] = clamp(q->x[s] + length * active->step[s], piece.lower, piece.upper);
            along += point[s] * q->x[s];
        }
        if (q->set->group[first] != NO_GROUP && along < 0 && set_group_weight(q->set, first) > 0)
            vector_fill(point + first, 0, end - first);
    }
}

void active_cg(Subproblem *q, double effort)
{
    const WorkingSet *set = q->set;
    ActiveSet active = {q,          q->work[0], q->work[1], q->work[2],
                        q->work[3], q->work[4], q->work[5], q->work[6]};
    for (int32_t first = 0, end; first < set->size; first = end)
        open_unit(&active, first, end = set_unit_end(set, first));
    double price = PRODUCT_SHARE * vector_sum(q->hessian->effort, set->size),
           before = set_penalty(set, q->x);
    q->effort += price * find_step(&active, min_real(effort / price, MOST_STEPS));
    double *point = active.residual, *change = active.direction, length = 1;
    for (int halvings = 0; halvings <= MOST_HALVINGS; halvings++, length /= 2) {
        project(&active, length, point);
        vector_combine(change, 1, point, -1, q->x, set->size);
        q->hessian->ops->times(q->hessian, change, active.image);
        q->effort += price;
        double rise = vector_dot(active.gradient, change, set->size) +
                      vector_dot(change, active.image, set->size) / 2 + set_penalty(set, point) -
                      before;
        if (rise > NOISE * before || isnan(rise))
            continue;
        for (int32_t s = 0; s < set->size; s++)
            subproblem_move(q, s, point[s]);
        q->effort += price;
        return;
    }
}
