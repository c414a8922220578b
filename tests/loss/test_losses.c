/* Properties that every row of the table of losses must have. */
#include "base/random.h"
#include "base/scalar.h"
#include "linalg/vector.h"
#include "loss/loss.h"
#include "support/suite.h"

enum { ROWS = LOSS_CHUNK + 11, MOST_OUTPUTS = 3, SIZE = ROWS * MOST_OUTPUTS };

static double y[SIZE], v[ROWS], z[SIZE], u[SIZE], other[SIZE];
static Random noise;

static double target(TargetKind kind, int64_t row, int32_t output)
{
    switch (kind) {
    case TARGETS_COUNT:
        return random_below(&noise, 6);
    case TARGETS_POSITIVE:
        return exp(random_normal(&noise));
    case TARGETS_PROPORTION:
        return random_below(&noise, 6) / 5.0;
    case TARGETS_TWO_CLASSES:
        return 2 * random_below(&noise, 2) - 1;
    case TARGETS_CLASSES:
        return row % MOST_OUTPUTS == output;
    default:
        return 2 * random_normal(&noise);
    }
}

/* Also draws z, and sets u to the derivative there. */
static Loss make_loss(int index)
{
    const LossKind *kind = loss_at(index);
    int32_t k = kind->several_targets || kind->targets == TARGETS_CLASSES ? MOST_OUTPUTS : 1;
    noise = (Random){(uint64_t)index};
    for (int64_t i = 0; i < ROWS * k; i++) {
        y[i] = target(kind->targets, i / k, (int32_t)(i % k));
        z[i] = 1.5 * random_normal(&noise);
        v[i / k] = (0.5 + random_uniform(&noise)) / ROWS;
    }
    Loss loss = {kind, ROWS, k, y, v, .delta = 1.3, .quantile = 0.8, .power = 1.3, .theta = 2.5};
    loss_derivative(&loss, z, u);
    return loss;
}

static double row_value(const Loss *loss, int64_t row, const double *at)
{
    Loss slice = loss_slice(loss, row, row + 1);
    return loss_value(&slice, at) / v[row];
}

static double weighted_dot(const Loss *loss, const double *a, const double *b)
{
    double sum = 0;
    for (int64_t i = 0; i < ROWS * loss->outputs; i++)
        sum += v[i / loss->outputs] * a[i] * b[i];
    return sum;
}

START_TEST(derivative_matches_differences)
{
    const double step = 1e-6;
    Loss loss = make_loss(_i);
    for (int64_t i = 0, k = loss.outputs; i < ROWS * k; i++) {
        z[i] += step;
        double above = row_value(&loss, i / k, z + i / k * k);
        z[i] -= 2 * step;
        double below = row_value(&loss, i / k, z + i / k * k);
        z[i] += step;
        ASSERT_NEAR(u[i], (above - below) / (2 * step), 1e-6);
        Interval domain = loss.kind->domain(&loss, y[i]);
        ck_assert(domain.lower <= min_real(u[i], 0) && max_real(u[i], 0) <= domain.upper);
    }
}

/* Also on a slice, which must find its place in what was prepared. */
START_TEST(shortcuts_change_no_result)
{
    const int64_t first = 7;
    Arena arena = {0};
    Error error;
    Loss plain = make_loss(_i), prepared = plain;
    ASSERT_OK(loss_prepare(&prepared, &arena, &error), error);
    plain = loss_slice(&plain, first, ROWS);
    prepared = loss_slice(&prepared, first, ROWS);
    int64_t skipped = first * plain.outputs;
    ASSERT_NEAR(loss_evaluate(&prepared, z + skipped, other + skipped),
                loss_value(&plain, z + skipped), 1e-14);
    for (int64_t i = skipped; i < ROWS * plain.outputs; i++)
        ASSERT_NEAR(other[i], u[i], 1e-14 * (1 + fabs(u[i])));
    ASSERT_NEAR(loss_conjugate(&prepared, u + skipped, 0.5),
                loss_conjugate(&plain, u + skipped, 0.5), 1e-14);
    arena_free(&arena);
}

START_TEST(curvature_matches_differences)
{
    const double step = 1e-7;
    Loss loss = make_loss(_i);
    if (!loss_is_smooth(loss.kind)) {
        ck_assert(isinf(loss.kind->curvature_bound));
        return;
    }
    double h[SIZE];
    loss_curvature(&loss, z, u, h);
    for (int64_t i = 0; i < ROWS * loss.outputs; i += loss.outputs)
        z[i] += step;
    loss_derivative(&loss, z, other);
    for (int64_t i = 0; i < ROWS * loss.outputs; i++) {
        int64_t moved = i - i % loss.outputs;
        double coupling = loss.kind->targets == TARGETS_CLASSES ? h[i] * h[moved] : 0;
        double second = (i == moved ? h[i] : 0) - coupling;
        ASSERT_NEAR(second, (other[i] - u[i]) / step, 1e-5 * (1 + h[i]));
        ASSERT_AT_MOST(second, loss_curvature_bound(&loss));
    }
}

START_TEST(fenchel_young_is_tight_only_at_the_derivative)
{
    Loss loss = make_loss(_i);
    double value = loss_value(&loss, z), product = weighted_dot(&loss, u, z);
    ASSERT_NEAR(value + loss_conjugate(&loss, u, 1), product, 1e-13);
    ASSERT_NEAR(loss_conjugate(&loss, u, 0), 0, 1e-15);
    double halved = loss_conjugate(&loss, u, 0.5);
    ASSERT_AT_MOST(product / 2 + 1e-3, value + halved);
    vector_scale(u, 0.5, ROWS * loss.outputs);
    ASSERT_NEAR(loss_conjugate(&loss, u, 1), halved, 1e-15);
}

/* No nearby or distant point does better, in any row. */
START_TEST(prox_beats_a_search)
{
    Loss loss = make_loss(_i);
    int64_t k = loss.outputs;
    for (int power = -6; power <= 6; power += 3) {
        double step = pow(10, power), trial[MOST_OUTPUTS];
        loss_prox(&loss, step, z, other);
        for (int64_t row = 0; row < ROWS; row += 3) {
            const double *best = other + row * k, *point = z + row * k;
            double least =
                step * row_value(&loss, row, best) + square(vector_distance(best, point, k)) / 2;
            for (int attempt = 0; attempt < 40; attempt++) {
                for (int64_t c = 0; c < k; c++)
                    trial[c] = best[c] + pow(10, -attempt % 7) * random_normal(&noise);
                ASSERT_AT_MOST(least - 1e-14 * (least + step),
                               step * row_value(&loss, row, trial) +
                                   square(vector_distance(trial, point, k)) / 2);
            }
        }
    }
}

/* (point - prox) / step is a subgradient, which also checks the conjugate inside its domain. */
START_TEST(prox_gives_a_subgradient)
{
    const double step = 0.7;
    Loss loss = make_loss(_i);
    loss_prox(&loss, step, z, other);
    vector_combine(u, 1 / step, z, -1 / step, other, ROWS * loss.outputs);
    ASSERT_NEAR(loss_value(&loss, other) + loss_conjugate(&loss, u, 1),
                weighted_dot(&loss, u, other), 1e-13);
}

START_TEST(large_predictors_overflow_nothing)
{
    Loss loss = make_loss(_i);
    int64_t size = ROWS * loss.outputs;
    for (int round = 0; round < 3; round++) {
        vector_scale(z, 1e4, size);
        double value = loss_value(&loss, z);
        ck_assert(value > 0 && (isfinite(value) || targets_have_log_link(loss.kind->targets)));
        loss_derivative(&loss, z, u);
        ck_assert(isfinite(vector_norm(u, size)) && isfinite(loss_conjugate(&loss, u, 1)));
        if (loss_is_smooth(loss.kind))
            loss_curvature(&loss, z, u, other);
        ck_assert(isfinite(vector_norm(other, size)));
        for (int power = -12; power <= 12; power += 6) {
            loss_prox(&loss, pow(10, power), z, other);
            ck_assert(isfinite(vector_norm(other, size)));
        }
    }
}

/* The prox and the conjugate of these losses are found by iteration, or must avoid cancellation. */
START_TEST(deviances_hold_at_extreme_parameters_and_units)
{
    const double powers[] = {1.0001, 1.5, 1.9999}, thetas[] = {1e-6, 1, 1e12};
    for (int round = 0; loss_at(_i)->deviance && round < 9; round++) {
        Loss loss = make_loss(_i);
        loss.power = powers[round % 3];
        loss.theta = thetas[round % 3];
        double unit = targets_have_log_link(loss.kind->targets) ? thetas[round / 3] : 1;
        for (int64_t i = 0; i < ROWS; i++) {
            y[i] *= unit;
            z[i] = 3 * z[i] + log(unit);
        }
        double h[ROWS], step = pow(10, round - 4);
        loss_prox(&loss, step, z, other);
        loss_derivative(&loss, other, u);
        loss_curvature(&loss, other, u, h);
        for (int64_t i = 0; i < ROWS; i++) {
            ASSERT_NEAR((z[i] - other[i] - step * u[i]) / (1 + step * h[i]), 0, 1e-9);
            Loss row = loss_slice(&loss, i, i + 1);
            double value = row_value(&loss, i, other + i), product = u[i] * other[i];
            ASSERT_NEAR(value + loss_conjugate(&row, u + i, 1) / v[i], product,
                        1e-10 * (value + fabs(product) + h[i]));
        }
    }
}

START_TEST(only_rows_with_weight_pass_on_a_nan)
{
    Loss loss = make_loss(_i);
    v[ROWS - 2] = 0;
    double value = loss_value(&loss, z);
    z[(ROWS - 2) * loss.outputs] = NAN;
    ASSERT_NEAR(loss_value(&loss, z), value, 0);
    v[ROWS - 2] = 1;
    ck_assert(isnan(loss_value(&loss, z)));
}

Suite *test_suite(void)
{
    int count = 0;
    while (loss_at(count))
        count++;
    TCase *tests;
    Suite *suite = suite_with_case("losses", &tests);
    tcase_add_loop_test(tests, derivative_matches_differences, 0, count);
    tcase_add_loop_test(tests, shortcuts_change_no_result, 0, count);
    tcase_add_loop_test(tests, curvature_matches_differences, 0, count);
    tcase_add_loop_test(tests, fenchel_young_is_tight_only_at_the_derivative, 0, count);
    tcase_add_loop_test(tests, prox_beats_a_search, 0, count);
    tcase_add_loop_test(tests, prox_gives_a_subgradient, 0, count);
    tcase_add_loop_test(tests, large_predictors_overflow_nothing, 0, count);
    tcase_add_loop_test(tests, deviances_hold_at_extreme_parameters_and_units, 0, count);
    tcase_add_loop_test(tests, only_rows_with_weight_pass_on_a_nan, 0, count);
    return suite;
}
