/* What every Check program shares. Each defines test_suite(); support/main.c runs it. */
#pragma once

#include <check.h>
#include <math.h>

#include "base/error.h"

Suite *test_suite(void);

/* A suite of one case, returned through `tests`, with a time limit that only a hang reaches. */
Suite *suite_with_case(const char *name, TCase **tests);

/* Written so that NaN fails. */
#define ASSERT_AT_MOST(value, bound)                                                               \
    do {                                                                                           \
        double value_ = (value), bound_ = (bound);                                                 \
        if (!(value_ <= bound_))                                                                   \
            ck_abort_msg("%s = %.17g exceeds %s = %.17g", #value, value_, #bound, bound_);         \
    } while (0)

#define ASSERT_NEAR(value, expected, tolerance)                                                    \
    ASSERT_AT_MOST(fabs((value) - (expected)), tolerance)

/* For a call that reports through `error`. */
#define ASSERT_OK(call, error) ck_assert_msg(call, "%s", (error).message)
