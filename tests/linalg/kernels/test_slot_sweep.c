/* The sweep on all slots, in every instruction set, against plain coordinate descent on each. */
#include "base/random.h"
#include "base/scalar.h"
#include "linalg/kernels/kernels.h"
#include "support/suite.h"

enum { ROWS = 9, COLUMNS = 7, ENTRIES = COLUMNS * (COLUMNS + 1) / 2 };

static SlotCoordinate coordinates[COLUMNS + 1];
static int32_t row[ENTRIES + SLOT_AHEAD];
static double value[ENTRIES], hessian[COLUMNS][COLUMNS];

/* Column j has j + 1 entries. The first is free, and the last is held at 0 by its factor. */
static void draw_columns(void)
{
    Random random = {5};
    double dense[COLUMNS][ROWS] = {0};
    for (int j = 0, e = 0; j < COLUMNS; j++) {
        double factor = j == COLUMNS - 1 ? 1e6 : 0.5 * j;
        coordinates[j] =
            (SlotCoordinate){e, random_normal(&random), 0.1, 0, factor, j ? 1 / factor : 2};
        for (int k = 0; k <= j; k++, e++)
            dense[j][row[e] = (j + k) % ROWS] = value[e] = 1 + random_uniform(&random);
    }
    coordinates[COLUMNS].start = ENTRIES;
    for (int j = 0; j < COLUMNS; j++)
        for (int k = 0; k < COLUMNS; k++) {
            hessian[j][k] = -coordinates[j].shift * coordinates[k].shift;
            for (int i = 0; i < ROWS; i++)
                hessian[j][k] += dense[j][i] * dense[k][i];
            coordinates[j].curvature = hessian[j][j];
        }
}

/* Returns the sum of e |x|. */
static double plain_sweep(const SlotRules *rules, int c, double *x, double *before)
{
    for (int j = 0; j < COLUMNS; j++) {
        double old = x[j];
        x[j] += rules->momentum.slot[c] * (old - before[j]);
        before[j] = old;
    }
    double linear = 0, relaxation = rules->relaxation.slot[c];
    for (int j = 0; j < COLUMNS; j++) {
        double ridge = rules->l2.slot[c] * coordinates[j].factor;
        double weight = rules->l1.slot[c] * coordinates[j].factor;
        double q = coordinates[j].base - ridge * x[j], curvature = hessian[j][j] + ridge;
        for (int k = 0; k < COLUMNS; k++)
            q -= hessian[j][k] * x[k];
        double length = relaxation / curvature;
        double best = soft_threshold(x[j] + length * q, length * weight);
        linear += fabs(best - x[j]) * curvature * fmax(fabs(x[j]), fabs(best));
        if (relaxation == 1 || fabs(q) > weight)
            x[j] = best;
    }
    return linear;
}

START_TEST(matches_plain_coordinate_descent)
{
    draw_columns();
    SlotRules rules = {.margin = 0.9};
    for (int c = 0; c < SLOTS; c++) {
        rules.l1.slot[c] = 0.03 * (c + 1);
        rules.l2.slot[c] = c % 3 == 1 ? 0.2 : 0;
        rules.relaxation.slot[c] = c % 4 == 3 ? 1.5 : 1;
        rules.momentum.slot[c] = 0.1 * c;
    }
    for (int set = 0; kernels_at(set); set++) {
        Slots x[2][COLUMNS] = {0}, image[2][ROWS + 1] = {0};
        double plain[SLOTS][2][COLUMNS] = {0};
        int32_t active[COLUMNS + SLOT_AHEAD] = {0, 1, 2, 3, 4, 5, 6},
                                 violators[COLUMNS + SLOT_AHEAD];
        SlotSystem system = {coordinates, row, value, x[0], x[1], image[0], image[1], ROWS + 1};
        SlotReport report = {.active = {active, COLUMNS}, .violators.index = violators};
        for (int sweep = 0; sweep < 6; sweep++) {
            kernels_at(set)->slot_sweep(&system, &rules, report.active, &report);
            for (int c = 0; c < SLOTS; c++) {
                double linear = plain_sweep(&rules, c, plain[c][0], plain[c][1]);
                ASSERT_NEAR(report.linear.slot[c], linear, 1e-12);
                for (int j = 0; j < COLUMNS; j++)
                    ASSERT_NEAR(x[0][j].slot[c], plain[c][0][j], 1e-12);
            }
            ck_assert_int_eq(report.active.count, COLUMNS - 1);
        }
    }
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("slot sweep", &tests);
    tcase_add_test(tests, matches_plain_coordinate_descent);
    return suite;
}
