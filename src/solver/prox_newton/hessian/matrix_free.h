/* Defines OPS for a form that keeps no matrix, but an Image of the step in the rows. The file that
 * includes this first declares
 *
 *     Form                       with `members`, each with `damping` and `moved`, and the images
 *                                `step` and `spare`. The spare one is 0 between calls
 *     add(f, image, s, change)   adds a move of member s
 *     product_with(f, image, s)  entry s of H d, without the damping
 *     clear(f, image)            sets an image to 0
 *     erase(f, image, s)         the same, where it holds one move of member s */
#pragma once

#include "base/ranks.h"
#include "solver/prox_newton/hessian/sweep.h"

static void reset(Hessian *hessian)
{
    Form *f = (Form *)hessian;
    clear(f, f->step);
    for (int32_t s = 0; s < hessian->set->size; s++)
        f->members[s].moved = 0;
}

ALWAYS_INLINE double product(const Hessian *hessian, int32_t s)
{
    const Form *f = (const Form *)hessian;
    return product_with(f, f->step, s) + f->members[s].damping * f->members[s].moved;
}

ALWAYS_INLINE void move(Hessian *hessian, int32_t s, double change)
{
    Form *f = (Form *)hessian;
    f->members[s].moved += change;
    add(f, f->step, s, change);
}

DEFINE_SWEEP(sweep, product, move)

static WIDE void times(Hessian *hessian, const double *in, double *out)
{
    const Form *f = (const Form *)hessian;
    int32_t size = hessian->set->size;
    for (int32_t s = 0; s < size; s++)
        if (in[s] != 0)
            add(f, f->spare, s, in[s]);
    for (int32_t s = 0; s < size; s++)
        out[s] = product_with(f, f->spare, s) + f->members[s].damping * in[s];
    clear(f, f->spare);
    if (hessian->distributed)
        ranks_reduce(out, size, REDUCE_SUM);
}

static void block(Hessian *hessian, int32_t first, int32_t end, double *out)
{
    const Form *f = (const Form *)hessian;
    int64_t size = end - first;
    for (int32_t s = first; s < end; s++) {
        add(f, f->spare, s, 1);
        for (int32_t t = first; t < s; t++)
            out[(s - first) * size + t - first] = out[(t - first) * size + s - first] =
                product_with(f, f->spare, t);
        out[(s - first) * (size + 1)] = hessian->diagonal[s];
        erase(f, f->spare, s);
    }
}

static const HessianOps OPS = {reset, product, move, times, hessian_quadratic, sweep, block, NULL};
