/* Plots of tables: cross-validation scores, loss against penalty, and convergence traces. */
#include <stdio.h>

#include "base/scalar.h"
#include "io/text/rounded.h"
#include "plot/chart.h"
#include "plot/pen.h"
#include "plot/plot.h"
#include "select/metric.h"

/* Marks that would come closer than this many pixels are left out. */
enum { MARK_SPACING = 4 };

static void draw_curve(const Chart *chart, const double *x, const double *y, int64_t count,
                       const char *colour)
{
    Pen pen;
    pen_begin(&pen, chart->output, colour, 1.8);
    for (int64_t i = 0; i < count; i++)
        pen_to(&pen, chart_point(chart, x[i], y[i]));
    pen_end(&pen);
}

static bool is_drawable(PagePoint p)
{
    return !isnan(p.x) && !isnan(p.y);
}

/* Moves `last` to `at`, if that is far enough away. */
static bool stands_apart(PagePoint at, PagePoint *last, double spacing)
{
    if (!is_drawable(at) || hypot(at.x - last->x, at.y - last->y) < spacing)
        return false;
    *last = at;
    return true;
}

static const PagePoint NOWHERE = {INFINITY, INFINITY};

/* The row that the table marks in this column, or else -1. */
static int64_t marked_row(const NumberTable *table, const char *column)
{
    const double *marks = number_table_column(table, column);
    for (int64_t i = 0; marks && i < table->rows; i++)
        if (marks[i] == 1)
            return i;
    return -1;
}

/* The rows of lambda_min and lambda_1se. If the table marks none, the lowest score is best. */
static void find_choices(const NumberTable *table, const double *mean, const double *se,
                         int64_t *best, int64_t *one_se)
{
    *best = marked_row(table, "is_min");
    *one_se = marked_row(table, "is_1se");
    if (*best >= 0 && *one_se >= 0)
        return;
    *best = 0;
    for (int64_t i = 1; i < table->rows; i++)
        *best = mean[i] < mean[*best] || isnan(mean[*best]) ? i : *best;
    for (*one_se = 0; *one_se < *best && !(mean[*one_se] <= mean[*best] + se[*best]);)
        ++*one_se;
}

static void mark_choice(const Chart *chart, double lambda, double mean, int colour, double radius)
{
    PagePoint at = chart_point(chart, lambda, mean);
    if (!is_drawable(at))
        return;
    svg_line(chart->output, (PagePoint){at.x, chart->y.to + 1.6 * LINE_HEIGHT},
             (PagePoint){at.x, chart->y.from}, svg_colour(colour), "stroke-dasharray=\"5 3\"");
    svg_dot(chart->output, at, radius, svg_colour(colour));
}

/* lambda_1se lies left of lambda_min, so their labels extend away from each other. */
static void name_choices(const Chart *chart, double best, double one_se)
{
    enum { NAME_WIDTH = 130, OVERHANG = 10 };
    char text[64];
    double top = chart->y.to + LINE_HEIGHT, last = chart->x.to - NAME_WIDTH;
    double left = clamp(axis_pixel(&chart->x, one_se) + OVERHANG, chart->x.from + NAME_WIDTH,
                        last - OVERHANG);
    double right = clamp(axis_pixel(&chart->x, best) - OVERHANG, left + OVERHANG, last);
    if (isnan(left + right))
        return;
    snprintf(text, sizeof text, "1se: \u03bb = %s", number_rounded(one_se, 4).text);
    svg_text(chart->output, (PagePoint){left, top}, "end", svg_colour(2), text);
    snprintf(text, sizeof text, "min: \u03bb = %s", number_rounded(best, 4).text);
    svg_text(chart->output, (PagePoint){right, top}, "start", svg_colour(1), text);
}

/* A column cv_NAME says what was measured. */
static const char *metric_title(const NumberTable *table)
{
    for (int m = 0; m < METRIC_COUNT; m++) {
        char column[32];
        snprintf(column, sizeof column, "cv_%s", METRICS[m].name);
        if (number_table_column(table, column))
            return METRICS[m].title;
    }
    return "score";
}

void plot_validation(Output *output, const NumberTable *table)
{
    static const double HEADROOM = 0.12; /* for the choices' names */
    const double *lambda = number_table_column(table, "lambda");
    const double *mean = number_table_column(table, "cv_mean"),
                 *se = number_table_column(table, "cv_se");
    const double *nonzeros = number_table_column(table, "nonzeros");
    Extent scores = extent_of(mean, table->rows);
    for (int64_t i = 0; i < table->rows; i++) {
        extent_add(&scores, mean[i] - se[i]);
        extent_add(&scores, mean[i] + se[i]);
    }
    extent_add(&scores, scores.most + HEADROOM * (scores.most - scores.least));
    char title[96];
    snprintf(title, sizeof title, "held-out %s \u00b1 standard error", metric_title(table));
    Chart chart = {output, axis_of_lambdas(extent_of(lambda, table->rows)),
                   .y = axis_over(title, scores, AXIS_LINEAR, CHART_MARGIN)};
    chart_begin(&chart, "Cross-validation");
    if (nonzeros)
        chart_count_nonzeros(&chart, lambda, nonzeros, table->rows);
    PagePoint last = NOWHERE;
    for (int64_t i = 0; i < table->rows; i++) {
        PagePoint top = chart_point(&chart, lambda[i], mean[i] + se[i]);
        if (stands_apart(top, &last, MARK_SPACING) && isfinite(mean[i]))
            svg_line(output, top, chart_point(&chart, lambda[i], mean[i] - se[i]), "#a8cbe2",
                     "stroke-width=\"1.5\"");
    }
    draw_curve(&chart, lambda, mean, table->rows, svg_colour(0));
    int64_t best, one_se;
    find_choices(table, mean, se, &best, &one_se);
    mark_choice(&chart, lambda[best], mean[best], 1, 5);
    mark_choice(&chart, lambda[one_se], mean[one_se], 2, 3.5);
    name_choices(&chart, lambda[best], lambda[one_se]);
    chart_end(&chart);
}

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
    draw_curve(&chart, penalty, loss, table->rows, svg_colour(0));
    PagePoint last_dot = NOWHERE, last_note = NOWHERE;
    for (int64_t i = 0; i < table->rows; i++) {
        PagePoint at = chart_point(&chart, penalty[i], loss[i]);
        if (stands_apart(at, &last_dot, 2 * MARK_SPACING))
            svg_dot(output, at, 2.5, svg_colour(0));
        if (at.x + NOTE_WIDTH < chart.x.to && stands_apart(at, &last_note, NOTE_SPACING)) {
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
        draw_curve(&chart, xs[t], ys[t], traces[t].rows, svg_colour(t));
    chart_end(&chart);
    return true;
}
