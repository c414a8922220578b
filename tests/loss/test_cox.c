/* Cox's loss against its definition, term by term, and the checker's twin against both. */
#include "base/random.h"
#include "linalg/vector.h"
#include "loss/cox/bins.h"
#include "support/instance.h"
#include "support/suite.h"
#include "verify/rigorous/cox.h"

enum { ROWS = 60, SEEDS = 24 };

static Arena arena;
static const Samples *samples;
static const Spec *spec;
static const Loss *loss;
static double z[ROWS], u[ROWS];
static Random noise;

static void draw(int seed, double spread)
{
    Error error;
    Wish wish = {"cox", "l1", ROWS, 2, .options = true, .hostile = true};
    const Instance *instance = instance_draw((uint64_t)seed, wish, &arena);
    Solved *solved =
        instance_prepare(spec = &instance->spec, samples = &instance->dense, &arena, &error);
    ASSERT_OK(solved, error);
    loss = &solved->problem.loss;
    noise = (Random){(uint64_t)seed};
    for (int i = 0; i < ROWS; i++)
        z[i] = spread * random_normal(&noise);
    loss_derivative(loss, z, u);
}

static double weight_of(int i)
{
    return samples->weights ? samples->weights[i] : 1;
}

static bool is_at_risk(int j, int event)
{
    const Survival *s = &samples->survival;
    return weight_of(j) > 0 && survival_stratum(s, j) == survival_stratum(s, event) &&
           s->stop[j] >= s->stop[event] && (!s->start || s->start[j] < s->stop[event]);
}

static bool is_tied(int j, int event)
{
    return is_at_risk(j, event) && samples->y[j] > 0 &&
           samples->survival.stop[j] == samples->survival.stop[event];
}

/* Each event has one of its time's risk sets. Also sets the derivative. */
static double by_definition(const double *at, double *derivative)
{
    long double sum = 0, total = 0;
    vector_fill(derivative, 0, ROWS);
    for (int i = 0; i < ROWS; total += weight_of(i++)) {
        if (!is_tied(i, i))
            continue;
        double ties = 0, earlier = 0, mass = 0, top = -INFINITY, risk[ROWS], all = 0;
        for (int j = 0; j < ROWS; j++) {
            ties += is_tied(j, i);
            earlier += is_tied(j, i) && j < i && spec_has_efron_ties(spec);
            mass += is_tied(j, i) * weight_of(j);
            top = is_at_risk(j, i) ? max_real(top, at[j]) : top;
        }
        for (int j = 0; j < ROWS; j++)
            all += risk[j] = is_at_risk(j, i) ? weight_of(j) * exp(at[j] - top) *
                                                    (1 - is_tied(j, i) * earlier / ties)
                                              : 0;
        sum += (long double)mass / ties * (log(all) + top) - (long double)weight_of(i) * at[i];
        for (int j = 0; j < ROWS; j++)
            derivative[j] += risk[j] > 0 ? mass / ties * risk[j] / all / weight_of(j) : 0;
        derivative[i] -= 1;
    }
    return (double)(sum / total) + loss->floor - loss->hazards->saturated;
}

static double weighted_dot(const double *a, const double *b)
{
    double sum = 0;
    for (int i = 0; i < ROWS; i++)
        sum += loss->v[i] * a[i] * b[i];
    return sum;
}

START_TEST(both_statements_match_the_definition_at_any_spread)
{
    const double spreads[] = {1, 30, 400, 1e6};
    for (int s = 0; s < COUNT_OF(spreads); s++) {
        draw(_i, spreads[s]);
        double right[ROWS], value = by_definition(z, right), close = 1e-12 * (spreads[s] + 10);
        EnclosedCox *twin = cox_new(samples, spec, &arena);
        Enclosure enclosed = cox_evaluate(twin, z);
        ASSERT_NEAR(loss_value(loss, z), value, close);
        ASSERT_NEAR(iv_mid(enclosed), value, close);
        ASSERT_AT_MOST(enclosed.hi - enclosed.lo, 100 * close);
        ASSERT_NEAR(twin->floor, loss->floor, 1e-11);
        for (int i = 0; i < ROWS; i++) {
            ASSERT_NEAR(loss->v[i] * u[i], loss->v[i] * right[i], 1e-13);
            ASSERT_NEAR(loss->v[i] * iv_mid(cox_derivative(twin, i)), loss->v[i] * right[i], 1e-12);
        }
    }
    arena_free(&arena);
}
END_TEST

START_TEST(the_hessian_matches_differences_and_the_bins_bound_it)
{
    const double step = 1e-5;
    double t[ROWS], product[ROWS], moved[ROWS], ahead[ROWS], behind[ROWS], means[ROWS];
    Error error;
    draw(_i, _i % 2 ? 1 : 100);
    for (int i = 0; i < ROWS; i++)
        t[i] = product[i] = random_normal(&noise);
    vector_combine(moved, 1, z, step, t, ROWS);
    loss_derivative(loss, moved, ahead);
    vector_combine(moved, 1, z, -step, t, ROWS);
    loss_derivative(loss, moved, behind);
    loss->kind->coupling->hessian_times(loss, z, product);
    for (int i = 0; i < ROWS; i++)
        ASSERT_NEAR(loss->v[i] * product[i], loss->v[i] * (ahead[i] - behind[i]) / (2 * step),
                    1e-8);
    loss_curvature(loss, z, u, moved);
    vector_multiply(moved, moved, t, ROWS);
    double exact = weighted_dot(t, product), diagonal = weighted_dot(t, moved);
    RiskBins bins = {0};
    const int32_t most[] = {2, 1000};
    for (int m = 0; m < COUNT_OF(most); m++) {
        ASSERT_OK(risk_bins_set(&bins, loss->hazards, most[m], &arena, &error), error);
        risk_bins_apply(&bins, full_column(t, ROWS), 0, 1, means);
        double binned = diagonal - vector_dot(means, means, bins.count);
        ASSERT_AT_MOST(exact, binned + 1e-11);
        ASSERT_AT_MOST(binned, m == 0 ? diagonal : exact + 0.1 * diagonal);
    }
    arena_free(&arena);
}
END_TEST

/* Gradient ascent on scale u . t - loss(t) gives lower bounds on the conjugate. */
START_TEST(no_point_exceeds_the_bound_on_the_conjugate)
{
    const double scales[] = {1, 0.9999, 0.99, 0.7, 0};
    draw(_i, 1);
    EnclosedCox *twin = cox_new(samples, spec, &arena);
    Enclosure at_z = cox_evaluate(twin, z);
    for (int s = 0; s < COUNT_OF(scales); s++) {
        double bound = loss->kind->coupling->conjugate_at(loss, z, u, scales[s]);
        ASSERT_NEAR(scales[s] * weighted_dot(u, z) - iv_mid(at_z) +
                        cox_divergence(twin, 1 - scales[s], -1, 0),
                    bound, 1e-11);
        double t[ROWS], slope[ROWS], h[ROWS], reached = -INFINITY;
        vector_copy(t, z, ROWS);
        for (int step = 0; step < 100; step++) {
            reached = scales[s] * weighted_dot(u, t) - loss_evaluate(loss, t, slope);
            ASSERT_AT_MOST(reached, bound + 1e-13);
            loss_curvature(loss, t, slope, h);
            for (int i = 0; i < ROWS; i++)
                t[i] += (scales[s] * u[i] - slope[i]) / (1 + h[i]);
        }
        if (scales[s] == 1)
            ASSERT_NEAR(reached, bound, 1e-12);
    }
    arena_free(&arena);
}
END_TEST

START_TEST(a_tiny_loss_keeps_its_digits)
{
    Error error;
    Spec cox = spec_default();
    Samples pair = {2, .outputs = 1, .y = (double[]){1, 0}, .survival = {.stop = (double[]){1, 2}}};
    Loss two = {loss_named("cox"), 2, 1, pair.y, .v = (double[]){0.5, 0.5}};
    ASSERT_OK(loss_couple(&two, &cox, &pair, &arena, &error), error);
    ASSERT_NEAR(loss_evaluate(&two, (double[]){1e4 + 300, 1e4}, u) / exp(-300), 0.5, 1e-13);
    ASSERT_NEAR(u[0] / exp(-300), -1, 1e-13);
    ck_assert(isnan(loss_value(&two, (double[]){0, NAN})));
    arena_free(&arena);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("cox", &tests);
    tcase_add_loop_test(tests, both_statements_match_the_definition_at_any_spread, 0, SEEDS);
    tcase_add_loop_test(tests, the_hessian_matches_differences_and_the_bins_bound_it, 0, SEEDS);
    tcase_add_loop_test(tests, no_point_exceeds_the_bound_on_the_conjugate, 0, SEEDS);
    tcase_add_test(tests, a_tiny_loss_keeps_its_digits);
    return suite;
}
