/* A page with two axes, and a margin on the right for the names of its lines. */
#pragma once

#include "plot/axis.h"
#include "plot/svg.h"

enum { CHART_WIDTH = 560, CHART_HEIGHT = 360, MAX_LABELS = CHART_HEIGHT / LINE_HEIGHT };

/* The share of a range that keeps its extremes off the frame. */
static const double CHART_MARGIN = 0.04;

typedef struct {
    const char *text, *colour;
    double x, y; /* the values at which its line ends */
} Label;

typedef struct {
    Output *output;
    Axis x, y;
    Label labels[MAX_LABELS];
    int label_count;
} Chart;

/* Lays out a chart whose axes and labels are set, and draws its frame. */
void chart_begin(Chart *chart, const char *title);

static inline PagePoint chart_point(const Chart *chart, double x, double y)
{
    return (PagePoint){axis_pixel(&chart->x, x), axis_pixel(&chart->y, y)};
}

void chart_draw_curve(const Chart *chart, const double *x, const double *y, int64_t count,
                      const char *colour);

/* Marks that would come closer than this many pixels are left out. */
enum { MARK_SPACING = 4 };
#define CHART_NOWHERE ((PagePoint){INFINITY, INFINITY})

/* Moves `last`, which starts as CHART_NOWHERE, to `at` if that is far enough away. */
bool chart_stands_apart(PagePoint at, PagePoint *last, double spacing);

/* Above the frame, the number of non-zeros at some of the x. */
void chart_count_nonzeros(const Chart *chart, const double *x, const double *nonzeros,
                          int64_t count);

/* Draws the labels, as near to their lines as they fit without overlap, and ends the page. */
void chart_end(Chart *chart);
