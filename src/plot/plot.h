/* Pictures, each a self-contained SVG document. */
#pragma once

#include "io/model/frequencies.h"
#include "io/model/model.h"
#include "io/model/number_table.h"

/* Standardised effects or else coefficients against lambda, the largest by name. */
bool plot_path(Output *output, const Model *model, Error *error);

/* One fit's coefficients: in the order of the features; the largest effects as named bars; or as an
 * image for each output, whose rows x columns must be the number of features. */
bool plot_signal(Output *output, const Model *model, const Fit *fit, Error *error);
bool plot_effects(Output *output, const Model *model, const Fit *fit, Error *error);
bool plot_image(Output *output, const Model *model, const Fit *fit, int32_t rows, int32_t columns,
                Error *error);

/* Whether a signal shows the fit better than bars do. */
bool plot_suits_signal(const Model *model, const Fit *fit);

void plot_stability(Output *output, const Frequencies *table);

/* The tables must have the columns named here: lambda, cv_mean and cv_se; lambda, loss and penalty;
 * iteration, and `x` and `y`. */
void plot_validation(Output *output, const NumberTable *table);
void plot_pareto(Output *output, const NumberTable *table);
bool plot_traces(Output *output, const NumberTable *traces, int count, const char *x, const char *y,
                 Error *error);
