/* Plots of tables: loss against penalty, and convergence traces. */
#include <stdio.h>

#include "io/text/rounded.h"
#include "plot/chart.h"
#include "plot/plot.h"

/* The Pareto front is convex and decreasing, so labels go above and to the right of it. */
void plot_pareto(Output *output, const NumberTable *table)
{
    enum { NOTE_SPACING = 110, NOTE_WIDTH = 100 };
    const double *lambda = number_table_column(table, "lambda");
    const double *loss = number_table_column(table, "loss"),
                 *penalty = number_table_column(table, "penalty");
    Extent penalties = extent_of(penalty, table->rows);
    Chart chart = {
        output, axis_over("penalty", penalties, AXIS_LINEAR, CHART_MARGIN),
        .y = axis_over("loss", extent_of(loss, table->rows), AXIS_LINEAR, 2 * CHART_MARGIN)};
    chart_begin(&chart, "Loss against penalty");
    chart_draw_curve(&chart, penalty, loss, table->rows, svg_colour(0));
    PagePoint last_dot = CHART_NOWHERE, last_note = CHART_NOWHERE;
    for (int64_t i = 0; i < table->rows; i++) {
        PagePoint at = chart_point(&chart, penalty[i], loss[i]);
        if (chart_stands_apart(at, &last_dot, 2 * MARK_SPACING))
            svg_dot(output, at, 2.5, svg_colour(0));
        if (at.x + NOTE_WIDTH < chart.x.to && chart_stands_apart(at, &last_note, NOTE_SPACING)) {
            char text[64];
            snprintf(text, sizeof text, "lambda %s", number_rounded(lambda[i], 3).text);
            svg_dot(output, at, 4, svg_colour(1));
            svg_text(output, (PagePoint){at.x + 7, at.y - FONT_SIZE}, "start", svg_colour(1), text);
        }
    }
    chart_end(&chart);
}

/* Along a path, each lambda's iterations are counted on from those before. */
static const double *running_total(const double *iterations, int64_t count, Arena *arena)
{
    double *total = ALLOC(arena, double, count), before = 0;
    for (int64_t i = 0; total && i < count; i++) {
        before += i > 0 && iterations[i] < iterations[i - 1] ? iterations[i - 1] : 0;
        total[i] = before + iterations[i];
    }
    return total;
}

static Label trace_label(const NumberTable *trace, int index, const double *x, const double *y)
{
    enum { LONGEST = 30 };
    const char *slash = strrchr(trace->file, '/');
    Label label = {slash && strlen(trace->file) > LONGEST ? slash + 1 : trace->file,
                   svg_colour(index), 0, 0};
    for (int64_t i = 0; i < trace->rows; i++)
        if (!isnan(x[i]) && !isnan(y[i])) {
            label.x = x[i];
            label.y = y[i];
        }
    return label;
}

bool plot_traces(Output *output, const NumberTable *traces, int count, const char *x, const char *y,
                 Error *error)
{
    static const double WIDE_RATIO = 100;
    if (count > MAX_LABELS)
        return FAIL(error, ERROR_USAGE, "one plot has room for %d traces", MAX_LABELS);
    SCOPED_ARENA(arena);
    Chart chart = {output, .label_count = count};
    const double *xs[MAX_LABELS], *ys[MAX_LABELS];
    Extent across = {0, 0, INFINITY}, up = EXTENT_EMPTY;
    bool counted = strcmp(x, "iteration") == 0;
    for (int t = 0; t < count; t++) {
        xs[t] = number_table_column(&traces[t], x);
        ys[t] = number_table_column(&traces[t], y);
        if (counted && !(xs[t] = running_total(xs[t], traces[t].rows, &arena)))
            return FAIL_MEMORY(error);
        for (int64_t i = 0; i < traces[t].rows; i++) {
            extent_add(&across, xs[t][i]);
            extent_add(&up, ys[t][i]);
        }
        chart.labels[t] = trace_label(&traces[t], t, xs[t], ys[t]);
    }
    bool wide = strcmp(y, "gap") == 0 || up.most > WIDE_RATIO * up.least_positive;
    chart.x = axis_over(x, across, counted ? AXIS_WHOLE : AXIS_LINEAR, 0);
    chart.y = axis_over(y, up, wide ? AXIS_LOGARITHMIC : AXIS_LINEAR, CHART_MARGIN);
    chart_begin(&chart, "Convergence");
    for (int t = 0; t < count; t++)
        chart_draw_curve(&chart, xs[t], ys[t], traces[t].rows, svg_colour(t));
    chart_end(&chart);
    return true;
}
