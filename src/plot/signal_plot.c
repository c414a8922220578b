/* One fit's coefficients as a signal over the features. */
#include "base/scalar.h"
#include "io/model/deviations.h"
#include "plot/chart.h"
#include "plot/coefficients.h"
#include "plot/pen.h"
#include "plot/plot.h"

/* Whether the columns that the fit uses are so alike in scale that the heights of a signal compare
 * their effects, as far as the model tells. */
static bool scales_are_alike(const Model *model, const Fit *fit)
{
    static const double WIDEST_RATIO = 3;
    Extent scales = EXTENT_EMPTY;
    for (int64_t e = 0; e < fit->nonzeros; e++)
        extent_add(&scales, model_deviation(model, fit->coefficients[e].feature));
    return !(scales.most > WIDEST_RATIO * scales.least_positive);
}

bool plot_suits_signal(const Model *model, const Fit *fit)
{
    enum { FEW_FEATURES = 30 };
    return plot_features_are_ordered(model) ||
           (!model->schema.names && model->outputs == 1 && model->schema.features > FEW_FEATURES &&
            fit->nonzeros > 0 && scales_are_alike(model, fit));
}

/* A run of zeros needs only its two ends. Returns the last value. */
static double draw_signal(const Chart *chart, const Model *model, const Fit *fit, int32_t output)
{
    Pen pen;
    double next = 0, last = 0, features = model->schema.features;
    pen_begin(&pen, chart->output, svg_colour(output), 1.4);
    for (int64_t e = 0; e <= fit->nonzeros; e++) {
        const Coefficient *c = e < fit->nonzeros ? &fit->coefficients[e] : NULL;
        if (c && c->output != output)
            continue;
        double feature = c ? c->feature : features;
        if (feature > next) {
            pen_to(&pen, chart_point(chart, next + 1, last = 0));
            pen_to(&pen, chart_point(chart, feature, 0));
        }
        if (c)
            pen_to(&pen, chart_point(chart, feature + 1, last = c->value));
        next = feature + 1;
    }
    pen_end(&pen);
    return last;
}

bool plot_signal(Output *output, const Model *model, const Fit *fit, Error *error)
{
    SCOPED_ARENA(arena);
    double features = model->schema.features;
    Chart chart = {
        output, axis_over("feature", (Extent){1, features, 1}, AXIS_WHOLE, CHART_MARGIN / 4),
        axis_over("coefficient", plot_coefficient_extent(model, fit), AXIS_LINEAR, CHART_MARGIN),
        .label_count = model->outputs > 1 ? (int)min_int(model->outputs, MAX_LABELS) : 0};
    for (int c = 0; c < chart.label_count; c++)
        chart.labels[c] = (Label){plot_output_name(model, c, &arena), svg_colour(c), features, 0};
    if (!arena_ok(&arena, error))
        return false;
    chart_begin(&chart, "Coefficients");
    for (int c = 0; c < min_int(model->outputs, MAX_LABELS); c++)
        chart.labels[c].y = draw_signal(&chart, model, fit, c);
    chart_end(&chart);
    return true;
}
