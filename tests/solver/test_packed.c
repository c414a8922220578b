/* Every loss under every method takes packed data as it takes the same numbers in doubles. */
#include "base/scalar.h"
#include "support/instance.h"
#include "support/packing.h"
#include "support/suite.h"

static const char *const METHODS[] = {"auto", "cd",   "ista", "fista",       "three-operator",
                                      "admm", "saga", "sgd",  "subgradient", "douglas-rachford"};

/* False where the method does not take the problem. */
static bool solve(const Spec *spec, const Samples *samples, const Settings *settings, Fit *fit,
                  Arena *arena)
{
    Error error;
    Solved *solved = instance_prepare(spec, samples, arena, &error);
    ASSERT_OK(solved, error);
    if (!instance_solve(solved, settings, 0.1 * instance_lambda_max(solved), &error)) {
        ASSERT_OK(error.kind == ERROR_USAGE, error);
        return false;
    }
    ASSERT_OK(instance_verify(solved, &error), error);
    *fit = solved->fit;
    return true;
}

/* A few iterations must agree, where the method would need many. */
START_TEST(fits_agree)
{
    SCOPED_ARENA(arena);
    const char *const penalties[] = {"l1", "ridge"};
    Wish wish = {loss_at(_i)->name, penalties[_i % 2], 70, 21, .coarse = true, .density = 0.6};
    Instance *in = instance_draw((uint64_t)_i, wish, &arena);
    int solved = 0;
    for (int at = 0; at < 2 * COUNT_OF(METHODS); at++) {
        Samples plain = at % 2 ? in->sparse : in->dense, packed = plain;
        packed.x = packed_twin(plain.x, &arena);
        Settings settings = settings_default();
        settings.solver = METHODS[at / 2];
        settings.max_iterations = at < 4 ? settings.max_iterations : 5;
        Fit a, b;
        if (!solve(&in->spec, &plain, &settings, &a, &arena))
            continue;
        ck_assert(solve(&in->spec, &packed, &settings, &b, &arena));
        ck_assert_int_eq(b.status, a.status);
        ASSERT_NEAR(b.objective, a.objective, 2e-6 * max_real(fabs(a.objective), 1));
        solved++;
    }
    ck_assert_int_ge(solved, 4);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("packed data", &tests);
    int losses = 0;
    while (loss_at(losses))
        losses++;
    tcase_add_loop_test(tests, fits_agree, 0, losses);
    return suite;
}
