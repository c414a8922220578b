#include "spec/names.h"

#include <string.h>

#include "base/scalar.h"

static const LossName LOSSES[] = {{"squared", TARGETS_REAL, true},
                                  {"huber", TARGETS_REAL, false},
                                  {"absolute", TARGETS_REAL, false},
                                  {"quantile", TARGETS_REAL, false},
                                  {"logistic", TARGETS_TWO_CLASSES, false},
                                  {"hinge", TARGETS_TWO_CLASSES, false},
                                  {"squared-hinge", TARGETS_TWO_CLASSES, false},
                                  {"poisson", TARGETS_COUNT, false},
                                  {"binomial", TARGETS_PROPORTION, false},
                                  {"gamma", TARGETS_POSITIVE, false},
                                  {"tweedie", TARGETS_COUNT, false},
                                  {"negative-binomial", TARGETS_COUNT, false},
                                  {"multinomial", TARGETS_CLASSES, false}};

static const char *const PENALTIES[] = {
    "l1",      "elastic-net", "ridge",   "group",     "sparse-group", "slope",
    "mcp",     "scad",        "l0",      "tv",        "tv-isotropic", "trend",
    "wavelet", "operator",    "nuclear", "frobenius", "spectral",     "none"};

const LossName *spec_find_loss(const char *name)
{
    for (int i = 0; i < COUNT_OF(LOSSES); i++)
        if (strcmp(LOSSES[i].name, name) == 0)
            return &LOSSES[i];
    return NULL;
}

bool spec_knows_penalty(const char *name)
{
    for (int i = 0; i < COUNT_OF(PENALTIES); i++)
        if (strcmp(PENALTIES[i], name) == 0)
            return true;
    return false;
}
