/* The standard deviations of a dataset's columns, without weights. */
#pragma once

#include "io/types/dataset.h"

typedef struct {
    int32_t constant;       /* the columns, not empty, whose deviation is 0 */
    double least, greatest; /* among the others; NAN if there are none */
    int32_t least_column, greatest_column;
    int32_t columns;  /* that are not empty */
    int64_t nonzeros; /* counted only on disk */
} Scales;

/* A column also counts as constant if its deviation is at most `noise` times its first entry. On
 * disk this takes a pass. */
bool scales_measure(const Dataset *dataset, double noise, Scales *scales, Error *error);

/* Warns where the columns differ more than a thousandfold. */
void scales_warn_if_unequal(const Dataset *dataset);
