/* A slice of `make soak`, and the seeds that once showed a fault. */
#include "base/scalar.h"
#include "support/suite.h"
#include "support/trial.h"

enum { SLICES = 4, SLICE = 400 };

static TrialOutcome run_without_fault(uint64_t seed)
{
    Error cause;
    TrialOutcome outcome = trial_run(seed, NULL, &cause);
    ck_assert_msg(outcome != TRIAL_FAULT, "seed %d: %s", (int)seed, cause.message);
    return outcome;
}

START_TEST(no_claim_is_false_and_nearly_all_are_certified)
{
    int counts[TRIAL_OUTCOMES] = {0};
    for (int seed = _i * SLICE; seed < (_i + 1) * SLICE; seed++)
        counts[run_without_fault((uint64_t)seed)]++;
    ck_assert_int_ge(counts[TRIAL_CERTIFIED], SLICE * 3 / 4);
    ck_assert_int_le(counts[TRIAL_UNCERTIFIED], 2);
}
END_TEST

static const uint64_t ONCE_FAULTY[] = {2055,  3961,  10686, 2891,  3854,  6925,  7128,
                                       10081, 12228, 35198, 50330, 81389, 58793, 11795,
                                       15058, 19028, 19830, 71089, 71808, 81165};

START_TEST(old_faults_stay_mended)
{
    run_without_fault(ONCE_FAULTY[_i]);
}
END_TEST

START_TEST(the_best_point_survives_a_change_of_method)
{
    ck_assert_int_eq(run_without_fault(14060), TRIAL_CERTIFIED);
}
END_TEST

/* The usual balance of the method of multipliers stalls on each. */
static const uint64_t VAST_COLUMNS[] = {9494, 14190, 32299, 33466, 75976, 85907};

START_TEST(columns_of_vastly_different_lengths_are_certified)
{
    ck_assert_int_eq(run_without_fault(VAST_COLUMNS[_i]), TRIAL_CERTIFIED);
}
END_TEST

START_TEST(the_solve_goes_on_until_the_gap_has_room_for_rounding)
{
    ck_assert_int_eq(run_without_fault(79150), TRIAL_CERTIFIED);
}
END_TEST

Suite *test_suite(void)
{
    TCase *tests;
    Suite *suite = suite_with_case("soak", &tests);
    tcase_add_loop_test(tests, no_claim_is_false_and_nearly_all_are_certified, 0, SLICES);
    tcase_add_loop_test(tests, old_faults_stay_mended, 0, COUNT_OF(ONCE_FAULTY));
    tcase_add_test(tests, the_best_point_survives_a_change_of_method);
    tcase_add_loop_test(tests, columns_of_vastly_different_lengths_are_certified, 0,
                        COUNT_OF(VAST_COLUMNS));
    tcase_add_test(tests, the_solve_goes_on_until_the_gap_has_room_for_rounding);
    return suite;
}
