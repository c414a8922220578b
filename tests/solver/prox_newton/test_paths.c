/* The proximal Newton method at sizes that reach each of its strategies. With no other method
 * behind it, it must prove a path to `verify`, within ceilings on its work. Those stand about a
 * quarter above the counts, so that switching off any accelerator fails a case. To see the counts,
 * run this program with SHOW_WORK=1. */
#include "base/random.h"

#include "base/work.h"
#include "support/instance.h"
#include "support/suite.h"
#include "support/textures.h"
#include <stdio.h>
#include <stdlib.h>

/* Ceilings, but for `screened`, which is a floor. */
typedef struct {
    double passes, gram, newton_steps, inner_steps, factorisations, screened;
} Work;

typedef struct {
    Texture texture;
    int32_t rows, features, outputs;
    const char *loss, *penalty;
    double least; /* of lambda_max */
    int32_t fits;
    double tolerance;
    Work work; /* of the plain run */
} Case;

// clang-format off
static const Case CASES[] = {
    /* screening, and the updated factor */
    {TEXTURE_DENSE, 60, 3000, 1, "squared", "l1", 1e-3, 60, 1e-10,
     {20, 1.6e6, 77, 7, 3, 1e5}},
    {TEXTURE_DENSE, 60, 3000, 1, "logistic", "elastic-net", 1e-2, 40, 1e-9,
     {40, 6.4e7, 130, 190, 70, 6.7e4}},
    {TEXTURE_DENSE, 60, 3000, 1, "squared", "group", 1e-2, 30, 1e-8,
     {25, 4.8e7, 42, 1e4, 66, 4e4}},
    {TEXTURE_DENSE, 60, 1000, 1, "logistic", "sparse-group", 1e-2, 20, 1e-7,
     {180, 2e8, 140, 5100, 130, 0}},
    {TEXTURE_DENSE, 60, 1000, 1, "squared", "slope", 1e-1, 10, 1e-7,
     {16, 4.3e6, 25, 250, 18, 0}},
    {TEXTURE_DENSE, 60, 1000, 1, "squared", "mcp", 1e-2, 30, 1e-9,
     {37, 8.9e4, 71, 110, 3, 2e4}},
    {TEXTURE_DENSE, 60, 1000, 1, "logistic", "scad", 1e-1, 20, 1e-7,
     {8, 1.9e5, 74, 140, 7, 1.8e4}},
    {TEXTURE_DENSE, 60, 1000, 1, "squared", "l0", 1e-2, 20, 1e-9,
     {24, 1.2e7, 41, 65, 3, 1.1e4}},
    /* conjugate gradients on copied columns */
    {TEXTURE_DENSE, 60, 6000, 1, "squared", "ridge", 1e-5, 1, 1e-9,
     {13, 960, 6, 150, 3, 0}},
    /* the covariance matrix; at 1e-13 its rounding is too coarse, and the data has the last word */
    {TEXTURE_IMAGES, 3000, 150, 1, "squared", "l1", 1e-3, 40, 1e-7,
     {31, 3.1e7, 52, 7, 3, 0}},
    {TEXTURE_IMAGES, 3000, 150, 1, "squared", "l1", 1e-3, 20, 1e-13,
     {76, 3.1e7, 46, 7, 3, 0}},
    {TEXTURE_SPECKLED, 3000, 150, 3, "squared", "group", 1e-2, 20, 1e-7,
     {84, 1.1e7, 29, 340, 6, 0}},
    {TEXTURE_INDICATORS, 8000, 1200, 1, "squared", "l1", 1e-3, 40, 1e-7,
     {48, 1e5, 40, 78, 3, 0}},
    /* Hessians from a sample of the rows */
    {TEXTURE_IMAGES, 40000, 100, 1, "logistic", "l1", 1e-3, 1, 1e-7,
     {45, 6.4e8, 25, 42, 25, 0}},
    {TEXTURE_IMAGES, 12000, 200, 1, "logistic", "l1", 1e-3, 1, 1e-9,
     {46, 7.9e8, 25, 45, 18, 0}},
    {TEXTURE_IMAGES, 3000, 100, 4, "multinomial", "l1", 1e-2, 8, 1e-7,
     {340, 1.2e9, 62, 160, 38, 0}},
    /* all pairs of classes in one product */
    {TEXTURE_DENSE, 1500, 5, 30, "multinomial", "l1", 1e-3, 2, 1e-9,
     {1200, 2.8e7, 24, 99, 28, 0}},
    /* lists by row, copied sparse columns, and sparse screening */
    {TEXTURE_TEXT, 4000, 6000, 1, "squared", "l1", 2e-2, 40, 1e-7,
     {69, 1.3e6, 59, 83, 6, 7.1e4}},
    {TEXTURE_TEXT, 4000, 6000, 1, "logistic", "l1", 1e-3, 1, 1e-8,
     {82, 8.2e5, 44, 1800, 7, 0}},
    {TEXTURE_TEXT, 3000, 2000, 3, "multinomial", "elastic-net", 1e-2, 3, 1e-6,
     {47, 0, 19, 90, 3, 0}},
    /* exact steps on fields */
    {TEXTURE_INDICATORS, 8000, 600, 1, "poisson", "l1", 1e-2, 15, 1e-7,
     {170, 8.2e5, 82, 99, 23, 0}},
    {TEXTURE_INDICATORS, 8000, 1200, 1, "logistic", "l1", 1e-3, 30, 1e-9,
     {560, 1.8e6, 210, 1200, 22, 0}},
    {TEXTURE_INDICATORS, 8000, 600, 1, "huber", "group", 1e-2, 20, 1e-7,
     {320, 8.6e5, 110, 840, 52, 0}},
    /* the reweighted Gram matrix */
    {TEXTURE_INDICATORS, 20000, 1200, 1, "poisson", "group", 1e-3, 20, 1e-9,
     {440, 1.6e6, 140, 1700, 57, 0}},
    /* a window of lambdas, on the columns and on the covariance matrix */
    {TEXTURE_TEXT, 3000, 5000, 1, "squared", "l1", 1e-3, 50, 1e-6,
     {100, 1.3e6, 50, 540, 6, 3.2e4}},
    {TEXTURE_TEXT, 3000, 5000, 1, "squared", "elastic-net", 1e-3, 50, 1e-8,
     {96, 3e5, 35, 140, 27, 3.9e4}},
    {TEXTURE_INDICATORS, 20000, 3000, 1, "squared", "l1", 1e-4, 60, 1e-9,
     {130, 2.5e5, 46, 300, 3, 0}},
};
// clang-format on

static double *draw_targets(const Case *c, const Matrix *x, Random *random, Arena *arena)
{
    int64_t k = c->outputs;
    double *y = ALLOC(arena, double, (c->rows * k));
    for (int64_t at = 0; at < c->features * k; at++) {
        Column column = matrix_column(x, (int32_t)(at / k));
        double w = random_normal(random) * (x->start ? 1 : 1 / (1 + (double)at / 20));
        for (int32_t e = 0; e < column.count; e++)
            y[column_row(column, e) * k + at % k] += w * (column.value[e] - (x->start ? 0 : 0.6));
    }
    TargetKind kind = loss_named(c->loss)->targets;
    for (double *row = y; row < y + c->rows * k; row += k) {
        int64_t best = 0;
        for (int64_t output = 0; output < k; output++) {
            row[output] += random_normal(random) / 2;
            best = row[output] > row[best] ? output : best;
        }
        for (int64_t output = 0; output < k && kind != TARGETS_REAL; output++)
            row[output] = kind == TARGETS_CLASSES ? output == best
                          : kind == TARGETS_COUNT ? floor(exp(row[output] / 2))
                                                  : copysign(1, row[output]);
    }
    return y;
}

static void check_work(const Case *c, const Matrix *x)
{
    Work done = {(double)work_count(WORK_ENTRIES) / (double)matrix_entries(x),
                 (double)work_count(WORK_GRAM),
                 (double)work_count(WORK_NEWTON_STEPS),
                 (double)(work_count(WORK_SWEEPS) + work_count(WORK_CG_STEPS)),
                 (double)work_count(WORK_FACTORISATIONS),
                 (double)work_count(WORK_SCREENED)};
    if (getenv("SHOW_WORK")) {
        fprintf(stderr, "case %d: %g %g %g %g %g %g\n", (int)(c - CASES), done.passes, done.gram,
                done.newton_steps, done.inner_steps, done.factorisations, done.screened);
    }
    ck_assert_double_le(done.passes, c->work.passes);
    ck_assert_double_le(done.gram, c->work.gram);
    ck_assert_double_le(done.newton_steps, c->work.newton_steps);
    ck_assert_double_le(done.inner_steps, c->work.inner_steps);
    ck_assert_double_le(done.factorisations, c->work.factorisations);
    ck_assert_double_ge(done.screened, c->work.screened);
}

/* Each case runs plain, and as a fold of cv would: standardised, with zero weights. */
START_TEST(proves_a_path)
{
    const Case *c = &CASES[_i / 2];
    Arena arena = {0};
    Error error;
    Random random = {(uint64_t)_i};
    Matrix x = texture_draw(c->texture, c->rows, c->features, 7, &arena);
    double *weights = ALLOC(&arena, double, c->rows), *lambdas = ALLOC(&arena, double, c->fits);
    int32_t *groups = ALLOC(&arena, int32_t, c->features);
    for (int32_t i = 0; i < c->rows; i++)
        weights[i] = i % 5 > 0;
    for (int32_t j = 0; j < c->features; j++)
        groups[j] = j % (c->features / 5);
    Samples samples = {c->rows,
                       c->features,
                       c->outputs,
                       &x,
                       .y = draw_targets(c, &x, &random, &arena),
                       .weights = _i % 2 ? weights : NULL};
    Spec spec = spec_default();
    spec.loss = c->loss;
    spec.penalty = c->penalty;
    spec.standardize = _i % 2;
    spec.groups = penalty_named(c->penalty)->reads & READS_GROUPS ? groups : NULL;
    Solved *solved = instance_prepare(&spec, &samples, &arena, &error);
    ASSERT_OK(solved, error);
    double lambda_max = instance_lambda_max(solved);
    for (int32_t fit = 0; fit < c->fits; fit++)
        lambdas[fit] = lambda_max * pow(c->least, (fit + 1.0) / c->fits);

    Settings settings = settings_default();
    settings.solver = "cd";
    settings.tolerance = c->tolerance;
    ASSERT_OK(solved->solver = solver_new(&solved->problem, &settings, &arena, &error), error);
    int64_t steps = 0;
    work_reset();
    for (int32_t fit = 0; fit < c->fits; fit++) {
        bool verified = (c->fits - 1 - fit) % 7 == 0; /* checking costs far more than solving */
        ASSERT_OK(
            solver_run(solved->solver, lambdas + fit, c->fits - fit, &solved->fit, &arena, &error),
            error);
        solved->proof = solver_proof(solved->solver);
        ASSERT_OK(!verified || instance_verify(solved, &error), error);
        ck_assert_int_eq(solved->fit.status,
                         problem_is_convex(&solved->problem) ? STATUS_OPTIMAL : STATUS_STATIONARY);
        steps += solved->fit.iterations;
    }
    if (_i % 2 == 0)
        check_work(c, &x);
    ck_assert_int_gt(solved->fit.nonzeros, 0);
    ck_assert_int_le(steps, 10 + c->fits * (problem_is_convex(&solved->problem) ? 3 : 10));
    arena_free(&arena);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("prox_newton", &tests);
    tcase_add_loop_test(tests, proves_a_path, 0, 2 * COUNT_OF(CASES));
    return suite;
}
