/* What the checker knows of a loss. No loss is negative. */
#pragma once

#include "spec/spec.h"
#include "verify/rigorous/interval.h"

/* The arguments of one summand of the loss: one target, or all the classes of one row. */
typedef struct {
    const Spec *spec;
    const double *y;
    const Enclosure *z;
    const Enclosure *log_y; /* for a loss that `needs_log_y` */
    int32_t width;
} Cell;

typedef struct {
    const char *name;
    Enclosure (*value)(const Cell *cell);

    /* Holds 0, and lies within the conjugate's domain. Coupled classes must also sum to 0. */
    Enclosure (*domain)(const Spec *spec, double y);

    /* An upper bound on loss*(u) - u . z, for u in that domain. */
    double (*conjugate)(const Cell *cell, const Enclosure *u);

    /* The derivative. Of a loss with a kink only the search asks, and any subgradient will do. */
    void (*derivative)(const Cell *cell, Enclosure *u);

    /* A lower bound on the second derivative over all of z, for each of the cell's directions
     * (gram.h). NULL: the loss has a kink. */
    void (*curvature)(const Cell *cell, double *least);

    double smoothness; /* an upper bound on the second derivative anywhere */
    bool couples_classes, needs_log_y;
} EnclosedLoss;

/* The class of a one-hot row. */
static inline int32_t true_class(const double *y, int32_t classes)
{
    int32_t c = 0;
    while (c < classes - 1 && y[c] == 0)
        c++;
    return c;
}
