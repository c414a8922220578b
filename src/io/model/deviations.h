/* The standard deviations that a model records: those of the columns that its fits use. */
#pragma once

#include "io/model/model.h"

/* NAN where the model does not record it. */
double model_deviation(const Model *model, int32_t feature);

/* The coefficient times its column's standard deviation, or NAN. */
static inline double model_standardized(const Model *model, Coefficient coefficient)
{
    return coefficient.value * model_deviation(model, coefficient.feature) + 0.0; /* never -0 */
}

/* The features that have a non-zero in some fit. */
bool model_used_features(const Model *model, FeatureList *used, Arena *arena, Error *error);

/* Records a value for each of these features, without the list if it is that of all. */
void model_set_deviations(Model *model, FeatureList features, const double *values);

/* Adds what `part`, a model of the same data, records. */
bool model_add_deviations(Model *model, const Model *part, Arena *arena, Error *error);
