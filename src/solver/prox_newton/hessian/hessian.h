/* The loss's Hessian H on the working set, in whichever form is cheapest. It carries a step d,
 * which starts at 0, and gives the entries of H d. */
#pragma once

#include "linalg/gram/covariance.h"
#include "linalg/gram/row_lists.h"
#include "solver/prox_newton/hessian/risk_means.h"
#include "solver/prox_newton/working_set.h"

typedef struct Hessian Hessian;

typedef enum {
    SWEEP_FULL,
    SWEEP_ONE_SIDED, /* a member under l1 alone moves only to remove an excess */
} SweepKind;

/* What a member's coordinate step needs, side by side. */
typedef struct {
    double gradient;          /* at d = 0 */
    double step;              /* 1 / H_ss */
    double threshold, shrink; /* the prox of the l1 and ridge parts, for that step */
    double negligible;        /* a smaller change is not worth its update */
} Coordinate;

/* Coordinate steps on the members from `first` to `end`, which are in no group. */
typedef struct {
    SweepKind kind;
    int32_t first, end;
    const Coordinate *coordinates;
    double *x;
    double *changes; /* receives each full step, whether it was taken or not */
} Sweep;

typedef struct {
    void (*reset)(Hessian *hessian);                                /* d <- 0 */
    double (*product)(const Hessian *hessian, int32_t s);           /* (H d)_s */
    void (*move)(Hessian *hessian, int32_t s, double change);       /* d_s += change */
    void (*times)(Hessian *hessian, const double *in, double *out); /* out = H in; d stays */
    double (*quadratic)(const Hessian *hessian, const double *d);   /* d'H d, for the step d */
    void (*sweep)(Hessian *hessian, const Sweep *sweep);

    /* Writes H's square block for the members in [first, end). NULL in the dense form. */
    void (*block)(Hessian *hessian, int32_t first, int32_t end, double *out);

    /* d_s += change_s for the members in [first, end). NULL where single moves are as fast. */
    void (*move_block)(Hessian *hessian, int32_t first, int32_t end, const double *change);
} HessianOps;

struct Hessian {
    const HessianOps *ops;
    const WorkingSet *set;
    bool distributed; /* over the ranks: only `times` sums their parts, so there can be no sweeps */
    double rounding;  /* the relative error of `quadratic` */
    double *diagonal;
    double *effort; /* of one product and move, for each member, in cost.h's units */

    int64_t version; /* changes with any entry */

    /* The dense form only: its columns, `pitch` apart. */
    double *matrix;
    int64_t pitch;
    double sampled_below; /* rows lighter than this were sampled */
    RowLists *lists;      /* NULL until they are needed */
};

/* What H is made from: a covariance matrix, or else the design and these. */
typedef struct {
    const Covariance *covariance;
    const double *curvature; /* the loss's second derivatives, not weighted */
    double damping;          /* added to them */
    bool approximate;        /* a sample of the rows in single precision will do */
    const RiskMeans *risk;   /* what Cox's loss subtracts; else NULL */
} HessianSource;

/* Each form is made once. `update` then fits it to the set; unless `anew`, the source is the same
 * as before, and the entries of the members that have stayed are kept. */
typedef struct {
    Hessian *(*make)(const WorkingSet *set, Error *error);
    bool (*update)(Hessian *hessian, const HessianSource *source, bool anew, Error *error);
} HessianForm;

extern const HessianForm DENSE_HESSIAN;      /* a full matrix */
extern const HessianForm COLUMN_HESSIAN;     /* B'B, for a copy B of the weighted columns */
extern const HessianForm SOFTMAX_HESSIAN;    /* products with the data, for classes */
extern const HessianForm RISK_HESSIAN;       /* the same, for risk sets */
extern const HessianForm COVARIANCE_HESSIAN; /* the source's covariance matrix itself */

/* The least curvature that a member is given, as a share of its column's norm2. */
static const double LEAST_CURVATURE = 1e-30;

static inline double hessian_floor(const WorkingSet *set, int32_t s)
{
    double norm2 = set->problem->design.norm2[set->column[s]];
    return norm2 > 0 ? LEAST_CURVATURE * norm2 : 1;
}

/* d'H d, by a product for each member. */
double hessian_quadratic(const Hessian *hessian, const double *d);

static inline bool hessian_needs_trust(const LossKind *loss)
{
    return loss->unattained || loss->reads_delta;
}

/* The quadratic model of an exponential or the Huber loss is good only while z moves little, and a
 * rare feature's few rows may have almost no curvature. Its huge step would make the line search
 * shorten every other member's. This addition to the diagonal bounds the step, and vanishes at the
 * optimum. */
double hessian_trust_damping(const WorkingSet *set, int32_t s);

/* assembly.c: fills a dense Hessian's rows and columns for the members from `first` on. */
bool hessian_assemble(Hessian *hessian, const HessianSource *source, int32_t first, Error *error);

/* Sets the entries between different classes from the probabilities p, and overwrites the others.
 * own[c rows + i] <- v_i p_ic (1 - p_ic), the weights for those. */
bool hessian_between_classes(Hessian *hessian, const double *p, double *own, Error *error);
