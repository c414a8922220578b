#include "solver/prox_newton/subproblem/cluster_factor.h"

#include "linalg/kernels/kernels.h"
#include "linalg/vector.h"

/* Added to the diagonal, in proportion. Along a direction that the loss cannot see, the step is
 * then long but finite, and ends at a merger. */
static const double DAMPING = 1e-12;

/* H a_k, with the ridge, from the image of the atom before it. */
static void make_image(const Subproblem *q, int32_t rank)
{
    const Clusters *c = q->clusters;
    const WorkingSet *set = q->set;
    double *image = cluster_image(q, rank);
    int32_t first = rank;
    while (first > c->unpenalised && !c->ends[first - 1])
        first--;
    if (first > c->unpenalised)
        vector_copy(image, cluster_image(q, first - 1), set->size);
    else
        vector_fill(image, 0, set->size);
    for (const Ranked *item = c->ranked + first; item <= c->ranked + rank; item++) {
        int32_t s = item->member;
        kernels->add_scaled(image, item->sign, q->hessian->matrix + s * q->hessian->pitch,
                            set->size);
        image[s] += item->sign * set->h.l2 * set->h.factor[s];
    }
}

bool cluster_factor_stage(const Subproblem *q, Atom atom, int32_t place, int32_t reach,
                          Error *error)
{
    Clusters *c = q->clusters;
    if (!RESERVE(q->set->arena, c->images, (atom.rank + 1L) * q->set->size))
        return FAIL_MEMORY(error);
    if (!updated_cholesky_reserve(&c->r, place + 1, q->set->arena, error))
        return false;
    make_image(q, atom.rank);
    const double *image = cluster_image(q, atom.rank);
    double sum = 0, *column = updated_cholesky_column(&c->r, place);
    for (int32_t k = 0; k < max_int(reach, atom.rank + 1); k++) {
        sum = (k > c->unpenalised ? sum : 0) + c->ranked[k].sign * image[c->ranked[k].member];
        c->sums[k] = sum;
    }
    c->atoms[place] = atom;
    for (int32_t at = 0; at <= place; at++)
        column[at] = c->sums[c->atoms[at].rank];
    column[place] += DAMPING * (column[place] + q->hessian->diagonal[c->ranked[atom.rank].member]);
    return true;
}

bool cluster_factor_renew(const Subproblem *q, int32_t *count, Error *error)
{
    Clusters *c = q->clusters;
    int32_t size = q->set->size;
    c->r.size = 0;
    for (int32_t k = 0; k < size; k++) {
        double next = k >= c->unpenalised && k + 1 < size ? c->ranked[k + 1].magnitude : 0;
        Atom atom = {.rank = k, .t = c->ranked[k].magnitude - next};
        if (c->ends[k] && !cluster_factor_stage(q, atom, c->r.size, k, error))
            return false;
        c->r.size += c->ends[k];
    }
    *count = c->r.size;
    updated_cholesky_factor_all(&c->r, *count);
    return true;
}
