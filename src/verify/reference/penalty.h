/* The checker's own statement of each penalty: an elastic net, a concave one, a norm, or 0. */
#pragma once

#include "verify/reference/term.h"

struct ReferencePenalty {
    const char *name;
    double l1_ratio, gamma; /* defaults; an l1_ratio of NAN is 0, whatever the options say */
    double gamma_above;     /* gamma must exceed this */
    bool elastic;
    Real (*concave)(Real t, Real lambda, Real gamma);            /* of t = |s w| */
    Real (*concave_derivative)(Real t, Real lambda, Real gamma); /* from the right */
    const ReferenceNorm *norm;
    const LinearMap *transform; /* NULL: D = I */
};

const ReferencePenalty *reference_penalty_named(const char *name);

/* Column j of D, which may be the identity. */
static inline Column norm_column(const NormTerm *term, int32_t j, ColumnBuffer *buffer)
{
    return term->penalty->transform
               ? term->penalty->transform->column(&(Signal){term->spec, term->features}, j, buffer)
               : unit_column(j);
}

/* The dual norm of a, or the weight if that is more. */
static inline Real norm_dual(const NormTerm *term)
{
    return real_max(term->penalty->norm->dual(term, term->a), term->weight);
}
