/* Complementary-pairs stability selection. The rows are halved many times, and each half selects
 * the first few features to enter its path. A half is the shared matrix with the weight 0 on the
 * other rows. */
#pragma once

#include "select/folds.h"
#include "select/request.h"
#include "select/stability/bound.h"

typedef struct {
    int32_t pairs;
    RowGroups groups;
    double false_positives;
} StabilityRequest;

typedef struct {
    Subsampling subsampling; /* its pairs are those that were finished */
    double *frequency;       /* for each feature; 1 for one that is not penalised */
    double threshold;        /* above 1 if no frequency is high enough */
    int64_t unfinished;      /* fits that did not meet their stopping rule */
    FoldFault fault;
} Stability;

/* The request's max_nonzeros, if it has one, is the number that each half selects. Under a group
 * penalty, groups are counted. The result does not depend on the threads. */
bool select_stability(const Request *request, const StabilityRequest *wanted, Stability *result,
                      Arena *arena, Error *error);
