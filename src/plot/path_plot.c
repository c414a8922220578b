/* The regularisation path: a curve for each standardised effect or coefficient, against lambda. */
#include <stdlib.h>

#include "base/scalar.h"
#include "plot/chart.h"
#include "plot/coefficients.h"
#include "plot/pen.h"
#include "plot/plot.h"

/* The largest curves are named, and the next drawn whole. To keep the file small, the rest are
 * drawn only in cells of the page that no curve has crossed. */
enum { NAMED = 12, DRAWN_WHOLE = 100, CELL_WIDTH = 4, CELL_HEIGHT = 2 };

typedef struct {
    Coefficient coefficient;
    int32_t fit;
} Entry;

/* One coefficient's non-zeros along the path. */
typedef struct {
    const Entry *entries;
    int32_t count;
    double peak;
} Curve;

typedef struct {
    Chart chart;
    int32_t fits;
    bool standardized;
    double *lambda, *nonzeros;
    Curve *curves; /* the highest peak first */
    int64_t curve_count;
    bool marked[CHART_WIDTH / CELL_WIDTH + 1][CHART_HEIGHT / CELL_HEIGHT + 1];
} PathPlot;

static int by_coefficient(const void *first, const void *second)
{
    const Entry *a = first, *b = second;
    int order = coefficient_order(&a->coefficient, &b->coefficient);
    return order ? order : a->fit - b->fit;
}

static int by_peak(const void *first, const void *second)
{
    const Curve *a = first, *b = second;
    return a->peak != b->peak ? (a->peak < b->peak) - (a->peak > b->peak)
                              : by_coefficient(a->entries, b->entries);
}

static bool gather_curves(PathPlot *plot, const Model *model, Extent *values, Arena *arena)
{
    int64_t count = 0;
    for (int32_t j = 0; j < model->fit_count; j++)
        count += model->fits[j].nonzeros;
    Entry *entries = ALLOC(arena, Entry, count), *next = entries;
    if (!entries || !RESERVE(arena, plot->curves, 1))
        return false;
    for (int32_t j = 0; j < model->fit_count; j++)
        for (int64_t e = 0; e < model->fits[j].nonzeros; e++, next++) {
            *next = (Entry){model->fits[j].coefficients[e], j};
            next->coefficient.value = plot_effect(model, next->coefficient, plot->standardized);
        }
    qsort(entries, (size_t)count, sizeof *entries, by_coefficient);
    for (int64_t e = 0; e < count; e++) {
        if (e == 0 ||
            coefficient_order(&entries[e - 1].coefficient, &entries[e].coefficient) != 0) {
            if (!RESERVE(arena, plot->curves, plot->curve_count + 1))
                return false;
            plot->curves[plot->curve_count++] = (Curve){.entries = entries + e};
        }
        Curve *curve = &plot->curves[plot->curve_count - 1];
        curve->count++;
        curve->peak = max_real(curve->peak, fabs(entries[e].coefficient.value));
        extent_add(values, entries[e].coefficient.value);
    }
    qsort(plot->curves, (size_t)plot->curve_count, sizeof(Curve), by_peak);
    return true;
}

/* Marks a point's cell, and tells whether it was blank. */
static bool mark_cell(PathPlot *plot, PagePoint at)
{
    bool *cell = &plot->marked[(int)(at.x - plot->chart.x.from) / CELL_WIDTH]
                              [(int)(at.y - plot->chart.y.to) / CELL_HEIGHT];
    bool blank = !*cell;
    *cell = true;
    return blank;
}

/* From the last 0 before the first non-zero, to the end of the path. */
static void draw_curve(PathPlot *plot, Pen *pen, const Curve *curve, bool whole)
{
    const Entry *entry = curve->entries, *end = entry + curve->count;
    PagePoint before = {NAN, NAN};
    bool down = false;
    for (int32_t j = entry->fit > 0 ? entry->fit - 1 : 0; j < plot->fits; j++) {
        double value = entry < end && entry->fit == j ? entry++->coefficient.value : 0;
        PagePoint at = chart_point(&plot->chart, plot->lambda[j], value);
        bool drawn = mark_cell(plot, at) || whole;
        if (drawn && !down)
            pen_to(pen, before);
        if (drawn || down)
            pen_to(pen, at);
        if (!drawn && down)
            pen_lift(pen);
        down = drawn;
        before = at;
    }
    pen_lift(pen);
}

static void draw_curves(PathPlot *plot)
{
    Chart *chart = &plot->chart;
    Pen pen;
    if (plot->curve_count > chart->label_count) {
        pen_begin(&pen, chart->output, MUTED_COLOUR, 1);
        for (int64_t t = chart->label_count; t < plot->curve_count; t++)
            draw_curve(plot, &pen, &plot->curves[t], t < DRAWN_WHOLE);
        pen_end(&pen);
    }
    for (int t = chart->label_count; t-- > 0;) {
        pen_begin(&pen, chart->output, chart->labels[t].colour, 1.8);
        draw_curve(plot, &pen, &plot->curves[t], true);
        pen_end(&pen);
    }
}

/* Colours are assigned from the top down, so that two curves of one colour end far apart. */
static void name_curves(PathPlot *plot, const Model *model, Arena *arena)
{
    Label *labels = plot->chart.labels;
    int count = plot->chart.label_count = (int)min_int(plot->curve_count, NAMED);
    for (int t = 0; t < count; t++) {
        Entry last = plot->curves[t].entries[plot->curves[t].count - 1];
        labels[t] = (Label){plot_coefficient_name(model, last.coefficient, arena), NULL,
                            plot->lambda[plot->fits - 1],
                            last.fit == plot->fits - 1 ? last.coefficient.value : 0};
    }
    for (int t = 0; t < count; t++) {
        int above = 0;
        for (int other = 0; other < count; other++)
            above += labels[other].y > labels[t].y || (labels[other].y == labels[t].y && other < t);
        labels[t].colour = svg_colour(above);
    }
}

/* The coefficients of a signal are of interest themselves. */
static bool shows_effects(const Model *model)
{
    bool shows = !plot_features_are_ordered(model) && !model->spec.shape_rows;
    for (int32_t j = 0; shows && j < model->fit_count; j++)
        shows = plot_can_standardize(model, &model->fits[j]);
    return shows;
}

bool plot_path(Output *output, const Model *model, Error *error)
{
    SCOPED_ARENA(arena);
    PathPlot plot = {
        .chart.output = output, .fits = model->fit_count, .standardized = shows_effects(model)};
    Extent values = {0, 0, INFINITY};
    plot.lambda = ALLOC(&arena, double, plot.fits);
    plot.nonzeros = ALLOC(&arena, double, plot.fits);
    if (arena.failed || !gather_curves(&plot, model, &values, &arena))
        return FAIL_MEMORY(error);
    for (int32_t j = 0; j < plot.fits; j++) {
        plot.lambda[j] = model->fits[j].lambda;
        plot.nonzeros[j] = (double)model->fits[j].nonzeros;
    }
    plot.chart.x = axis_of_lambdas(extent_of(plot.lambda, plot.fits));
    plot.chart.y =
        axis_over(plot_effect_title(plot.standardized), values, AXIS_LINEAR, CHART_MARGIN);
    name_curves(&plot, model, &arena);
    if (!arena_ok(&arena, error))
        return false;
    chart_begin(&plot.chart, "Coefficients against lambda");
    chart_count_nonzeros(&plot.chart, plot.lambda, plot.nonzeros, plot.fits);
    draw_curves(&plot);
    if (plot.curve_count == 0)
        svg_text(output,
                 (PagePoint){(plot.chart.x.from + plot.chart.x.to) / 2,
                             axis_pixel(&plot.chart.y, 0) - LINE_HEIGHT},
                 "middle", INK, "Every coefficient is 0");
    chart_end(&plot.chart);
    return true;
}
