/* The names, the sizes and the range of a model's coefficients. */
#pragma once

#include "io/model/model.h"
#include "plot/axis.h"

/* Whether the order of the features means something, as under total variation. */
bool plot_features_are_ordered(const Model *model);

/* Whether the outputs are classes, and not targets. */
bool plot_has_classes(const Model *model);

/* Whether the model records the standard deviation of each feature that the fit uses. */
bool plot_can_standardize(const Model *model, const Fit *fit);

/* The coefficient, times that deviation if `standardized`; and the words for that on an axis. */
double plot_effect(const Model *model, Coefficient coefficient, bool standardized);
const char *plot_effect_title(bool standardized);

/* Of all the coefficients of a fit, the zeros too. */
Extent plot_coefficient_extent(const Model *model, const Fit *fit);

/* These three return NULL if memory ran out. */

/* Its name, or else "feature 3". */
const char *plot_feature_name(const Model *model, int32_t feature, Arena *arena);

/* "class 3", a target's name, or "target 3". */
const char *plot_output_name(const Model *model, int32_t output, Arena *arena);

/* The feature's name or index, after its class or target if there are several. */
const char *plot_coefficient_name(const Model *model, Coefficient coefficient, Arena *arena);
