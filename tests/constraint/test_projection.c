/* The prox within a polyhedron, against its KKT conditions. */
#include "base/random.h"
#include "constraint/linear/prox.h"
#include "constraint/summand.h"
#include "dual/conjugate.h"
#include "linalg/vector.h"
#include "support/instance.h"
#include "support/suite.h"

enum { SEEDS = 600 };

static void check_rows(const Polyhedron *p, const double *y, const double *m)
{
    for (int64_t i = 0, k = p->outputs; i < polyhedron_size(p); i++) {
        Dot image = polyhedron_dot(matrix_column(&p->by_rows, (int32_t)(i / k)), y + i % k, k);
        double bound = m[i] > 0 ? p->upper[i / k] : p->lower[i / k];
        ck_assert(m[i] == 0 || fabs(image.sum - bound) <= 1e-9 * (1 + image.magnitude));
    }
}

/* (x - y) / step - C'm must be a subgradient at y. */
static void check_columns(const LinearProx *prox, const Regulariser *g, const double *x,
                          const double *y, const double *m, Multipliers shift)
{
    const Polyhedron *p = g->linear;
    for (int64_t i = 0, k = p->outputs; i < p->features * k; i++) {
        int32_t j = (int32_t)(i / k);
        Dot force = polyhedron_dot(matrix_column(&p->c, j), m + i % k, k);
        double q = (x[i] - y[i]) / prox->steps[j] - force.sum;
        double nearest = interval_nearest(base_subdifferential(g, shift, j, y[i]), q);
        ck_assert(y[i] >= separable_lower(&g->separable, j));
        ck_assert(y[i] <= separable_upper(&g->separable, j));
        ck_assert(fabs(q - nearest) <= 1e-7 * (1 / prox->steps[j] + force.magnitude + fabs(q)));
    }
}

static void check_prox(const Problem *problem, Random *random, Arena *arena)
{
    const Regulariser *g = &problem->regulariser;
    double *x = ALLOC(arena, double, problem->size), *y = ALLOC(arena, double, problem->size);
    double *steps = ALLOC(arena, double, problem->design.columns);
    double *m = ALLOC(arena, double, polyhedron_size(g->linear));
    ck_assert(!arena->failed);
    for (int32_t j = 0; j < problem->design.columns; j++)
        steps[j] = pow(10, 4 * random_uniform(random) - 2);
    LinearProx prox = {
        g->linear, {&g->separable, &g->constraints, &g->coordinates}, steps, .stride = 1};
    for (int round = 0; round < 2; round++) { /* the second starts from the first's multipliers */
        for (int64_t i = 0; i < problem->size; i++)
            x[i] = y[i] = 4 * random_uniform(random) - 2;
        Multipliers shift = linear_prox_at(&prox, y, m);
        ck_assert(!regulariser_violated(g, y));
        check_rows(g->linear, y, m);
        check_columns(&prox, g, x, y, m, shift);
    }
}

START_TEST(the_prox_meets_its_kkt_conditions)
{
    int feasible = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        SCOPED_ARENA(arena);
        Error error;
        Wish wish = {"squared", "elastic-net", .options = true, .constraints = true,
                     .linear = true};
        Instance *instance = instance_draw(seed, wish, &arena);
        Solved *solved = instance_prepare(&instance->spec, &instance->dense, &arena, &error);
        if (!solved)
            continue;
        feasible++;
        regulariser_set_lambda(&solved->problem.regulariser, 0.5);
        check_prox(&solved->problem, &(Random){seed}, &arena);
    }
    ck_assert_int_ge(feasible, SEEDS * 3 / 4);
}
END_TEST

START_TEST(rows_around_a_point_are_never_refused_whatever_the_scales)
{
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        SCOPED_ARENA(arena);
        Error error;
        Wish wish = {"squared", "l1", .hostile = true, .linear = true};
        Instance *instance = instance_draw(seed, wish, &arena);
        instance->spec.standardize = true;
        ck_assert_msg(instance_prepare(&instance->spec, &instance->sparse, &arena, &error),
                      "seed %d: %s", (int)seed, error.message);
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("projection", &tests);
    tcase_add_test(tests, the_prox_meets_its_kkt_conditions);
    tcase_add_test(tests, rows_around_a_point_are_never_refused_whatever_the_scales);
    return suite;
}
