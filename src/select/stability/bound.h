/* The bounds of Shah and Samworth, 2013, Variable selection with error control: another look at
 * stability selection. Each half of `pairs` complementary pairs selects `size` of the `candidates`,
 * and those whose frequency reaches a threshold are kept. */
#pragma once

#include <stdint.h>

typedef struct {
    int32_t candidates, size, pairs;
} Subsampling;

/* The largest size at which a frequency of 3/4 bounds the expected false positives as asked, but at
 * least 1, and at most half of the candidates and of a subsample's rows. */
int32_t stability_size(int32_t candidates, int32_t pairs, int64_t rows, double false_positives);

/* The fewest halves that must select a candidate; more than there are, if no number will do. */
int32_t stability_threshold(Subsampling subsampling, double false_positives);
