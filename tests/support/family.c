#include "support/family.h"

#include "base/random.h"
#include "base/scalar.h"

typedef struct {
    int32_t least, most;
} Sizes;

/* Larger problems cost ten to a hundred times a small one, so they are few, and each shape is just
 * large enough for the methods that it is there to reach. */
typedef struct {
    const char *name;
    double share;
    Sizes rows, features; /* features of 0: X = I */
    double density;
    bool transform;
} Larger;

static const Larger SHAPES[] = {
    {"tall", 0.012, {150, 600}, {10, 40}, 1, false},            /* the covariance matrix */
    {"dense", 0.005, {40, 90}, {30, 90}, 1, false},             /* a support near n */
    {"wide", 0.005, {20, 50}, {200, 700}, 1, false},            /* dense screening */
    {"tall sparse", 0.005, {400, 1200}, {30, 90}, 0.04, false}, /* sparse Gram matrices */
    {"wide sparse", 0.005, {60, 150}, {200, 600}, 0.03, false}, /* sparse screening */
    {"wide transform", 0.001, {10, 20}, {500, 530}, 1, true},   /* primal-dual, direct repair */
    {"long signal", 0.0003, {2000, 2100}, {0, 0}, 1, true},     /* the same, and denoising */
};

static const char *const LOSSES[] = {"squared",       "squared",     "squared",
                                     "logistic",      "poisson",     "huber",
                                     "squared-hinge", "multinomial", "cox"};
static const char *const DEVIANCES[] = {"binomial", "gamma", "tweedie", "negative-binomial"};
static const char *const SPARSE_PENALTIES[] = {"l1",    "l1",    "l1",  "elastic-net", "ridge",
                                               "group", "slope", "mcp", "sparse-group"};
static const char *const TRANSFORMS[] = {"tv", "trend", "wavelet"};
static const char *const REAL_LOSSES[] = {"squared", "huber", "absolute", "quantile"};

#define ANY(random, list) (list)[random_below(random, COUNT_OF(list))]

static int32_t any_size(Random *random, Sizes sizes)
{
    return sizes.least + random_below(random, sizes.most - sizes.least + 1);
}

static Family larger(Random *random, const Larger *shape)
{
    Wish wish = {.options = true, .dependent = true, .density = shape->density};
    wish.rows = any_size(random, shape->rows);
    wish.identity = shape->features.most == 0;
    wish.features = wish.identity ? wish.rows : any_size(random, shape->features);
    wish.loss = shape->transform ? LOSSES[random_below(random, 6)] : ANY(random, LOSSES);
    wish.penalty = shape->transform ? ANY(random, TRANSFORMS) : ANY(random, SPARSE_PENALTIES);
    if (!shape->transform && wish.features <= 90 && random_uniform(random) < 0.1)
        wish.loss = random_below(random, 2) ? "hinge" : "quantile";
    wish.hostile = !shape->transform && random_uniform(random) < 0.3;
    wish.outliers = random_uniform(random) < 0.1;
    wish.dominant = random_uniform(random) < 0.1;
    if (random_uniform(random) < 0.2)
        wish.loss = ANY(random, DEVIANCES);
    return (Family){shape->name, wish, shape->transform ? 2 : 6, .judged = !shape->transform};
}

static Family draw_unconstrained(uint64_t seed)
{
    Random random = {~seed};
    double choice = random_uniform(&random);
    for (const Larger *shape = SHAPES; shape < SHAPES + COUNT_OF(SHAPES); shape++)
        if ((choice -= shape->share) < 0)
            return larger(&random, shape);
    if (choice < 0.05) {
        Wish wish = {ANY(&random, REAL_LOSSES), .options = true, .outliers = true};
        return (Family){"outliers", wish, 2, .judged = true};
    }
    if (choice < 0.1) {
        Wish wish = {ANY(&random, REAL_LOSSES), .options = true, .dominant = true};
        wish.penalty = random_below(&random, 3) ? "l1" : "elastic-net";
        return (Family){"dominant", wish, 2, .judged = true};
    }
    Wish wish = {.options = true, .constraints = true, .sums = true, .hostile = true};
    return (Family){"small", wish, 2, .judged = random_below(&random, 4) == 0};
}

/* From a stream of its own, so that the rest of a seed's problem does not depend on it. */
Family family_draw(uint64_t seed)
{
    const double linear_share = 0.05, packed_share = 0.25, coarse_share = 0.1;
    Random random = {seed ^ 0x5bd1e995};
    Family family = draw_unconstrained(seed);
    family.wish.linear = family.wish.features < 500 && random_uniform(&random) < linear_share;
    double storage = random_uniform(&random);
    family.wish.packed = storage < packed_share;
    family.wish.coarse = storage < coarse_share;
    return family;
}
