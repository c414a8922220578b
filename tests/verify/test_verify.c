/* The checker against the solvers, which it shares no code with, on seeded random problems. */
#include "base/random.h"
#include "penalty/penalty.h"
#include "support/instance.h"
#include "support/suite.h"
#include "verify/reference/loss.h"
#include "verify/reference/penalty.h"
#include "verify/rigorous/losses.h"
#include "verify/verify.h"

enum { BATCHES = 8, SEEDS_A_BATCH = 50, FORGERIES = 20 };

START_TEST(every_loss_and_penalty_has_a_reference)
{
    for (int l = 0; loss_at(l); l++) {
        const char *name = loss_at(l)->name;
        ck_assert_msg(reference_loss_named(name) && enclosed_loss_named(name), "%s", name);
    }
    for (int p = 0; penalty_at(p); p++)
        ck_assert_msg(reference_penalty_named(penalty_at(p)->name), "%s", penalty_at(p)->name);
}
END_TEST

/* A fit far from the optimum, beside the optimum's own fit and proof. */
typedef struct {
    Arena arena;
    Model model;
    Verifier *verifier;
    Solved *best;
    Claim claim;
    bool tight; /* the certificate proved nearly the true gap */
    double excess, scale;
} Case;

static Solved *solve(const Instance *in, double *lambda, int64_t iterations, Arena *arena)
{
    Error error;
    Settings settings = settings_default();
    settings.max_iterations = iterations;
    Solved *solved = instance_prepare(&in->spec, &in->sparse, arena, &error);
    if (!solved || !problem_is_convex(&solved->problem))
        return NULL;
    *lambda = isnan(*lambda) ? 0.2 * instance_lambda_max(solved) : *lambda;
    return instance_solve(solved, &settings, *lambda, &error) ? solved : NULL;
}

static bool draw_case(Case *c, uint64_t seed)
{
    Wish wish = {.options = true, .constraints = true, .sums = true, .linear = seed % 8 == 7};
    Instance *in = instance_draw(seed, wish, &c->arena);
    double lambda = NAN;
    c->best = solve(in, &lambda, -1, &c->arena);
    Solved *rough = c->best ? solve(in, &lambda, 0, &c->arena) : NULL;
    if (!rough || c->best->fit.status != STATUS_OPTIMAL)
        return false;
    c->model = model_default();
    c->model.spec = in->spec;
    c->model.outputs = in->sparse.outputs;
    c->model.schema.features = in->sparse.features;
    c->model.fits = &rough->fit;
    c->model.fit_count = 1;
    c->claim =
        (Claim){rough->fit, c->best->proof, .rows = in->sparse.rows, .outputs = in->sparse.outputs};
    c->excess = rough->fit.objective - c->best->fit.objective;
    c->scale = fmax(rough->fit.objective, rough->problem.null_objective);
    Error error;
    ASSERT_OK(c->verifier = verifier_new(&c->model, &in->sparse, &c->arena, &error), error);
    return true;
}

/* Scales the values, and half the time perturbs one of them by between 1e-14 and 1. */
static const double *disturbed(const double *values, int64_t count, double stretch, Random *random,
                               Arena *arena)
{
    double *copy = COPY(arena, double, values, count);
    for (int64_t i = 0; i < count; i++)
        copy[i] *= stretch;
    if (count > 0 && random_below(random, 2))
        copy[random_below(random, (int32_t)count)] +=
            random_normal(random) * pow(10, -14 * random_uniform(random));
    return copy;
}

static Claim forge(Case *c, Random *random)
{
    Claim claim = c->claim;
    Proof *proof = &claim.proof;
    double stretch = 1 + random_normal(random) * pow(10, -4 * random_uniform(random));
    proof->u = disturbed(proof->u, claim.rows * claim.outputs, stretch, random, &c->arena);
    for (TermDual *term = proof->terms; term < proof->terms + proof->term_count; term++)
        term->values = disturbed(term->values, term->count, stretch, random, &c->arena);
    proof->simplex *= random_below(random, 4) ? stretch : 1e20 * random_normal(random);
    proof->l1_ball *= random_below(random, 4) ? stretch : 1e20;
    proof->l2_ball *= random_below(random, 4) ? stretch : 1e20;
    return claim;
}

/* Returns how many forgeries were feasible. */
static int check_case(Case *c, Random *random)
{
    Error error;
    Finding finding;
    double slack = 1e-9 * c->scale;
    ASSERT_OK(verify_fit(c->verifier, 0, &c->claim, 1, &finding, &error), error);
    ASSERT_AT_MOST(c->excess, finding.gap + slack);
    /* A rigorous bound that meets the tolerance stands, though it may be the weaker one. */
    c->tight = finding.gap <= c->excess + c->best->fit.gap + slack + 1e-6 * c->scale;
    if (finding.proof != PROOF_RIGOROUS)
        ASSERT_AT_MOST(finding.gap, c->excess + c->best->fit.gap + slack);
    ASSERT_NEAR(finding.relative_gap * c->scale, finding.gap, 1e-6 * c->scale);
    ASSERT_OK(verify_fit(c->verifier, 0, NULL, 0, &finding, &error), error);
    ASSERT_AT_MOST(c->excess, finding.gap + slack);
    int feasible = 0;
    for (int f = 0; f < FORGERIES; f++) {
        Claim forged = forge(c, random);
        if (verify_fit(c->verifier, 0, &forged, 1, &finding, &error)) {
            ASSERT_AT_MOST(c->excess, finding.gap + slack);
            feasible++;
        }
    }
    return feasible;
}

START_TEST(no_dual_point_proves_more_than_is_true)
{
    Random random = {(uint64_t)_i};
    int cases = 0, tight = 0, feasible = 0;
    for (int s = 0; s < SEEDS_A_BATCH; s++) {
        Case c = {0};
        if (draw_case(&c, (uint64_t)_i * SEEDS_A_BATCH + (uint64_t)s)) {
            feasible += check_case(&c, &random);
            cases++;
            tight += c.tight;
        }
        arena_free(&c.arena);
    }
    ck_assert_int_gt(cases, SEEDS_A_BATCH / 2);
    ck_assert_int_gt(feasible, cases);
    ck_assert_int_ge(10 * tight, 9 * cases);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("verify", &tests);
    tcase_add_test(tests, every_loss_and_penalty_has_a_reference);
    tcase_add_loop_test(tests, no_dual_point_proves_more_than_is_true, 0, BATCHES);
    return suite;
}
