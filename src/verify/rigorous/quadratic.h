/* Least squares from one Gram matrix, so that a fit of a path needs no pass over the rows
 * (README.md, "Least squares"). It serves one output, where support_is_covered. */
#pragma once

#include "verify/rigorous/bound.h"

/* The loss, expanded about the point that has only an intercept. It holds for any lambda. */
typedef struct {
    const EnclosedData *data;
    double origin; /* that intercept */
    Enclosure loss, *q;
    double *length; /* about that of each centred column */
    Matrix cosines; /* the Gram matrix over the lengths, with both triangles */
    double error;   /* of each of its entries */
} Quadratic;

/* False if the problem is of another kind, or the Gram matrix could not be enclosed. */
bool quadratic_init(Quadratic *quadratic, const Statement *st, double origin, Arena *arena);

/* Returns the loss at w, and sets q to minus its gradient, in centred columns. */
Enclosure quadratic_loss(const Quadratic *quadratic, const double *w, Enclosure *q);

/* A lower bound on the optimum, from the residuals of w. q is scratch. */
double quadratic_lower_bound(const Quadratic *quadratic, const Statement *st, const double *w,
                             Enclosure *q);

/* As verified_gram_form, for d^2 = v exactly. It sets d to NULL. */
bool quadratic_form_gram(const Quadratic *quadratic, const Statement *st, VerifiedGram *gram,
                         Arena *arena);
