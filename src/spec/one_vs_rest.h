/* A one-vs-rest problem has an output for each class, and one-hot targets. It is the sum of
 * two-class problems that share nothing but X, the weights and lambda. These functions go between
 * the whole and its parts. */
#pragma once

#include "spec/fit.h"

static inline Spec one_vs_rest_spec(const Spec *whole)
{
    Spec part = *whole;
    part.one_vs_rest = false;
    return part;
}

/* The class is +1, and all others are -1. */
bool one_vs_rest_samples(const Samples *whole, int32_t class, Samples *part, Arena *arena,
                         Error *error);

/* The class's coefficients and intercept. The other members remain those of the whole. */
bool one_vs_rest_fit(const Fit *whole, int32_t class, Fit *part, Arena *arena, Error *error);

bool one_vs_rest_proof(const Proof *whole, int64_t rows, int32_t classes, int32_t class,
                       Proof *part, Arena *arena, Error *error);

/* Objectives and gaps add up. The relative gap is the largest, and the status the worst. */
bool one_vs_rest_join(const Fit *parts, int32_t classes, Fit *whole, Arena *arena, Error *error);

/* Sets the class's column of `whole`, whose vectors lie end to end in `room`. */
void one_vs_rest_join_proof(const Proof *part, int64_t rows, int32_t classes, int32_t class,
                            double *room, Proof *whole);
