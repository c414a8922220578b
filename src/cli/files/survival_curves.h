/* What predict --type survival needs: the times, and each stratum's baseline hazard at them. */
#pragma once

#include "cli/options/options.h"
#include "io/model/model.h"
#include "io/text/dictionary.h"

typedef struct {
    const Model *model;
    double *time;
    int32_t count;
    Dictionary strata;
    int32_t stratum; /* of the row that is being written */
} SurvivalCurves;

/* Refuses --type survival, --times and --strata where they do not suit the model or each other.
 * Leaves the count 0 under any other type. */
bool survival_curves_init(SurvivalCurves *curves, const Model *model, const Options *options,
                          Arena *arena, Error *error);

/* Takes the stratum with this label, which stands at that line of a file. */
bool survival_curves_choose(SurvivalCurves *curves, const char *label, const char *file,
                            int64_t line, Error *error);

/* The probability of outliving the t-th time, under a fit whose predictor is z. */
double survival_curves_at(const SurvivalCurves *curves, int32_t fit, int32_t t, double z);
