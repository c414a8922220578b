/* Paths under SLOPE and group penalties, by the proximal Newton method alone. `verify` must accept
 * them, within ceilings on the work that stand about a third above the counts. To see the counts,
 * run this program with SHOW_WORK=1. */
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "base/work.h"
#include "support/instance.h"
#include "support/suite.h"
#include "support/textures.h"

enum { FITS = 20 };

typedef struct {
    Texture texture;
    int32_t rows, features, outputs;
    const char *loss, *penalty;
    int32_t group_size;
    double least;          /* of lambda_max */
    double passes, sweeps; /* ceilings */
} Case;

// clang-format off
static const Case CASES[] = {
    /* nearly as many clusters as rows */
    {TEXTURE_DENSE, 60, 2000, 1, "squared", "slope", 0, 1e-3, 18, 790},
    {TEXTURE_DENSE, 60, 1000, 1, "logistic", "slope", 0, 1e-2, 59, 340},
    {TEXTURE_TEXT, 500, 2000, 1, "squared", "slope", 0, 5e-2, 43, 240},
    {TEXTURE_IMAGES, 1000, 60, 3, "squared", "slope", 0, 1e-3, 50, 1350},
    /* more active members than rows */
    {TEXTURE_DENSE, 60, 2000, 1, "squared", "group", 5, 1e-2, 40, 510},
    {TEXTURE_DENSE, 60, 1000, 1, "logistic", "sparse-group", 5, 1e-2, 215, 2000},
    /* large blocks: of copied columns, and of the covariance matrix */
    {TEXTURE_DENSE, 100, 2000, 1, "squared", "group", 100, 5e-2, 74, 5600},
    {TEXTURE_INDICATORS, 8000, 1200, 1, "squared", "group", 100, 1e-3, 35, 200},
    {TEXTURE_INDICATORS, 4000, 600, 1, "poisson", "sparse-group", 50, 1e-2, 350, 610},
    {TEXTURE_IMAGES, 1000, 60, 3, "multinomial", "group", 6, 1e-2, 1470, 780},
};
// clang-format on

/* From a sum of the first columns, whose weights fade. */
static double *draw_targets(const Case *c, const Matrix *x, Arena *arena)
{
    Random random = {1};
    int64_t k = c->outputs;
    double *y = ALLOC(arena, double, (c->rows * k));
    for (int64_t at = 0; at < c->features * k; at++) {
        Column column = matrix_column(x, (int32_t)(at / k));
        double w = random_normal(&random) / (1 + (double)at / 50);
        for (int32_t e = 0; e < column.count; e++)
            y[column_row(column, e) * k + at % k] += w * (column.value[e] - (x->start ? 0 : 0.6));
    }
    TargetKind kind = loss_named(c->loss)->targets;
    for (double *row = y; row < y + c->rows * k; row += k) {
        int64_t best = 0;
        for (int64_t output = 0; output < k; output++) {
            row[output] += random_normal(&random) / 2;
            best = row[output] > row[best] ? output : best;
        }
        for (int64_t output = 0; output < k && kind != TARGETS_REAL; output++)
            row[output] = kind == TARGETS_CLASSES ? output == best
                          : kind == TARGETS_COUNT ? floor(exp(row[output] / 2))
                                                  : copysign(1, row[output]);
    }
    return y;
}

START_TEST(proves_a_path)
{
    const Case *c = &CASES[_i];
    Arena arena = {0};
    Error error;
    Matrix x = texture_draw(c->texture, c->rows, c->features, 7, &arena);
    int32_t *groups = c->group_size ? ALLOC(&arena, int32_t, c->features) : NULL;
    for (int32_t j = 0; groups && j < c->features; j++)
        groups[j] = j / c->group_size;
    Samples samples = {c->rows, c->features, c->outputs, &x, .y = draw_targets(c, &x, &arena)};
    Spec spec = spec_default();
    spec.loss = c->loss;
    spec.penalty = c->penalty;
    spec.groups = groups;
    Solved *solved = instance_prepare(&spec, &samples, &arena, &error);
    ASSERT_OK(solved, error);
    double lambdas[FITS], lambda_max = instance_lambda_max(solved);
    for (int fit = 0; fit < FITS; fit++)
        lambdas[fit] = lambda_max * pow(c->least, (fit + 1.0) / FITS);

    Settings settings = settings_default();
    settings.solver = "cd";
    settings.tolerance = 1e-8;
    ASSERT_OK(solved->solver = solver_new(&solved->problem, &settings, &arena, &error), error);
    work_reset();
    for (int fit = 0; fit < FITS; fit++) {
        ASSERT_OK(
            solver_run(solved->solver, lambdas + fit, FITS - fit, &solved->fit, &arena, &error),
            error);
        ck_assert_int_eq(solved->fit.status, STATUS_OPTIMAL);
    }
    double passes = (double)work_count(WORK_ENTRIES) / (double)matrix_entries(&x);
    double sweeps = (double)work_count(WORK_SWEEPS);
    if (getenv("SHOW_WORK"))
        fprintf(stderr, "case %d: %g %g\n", _i, passes, sweeps);
    solved->proof = solver_proof(solved->solver);
    ASSERT_OK(instance_verify(solved, &error), error);
    ck_assert_int_gt(solved->fit.nonzeros, 0);
    ck_assert_double_le(passes, c->passes);
    ck_assert_double_le(sweeps, c->sweeps);
    arena_free(&arena);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("structured", &tests);
    tcase_add_loop_test(tests, proves_a_path, 0, COUNT_OF(CASES));
    return suite;
}
