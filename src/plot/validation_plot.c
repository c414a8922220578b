/* Cross-validation's scores against lambda. A table may hold a curve for each of several l1 ratios
 * and refit shares, one after another. */
#include <stdio.h>

#include "base/scalar.h"
#include "base/threads.h"
#include "io/text/rounded.h"
#include "plot/chart.h"
#include "plot/plot.h"
#include "select/metric.h"

enum { NAME_SIZE = 3 * NUMBER_SIZE };

typedef struct {
    const NumberTable *table;
    const double *lambda, *mean, *se;
    const Metric *metric;        /* NULL: the table does not say */
    const double *ratio, *share; /* NULL: the same in all rows */
} Scores;

/* A column cv_NAME says what was measured. */
static const Metric *find_metric(const NumberTable *table)
{
    for (int m = 0; m < METRIC_COUNT; m++) {
        char column[32];
        snprintf(column, sizeof column, "cv_%s", METRICS[m].name);
        if (number_table_column(table, column))
            return &METRICS[m];
    }
    return NULL;
}

static double cost(const Scores *s, int64_t row)
{
    return s->metric ? metric_cost(s->metric, s->mean[row]) : s->mean[row];
}

/* The column, if it has several values; else NULL. */
static const double *varying_column(const NumberTable *table, const char *name)
{
    const double *column = number_table_column(table, name);
    Extent extent = extent_of(column, column ? table->rows : 0);
    return extent.least < extent.most ? column : NULL;
}

static bool same_curve(const Scores *s, int64_t row, int64_t other)
{
    return (!s->ratio || s->ratio[row] == s->ratio[other]) &&
           (!s->share || s->share[row] == s->share[other]);
}

/* The rows of the curve that has this row. */
static Range curve_around(const Scores *s, int64_t row)
{
    Range rows = {row, row + 1};
    while (rows.begin > 0 && same_curve(s, row, rows.begin - 1))
        rows.begin--;
    while (rows.end < s->table->rows && same_curve(s, row, rows.end))
        rows.end++;
    return rows;
}

/* The best of the rows that this column marks, or -1. NULL marks all. */
static int64_t best_row(const Scores *s, const double *marks)
{
    int64_t best = -1;
    for (int64_t i = 0; i < s->table->rows; i++)
        if ((!marks || marks[i] == 1) &&
            (best < 0 || cost(s, i) < cost(s, best) || isnan(s->mean[best])))
            best = i;
    return best;
}

/* The row of the best one's curve that the table marks, or else the first within an error. */
static int64_t one_se_row(const Scores *s, int64_t best)
{
    const double *marks = number_table_column(s->table, "is_1se");
    Range rows = curve_around(s, best);
    for (int64_t i = rows.begin; marks && i < rows.end; i++)
        if (marks[i] == 1)
            return i;
    int64_t row = rows.begin;
    while (row < best && !(cost(s, row) <= cost(s, best) + s->se[best]))
        row++;
    return row;
}

static Extent extent_of_scores(const Scores *s, Range with_errors)
{
    static const double HEADROOM = 0.12; /* for the choices' names */
    Extent scores = extent_of(s->mean, s->table->rows);
    for (int64_t i = with_errors.begin; i < with_errors.end; i++) {
        extent_add(&scores, s->mean[i] - s->se[i]);
        extent_add(&scores, s->mean[i] + s->se[i]);
    }
    extent_add(&scores, scores.most + HEADROOM * (scores.most - scores.least));
    return scores;
}

static void draw_errors(const Chart *chart, const Scores *s, Range rows)
{
    PagePoint last = CHART_NOWHERE;
    for (int64_t i = rows.begin; i < rows.end; i++) {
        PagePoint top = chart_point(chart, s->lambda[i], s->mean[i] + s->se[i]);
        if (chart_stands_apart(top, &last, MARK_SPACING) && isfinite(s->mean[i]))
            svg_line(chart->output, top, chart_point(chart, s->lambda[i], s->mean[i] - s->se[i]),
                     "#a8cbe2", "stroke-width=\"1.5\"");
    }
}

/* The winner has the first colour. The others avoid those of the choices and the errors. */
static const char *curve_colour(Range rows, Range winner, int index)
{
    static const int OTHERS[] = {4, 3, 6, 7};
    return svg_colour(rows.begin == winner.begin ? 0 : OTHERS[index % COUNT_OF(OTHERS)]);
}

static void name_curve(const Scores *s, int64_t row, char name[NAME_SIZE])
{
    NumberText ratio = number_rounded(s->ratio ? s->ratio[row] : 0, 4);
    NumberText share = number_rounded(s->share ? s->share[row] : 0, 4);
    if (s->ratio && s->share)
        snprintf(name, NAME_SIZE, "l1 ratio %s, refit %s", ratio.text, share.text);
    else if (s->share)
        snprintf(name, NAME_SIZE, "refit share %s", share.text);
    else
        snprintf(name, NAME_SIZE, "l1 ratio %s", ratio.text);
}

static void name_curves(Chart *chart, const Scores *s, Range winner, char names[][NAME_SIZE])
{
    if (winner.end - winner.begin == s->table->rows)
        return;
    for (Range rows = {0}; rows.end < s->table->rows && chart->label_count < MAX_LABELS;) {
        rows = curve_around(s, rows.end);
        int l = chart->label_count++;
        name_curve(s, rows.begin, names[l]);
        chart->labels[l] = (Label){names[l], curve_colour(rows, winner, l), s->lambda[rows.end - 1],
                                   s->mean[rows.end - 1]};
    }
}

static void draw_curves(const Chart *chart, const Scores *s, Range winner)
{
    Range rows = {0};
    for (int index = 0; rows.end < s->table->rows; index++) {
        rows = curve_around(s, rows.end);
        chart_draw_curve(chart, s->lambda + rows.begin, s->mean + rows.begin, rows.end - rows.begin,
                         curve_colour(rows, winner, index));
    }
}

static void mark_choice(const Chart *chart, double lambda, double mean, int colour, double radius)
{
    PagePoint at = chart_point(chart, lambda, mean);
    if (isnan(at.x + at.y))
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

void plot_validation(Output *output, const NumberTable *table)
{
    Scores s = {table,
                number_table_column(table, "lambda"),
                number_table_column(table, "cv_mean"),
                number_table_column(table, "cv_se"),
                find_metric(table),
                varying_column(table, "l1_ratio"),
                varying_column(table, "refit_share")};
    const double *nonzeros = number_table_column(table, "nonzeros");
    int64_t best = best_row(&s, number_table_column(table, "is_min"));
    best = best < 0 ? best_row(&s, NULL) : best;
    int64_t one_se = one_se_row(&s, best);
    Range winner = curve_around(&s, best);
    char title[96], names[MAX_LABELS][NAME_SIZE];
    snprintf(title, sizeof title, "held-out %s \u00b1 standard error",
             s.metric ? s.metric->title : "score");
    Chart chart = {output, axis_of_lambdas(extent_of(s.lambda, table->rows)),
                   .y = axis_over(title, extent_of_scores(&s, winner), AXIS_LINEAR, CHART_MARGIN)};
    name_curves(&chart, &s, winner, names);
    chart_begin(&chart, "Cross-validation");
    if (nonzeros)
        chart_count_nonzeros(&chart, s.lambda + winner.begin, nonzeros + winner.begin,
                             winner.end - winner.begin);
    draw_errors(&chart, &s, winner);
    draw_curves(&chart, &s, winner);
    mark_choice(&chart, s.lambda[best], s.mean[best], 1, 5);
    mark_choice(&chart, s.lambda[one_se], s.mean[one_se], 2, 3.5);
    name_choices(&chart, s.lambda[best], s.lambda[one_se]);
    chart_end(&chart);
}
