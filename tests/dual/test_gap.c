/* The certifier must turn any guess into a true bound, and a good guess into a tight one. */
#include "base/random.h"
#include "dual/domain.h"
#include "dual/gap.h"
#include "linalg/vector.h"
#include "problem/existence.h"
#include "support/instance.h"
#include "support/suite.h"

typedef struct {
    Arena arena;
    Error error;
    Solved *solved;
    Certifier *certifier;
    double *x, *u, *a; /* the optimum and its dual point */
    double scale;
} Optimum;

/* False where the drawn problem is not convex, or has no solution. */
static bool find_optimum(Optimum *o, uint64_t seed)
{
    Wish wish = {.options = true, .constraints = true, .sums = true, .linear = seed % 8 == 7};
    const Instance *instance = instance_draw(seed, wish, &o->arena);
    Settings settings = settings_default();
    settings.tolerance = 1e-11;
    Solved *solved = o->solved =
        instance_prepare(&instance->spec, &instance->sparse, &o->arena, &o->error);
    if (!solved || !problem_is_convex(&solved->problem) ||
        !instance_solve(solved, &settings, 0.1 * instance_lambda_max(solved), &o->error))
        return false;
    const Problem *problem = &solved->problem;
    o->x = ALLOC(&o->arena, double, problem->size);
    o->u = COPY(&o->arena, double, solved->proof.u, problem->predictors);
    o->a = ALLOC(&o->arena, double, problem->regulariser.term_size);
    o->certifier = certifier_new(problem, &o->arena, &o->error);
    ASSERT_OK(arena_ok(&o->arena, &o->error), o->error);
    problem_import(problem, &solved->fit, o->x);
    for (int t = 0; t < solved->proof.term_count; t++)
        vector_copy(o->a + problem->regulariser.terms[t].offset, solved->proof.terms[t].values,
                    solved->proof.terms[t].count);
    o->scale = max_real(solved->fit.objective, problem->null_objective);
    return true;
}

static void disturb(double *values, int64_t count, double share, Random *random)
{
    for (int64_t i = 0; i < count; i++)
        values[i] *= 1 + share * random_normal(random);
}

/* Returns the relative gap that a disturbed dual point proves, once `verify` has agreed. */
static double offer_disturbed(Optimum *o, double share, uint64_t seed)
{
    Solved *solved = o->solved;
    Random random = {seed};
    disturb(o->u, solved->problem.predictors, share, &random);
    disturb(o->a, solved->problem.regulariser.term_size, share, &random);
    DualCandidate candidate = {.x = o->x, .u = o->u, .term_duals = o->a};
    certifier_reset(o->certifier);
    ASSERT_OK(certifier_offer(o->certifier, &candidate, INFINITY, true, &o->error), o->error);
    certifier_proof(o->certifier, &solved->proof);
    Fit *fit = &solved->fit;
    fit->dual = certifier_bound(o->certifier);
    ASSERT_AT_MOST(fit->dual, fit->objective + 1e-12 * o->scale);
    fit->gap = max_real(fit->objective - fit->dual, 0);
    fit->relative_gap = fit->gap / o->scale;
    fit->status = STATUS_LIMIT;
    ASSERT_OK(instance_verify(solved, &o->error), o->error);
    return fit->relative_gap;
}

START_TEST(any_guess_gives_a_true_bound_and_a_close_one_a_tight_bound)
{
    int tried = 0;
    for (uint64_t seed = 0; seed < 300; seed++) {
        Optimum o = {0};
        if (find_optimum(&o, seed)) {
            ASSERT_AT_MOST(offer_disturbed(&o, 1e-10, seed), 1e-5);
            offer_disturbed(&o, 0.01, seed);
            offer_disturbed(&o, 3, seed);
            offer_disturbed(&o, NAN, seed);
            tried++;
        }
        arena_free(&o.arena);
    }
    ck_assert_int_ge(tried, 200);
}
END_TEST

/* One feature, and the verdict on the point (w, b) = (1, 0) at lambda = 0. */
static const struct {
    const char *loss;
    double x[4], y[4], upper;
    bool exists;
} DIRECTIONS[] = {
    {"logistic", {-2, -1, 1, 2}, {-1, -1, 1, 1}, INFINITY, false},
    {"logistic", {-2, -1, 1, 2}, {-1, -1, 1, 1}, 5, true},
    {"logistic", {-2, -1, 1, 2}, {-1, 1, -1, 1}, INFINITY, true},
    {"squared-hinge", {-2, -1, 1, 2}, {-1, -1, 1, 1}, INFINITY, true},
    {"poisson", {-1, -1, 0, 0}, {0, 0, 1, 2}, INFINITY, false},
    {"poisson", {-1, -1, 0, 0}, {0, 1, 1, 2}, INFINITY, true},
};

START_TEST(only_a_free_direction_of_descent_rules_out_a_solution)
{
    Arena arena = {0};
    Error error;
    Matrix x = {.rows = 4, .columns = 1, .value = COPY(&arena, double, DIRECTIONS[_i].x, 4)};
    Samples samples = {.rows = 4, .features = 1, .outputs = 1, .x = &x, .y = DIRECTIONS[_i].y};
    Spec spec = spec_default();
    spec.loss = DIRECTIONS[_i].loss;
    spec.intercept = false;
    spec.upper.all = DIRECTIONS[_i].upper;
    Solved *solved = instance_prepare(&spec, &samples, &arena, &error);
    ASSERT_OK(solved, error);
    ck_assert(existence_check(&solved->problem, (double[]){1}, &error) == DIRECTIONS[_i].exists);
    regulariser_set_lambda(&solved->problem.regulariser, 0.1);
    ASSERT_OK(existence_check(&solved->problem, (double[]){1}, &error), error);
    arena_free(&arena);
}
END_TEST

/* The conjugate clips u, and so would give a bound for another point than the gradient's. */
START_TEST(no_scale_mends_a_wrong_sign)
{
    SCOPED_ARENA(arena);
    Error error = {0};
    Loss loss = {.kind = loss_named("logistic"),
                 .rows = 2,
                 .outputs = 1,
                 .y = (double[]){-1, 1},
                 .v = (double[]){0.5, 0.5}};
    DualDomain domain;
    ASSERT_OK(dual_domain_init(&domain, &loss, &arena, &error), error);
    ck_assert(dual_domain_scale(&domain, (double[]){0.5, -2}) == 0.5);
    ck_assert(dual_domain_scale(&domain, (double[]){-0.1, -0.5}) == 0);
    ck_assert(dual_domain_scale(&domain, (double[]){0.5, 0.1}) == 0);
}
END_TEST

START_TEST(only_entries_near_an_edge_through_zero_are_snapped)
{
    SCOPED_ARENA(arena);
    Error error = {0};
    Loss loss = {.kind = loss_named("poisson"),
                 .rows = 3,
                 .outputs = 1,
                 .y = (double[]){0, 0, 2},
                 .v = (double[]){0.25, 0.25, 0.5}};
    DualDomain domain;
    double u[] = {1e-9, 0.5, 1e-9};
    ASSERT_OK(dual_domain_init(&domain, &loss, &arena, &error), error);
    ck_assert(dual_domain_snap(&domain, 1e-8, u));
    ck_assert(u[0] == 0 && u[1] == 0.5 && u[2] == 1e-9);
    ck_assert(!dual_domain_snap(&domain, 1e-8, u));
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("gap", &tests);
    tcase_add_test(tests, any_guess_gives_a_true_bound_and_a_close_one_a_tight_bound);
    tcase_add_loop_test(tests, only_a_free_direction_of_descent_rules_out_a_solution, 0,
                        COUNT_OF(DIRECTIONS));
    tcase_add_test(tests, no_scale_mends_a_wrong_sign);
    tcase_add_test(tests, only_entries_near_an_edge_through_zero_are_snapped);
    return suite;
}
