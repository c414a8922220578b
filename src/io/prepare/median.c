/* Radix selection: a histogram of one byte at a time, from the highest, tells which bin holds the
 * wanted place. Only the histograms pass between the ranks. */
#include "io/prepare/median.h"

#include <stdbool.h>
#include <string.h>

#include "base/ranks.h"

enum { BINS = 256 };
static const uint64_t SIGN_BIT = UINT64_C(1) << 63;

/* Whole numbers in the order of the doubles. */
static uint64_t key_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits & SIGN_BIT ? ~bits : bits | SIGN_BIT;
}

static double value_of(uint64_t key)
{
    uint64_t bits = key & SIGN_BIT ? key ^ SIGN_BIT : ~key;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Moves the values of one bin to the front, and returns their count. */
static int64_t partition(double *values, int64_t count, int shift, uint64_t bin)
{
    int64_t kept = 0;
    for (int64_t i = 0; i < count; i++) {
        double value = values[i];
        if ((key_of(value) >> shift) % BINS == bin) {
            values[i] = values[kept];
            values[kept++] = value;
        }
    }
    return kept;
}

/* `place` counts from 0 in ascending order. */
static double select_place(double *values, int64_t count, int64_t place, bool shared)
{
    uint64_t key = 0;
    for (int shift = 56; shift >= 0; shift -= 8) {
        double counts[BINS] = {0};
        for (int64_t i = 0; i < count; i++)
            counts[(key_of(values[i]) >> shift) % BINS]++;
        if (shared)
            ranks_reduce(counts, BINS, REDUCE_SUM);
        uint64_t bin = 0;
        for (; (double)place >= counts[bin]; bin++)
            place -= (int64_t)counts[bin];
        key |= bin << shift;
        count = partition(values, count, shift, bin);
    }
    return value_of(key);
}

static double median_of(double *values, int64_t count, bool shared)
{
    int64_t total = shared ? (int64_t)ranks_sum((double)count) : count;
    if (total == 0)
        return 0;
    double upper = select_place(values, count, total / 2, shared);
    double lower = total % 2 ? upper : select_place(values, count, total / 2 - 1, shared);
    return lower == upper ? upper : lower / 2 + upper / 2;
}

double median_of_all(double *values, int64_t count)
{
    return median_of(values, count, true);
}

double median_of_own(double *values, int64_t count)
{
    return median_of(values, count, false);
}
