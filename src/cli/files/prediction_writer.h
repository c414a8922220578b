/* The lines that predict writes: the kept cells, and then the cells of each fit. */
#pragma once

#include "base/threads.h"
#include "cli/files/survival_curves.h"
#include "cli/options/options.h"
#include "io/model/model.h"
#include "loss/loss.h"

typedef struct {
    const Model *model;
    Range fits;
    int32_t outputs; /* of each fit, for a row */
    const LossKind *loss;
    PredictionType type;
    double threshold; /* 0: the likeliest class */
    Output *output;
    SurvivalCurves *curves;
} PredictionWriter;

/* Each with a tab after it. */
void prediction_write_kept(const PredictionWriter *writer, const char *const *cells, int32_t count);

/* Ends the header's line. */
void prediction_write_headings(const PredictionWriter *writer);

/* Ends a row's line. Fit j has its outputs at z + j * stride. Without z, every cell is NA. */
void prediction_write_row(const PredictionWriter *writer, const double *z, int64_t stride);
