/* Functions that several losses enclose. */
#pragma once

#include "verify/rigorous/interval.h"

/* Its upper end bounds x log x, for an x that is known not to be negative. */
static inline Enclosure x_log_x_above(Enclosure x)
{
    return x.hi > 0 ? iv_mul(iv_positive(x), iv_rising(log, exactly(x.hi))) : exactly(0);
}

/* log(1 + exp(t)), as max(t, 0) + log(1 + exp(-|t|)) */
static inline Enclosure iv_softplus(Enclosure t)
{
    return iv_add(iv_positive(t), iv_rising(log1p, iv_exp(iv_neg(iv_abs(t)))));
}

/* 1 / (1 + exp(t)) */
static inline Enclosure logistic_tail(Enclosure t)
{
    Enclosure sum = iv_add(exactly(1), iv_exp(t));
    return (Enclosure){max_real(below(1 / sum.hi) - UNDERFLOW_ERROR, 0),
                       sum.lo > 1 ? above(1 / sum.lo) + UNDERFLOW_ERROR : 1};
}

/* A lower bound on p (1 - p), for the log-odds t. It falls as |t| rises. */
static inline double least_variance(Enclosure t)
{
    Enclosure p = logistic_tail(exactly(iv_mag(t)));
    return iv_positive(iv_mul(p, iv_sub(exactly(1), p))).lo;
}
