/* An envelope's Hessian is sigma (I - J), where J is a generalised Jacobian of the prox. */
#include "constraint/summand.h"
#include "linalg/vector.h"
#include "solver/lagrangian/state.h"

/* A term's Jacobian is applied to this many entries at a time, at most: memory against calls. */
enum { BATCH_ENTRIES = 1 << 18 };

/* What Gram-Schmidt leaves of a normal below this share of its square is rounding error. */
static const double DEPENDENT = 1e-20;

static void weigh_rows(Lagrangian *s)
{
    const Loss *loss = &s->problem->loss;
    const double *u = s->loss.next;
    if (!s->loss_enveloped) {
        loss_curvature(loss, s->loss.trial, u, s->row_weight);
    } else if (loss_is_smooth(loss->kind)) {
        loss_curvature(loss, s->loss_nearest, u, s->row_weight);
        for (int64_t i = 0; i < loss->rows; i++)
            s->row_weight[i] *= s->loss_sigma / (s->loss_sigma + s->row_weight[i]);
    } else {
        for (int64_t i = 0; i < loss->rows; i++)
            s->row_weight[i] =
                s->domain.lower[i] < u[i] && u[i] < s->domain.upper[i] ? s->loss_sigma : 0;
    }
    loss_weigh(loss, s->row_weight, s->row_weight);
}

/* Sets the diagonal, and `jacobian` = J / sigma, for the Jacobian J at fixed multipliers. */
static void weigh_base(Lagrangian *s, double *jacobian)
{
    const Separable *h = &s->base.separable;
    for (int32_t j = 0; j < s->count; j++) {
        Summand summand = summand_at(h, j);
        bool feature = j < s->base.coordinates.features;
        bool kinked = summand.l1 > 0 || (feature && s->multipliers.l1 > 0);
        double curvature = summand.l2 + (feature ? s->multipliers.l2 / square(s->scale[j]) : 0);
        double sigma = 1 / s->steps[j];
        for (int64_t i = (int64_t)j * h->outputs; i < (int64_t)(j + 1) * h->outputs; i++) {
            double x = s->nearest[i];
            bool fixed = x == summand.lower || x == summand.upper || (x == 0 && kinked);
            jacobian[i] = fixed || !feature ? 0 : 1 / (sigma + curvature);
            s->diagonal[i] =
                s->proximal[j] + (fixed ? sigma : sigma * curvature / (sigma + curvature));
        }
    }
}

static double metric_product(const double *a, const double *b, const double *jacobian,
                             int64_t count)
{
    double sum = 0;
    for (int64_t i = 0; i < count; i++)
        sum += a[i] * jacobian[i] * b[i];
    return sum;
}

/* Adds the gradient of |w|_p^p / p, orthonormal to the earlier normal in the metric `jacobian`. */
static void add_normal(Lagrangian *s, int power, const double *jacobian)
{
    int64_t size = s->coefficients.size, k = s->problem->outputs;
    double *normal = s->normals[s->normal_count];
    for (int64_t i = 0; i < size; i++)
        normal[i] =
            (power == 2 ? s->nearest[i] / s->scale[i / k] : sign(s->nearest[i])) / s->scale[i / k];
    double before = metric_product(normal, normal, jacobian, size);
    if (s->normal_count > 0)
        vector_add_scaled(normal, -metric_product(normal, s->normals[0], jacobian, size),
                          s->normals[0], size);
    double after = metric_product(normal, normal, jacobian, size);
    if (after > DEPENDENT * before) {
        vector_scale(normal, 1 / sqrt(after), size);
        s->normal_count++;
    }
}

/* The prox point moves within each active constraint, which projects its normal out of J. */
static void find_normals(Lagrangian *s, const double *jacobian)
{
    s->normal_count = 0;
    const Constraints *all = &s->base.constraints;
    for (const Constraint *c = all->item; c < all->item + all->count; c++)
        if (constraint_is_active(c, s->multipliers))
            add_normal(s, c->kind->power, jacobian);
    for (int n = 0; n < s->normal_count; n++)
        for (int64_t i = 0; i < s->coefficients.size; i++)
            s->normals[n][i] *= jacobian[i] / s->steps[i / s->problem->outputs];
}

/* The weights are exact for the l1 norm. For the others they are secants, which precondition. */
static bool weigh_terms(Lagrangian *s)
{
    const Regulariser *g = &s->problem->regulariser;
    const Part *part = &s->terms;
    bool exact = true;
    for (int t = 0; t < g->term_count; t++) {
        const Term *term = &g->terms[t];
        double sigma = s->term_sigma[t];
        for (int64_t r = term->offset; r < term->offset + term->size; r++) {
            double point = part->multiplier[r] + sigma * part->trial[r];
            double share = term->absolute || point == 0 ? fabs(point) < term->weight
                                                        : clamp(part->next[r] / point, 0, 1);
            s->term_weight[r] = sigma * share;
        }
        exact &= term->absolute || term->weight == 0;
    }
    return exact;
}

/* out += D' (sigma (I - J) - Omega) D d for `count` directions. `work` holds 1 + 2 count images. */
static void correct_term(Lagrangian *s, int t, const double *d, int32_t count, double *work,
                         double *out)
{
    const Term *term = &s->problem->regulariser.terms[t];
    NormalSystem system = working_system(s);
    int64_t size = s->coefficients.size;
    int32_t k = s->problem->outputs;
    double *point = work, *images = point + term->size, *kept = images + count * term->size;
    double sigma = s->term_sigma[t];
    vector_combine(point, 1, s->terms.multiplier + term->offset, sigma,
                   s->terms.trial + term->offset, term->size);
    vector_fill(s->spread, 0, s->problem->size);
    for (int64_t i = 0; i < count; i++) {
        normal_scatter(&system, k, d + i * size, s->spread);
        term_forward(term, s->spread, images + i * term->size);
    }
    vector_copy(kept, images, count * term->size);
    term->ops->prox_jacobian(term, term->weight, point, kept, count);
    for (int64_t i = 0; i < count; i++, images += term->size, kept += term->size) {
        for (int64_t r = 0; r < term->size; r++)
            images[r] =
                sigma * (images[r] - kept[r]) - s->term_weight[term->offset + r] * images[r];
        envelopes_add_adjoint(s, term, images, out + i * size);
    }
}

static bool correct(void *context, const double *d, int32_t count, double *out, Error *error)
{
    Lagrangian *s = context;
    const Regulariser *g = &s->problem->regulariser;
    int64_t size = s->coefficients.size;
    for (int n = 0; n < s->normal_count; n++)
        for (int64_t i = 0; i < count; i++)
            vector_add_scaled(out + i * size, vector_dot(s->normals[n], d + i * size, size),
                              s->normals[n], size);
    for (int t = 0; t < g->term_count; t++) {
        const Term *term = &g->terms[t];
        if (term->absolute || term->weight == 0 || term->size == 0)
            continue;
        int64_t batch = min_int(count, max_int(BATCH_ENTRIES / term->size, 1));
        if (!RESERVE(s->run->arena, s->images, (1 + 2 * batch) * term->size))
            return FAIL_MEMORY(error);
        for (int64_t first = 0; first < count; first += batch)
            correct_term(s, t, d + first * size, (int32_t)min_int(batch, count - first), s->images,
                         out + first * size);
    }
    return true;
}

NormalSystem hessian_of_envelopes(Lagrangian *s)
{
    double *jacobian = s->gathered;
    weigh_rows(s);
    weigh_base(s, jacobian);
    find_normals(s, jacobian);
    bool exact_terms = weigh_terms(s);
    linear_part_weigh(s);
    NormalSystem system = working_system(s);
    system.row_weight = s->row_weight;
    system.coupled = normal_loss_hessian(&s->normal, s->loss.trial);
    system.map_weight = s->terms.size > 0 ? s->term_weight : NULL;
    system.diagonal = s->diagonal;
    system.correction = s->normal_count > 0 || !exact_terms ? correct : NULL;
    system.correction_entries = exact_terms ? 0 : s->terms.size;
    system.context = s;
    system.deadline = &s->run->settings->deadline;
    return system;
}
