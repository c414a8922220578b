/* Dates and times, as days since 1970-01-01 in UTC. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* How to read 01/02/2024. */
typedef enum { ORDER_UNKNOWN, ORDER_DAY_FIRST, ORDER_MONTH_FIRST } DateOrder;

/* Reads 2024-12-31, 2024/12/31, 31.12.2024, 31 Dec 2024 or Dec 31, 2024, and in a known order
 * 31/12/2024. A time of day, with a zone, may follow. */
bool date_parse(const char *text, size_t length, DateOrder order, double *days);

/* Whether the text starts as a date does, though it may be ambiguous or impossible. */
bool date_is_likely(const char *text, size_t length);
