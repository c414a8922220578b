/* Draws a chart's frame, grid and labels. */
#include "plot/chart.h"

#include <stdio.h>
#include <stdlib.h>

#include "base/scalar.h"
#include "plot/pen.h"

enum { TOP = 48, BOTTOM = 50, TITLE_ROOM = 30, GAP = 8, LEADER = 18, LEAST_RIGHT = 32 };

static void draw_y_axis(const Chart *chart)
{
    const Axis *x = &chart->x, *y = &chart->y;
    for (const Tick *tick = y->ticks; tick < y->ticks + y->tick_count; tick++) {
        double at = axis_pixel(y, tick->value);
        svg_line(chart->output, (PagePoint){x->from, at}, (PagePoint){x->to, at}, GRID_COLOUR, "");
        svg_text(chart->output, (PagePoint){x->from - GAP, at}, "end", FAINT_INK, tick->label.text);
    }
    output_text(chart->output, "<g transform=\"rotate(-90)\">");
    svg_text(chart->output, (PagePoint){-(y->from + y->to) / 2, LINE_HEIGHT}, "middle", INK,
             y->title);
    output_text(chart->output, "</g>\n");
}

void chart_begin(Chart *chart, const char *title)
{
    double right = LEAST_RIGHT;
    for (int l = 0; l < chart->label_count; l++)
        right = max_real(right, LEADER + svg_name_width(chart->labels[l].text) + 2 * GAP);
    chart->x.from = ceil(TITLE_ROOM + axis_widest_label(&chart->y) + GAP);
    chart->x.to = chart->x.from + CHART_WIDTH;
    chart->y.from = TOP + CHART_HEIGHT;
    chart->y.to = TOP;
    svg_begin(chart->output, chart->x.to + right, chart->y.from + BOTTOM, title);
    axis_draw_across(chart->output, &chart->x, chart->y.to, chart->y.from);
    draw_y_axis(chart);
    svg_frame(chart->output, (PagePoint){chart->x.from, TOP}, CHART_WIDTH, CHART_HEIGHT);
}

void chart_draw_curve(const Chart *chart, const double *x, const double *y, int64_t count,
                      const char *colour)
{
    Pen pen;
    pen_begin(&pen, chart->output, colour, 1.8);
    for (int64_t i = 0; i < count; i++)
        pen_to(&pen, chart_point(chart, x[i], y[i]));
    pen_end(&pen);
}

bool chart_stands_apart(PagePoint at, PagePoint *last, double spacing)
{
    if (isnan(at.x) || isnan(at.y) || hypot(at.x - last->x, at.y - last->y) < spacing)
        return false;
    *last = at;
    return true;
}

void chart_count_nonzeros(const Chart *chart, const double *x, const double *nonzeros,
                          int64_t count)
{
    enum { SPACING = 60 };
    double last = -INFINITY, top = chart->y.to;
    for (int64_t i = 0; i < count; i++) {
        double at = axis_pixel(&chart->x, x[i]);
        if (!(at >= last + SPACING))
            continue;
        char text[32];
        snprintf(text, sizeof text, "%.9g", nonzeros[i]);
        svg_line(chart->output, (PagePoint){at, top}, (PagePoint){at, top - GAP / 2.0},
                 FRAME_COLOUR, "");
        svg_text(chart->output, (PagePoint){at, top - FONT_SIZE}, "middle", FAINT_INK, text);
        last = at;
    }
    svg_text(chart->output, (PagePoint){(chart->x.from + chart->x.to) / 2, LINE_HEIGHT}, "middle",
             INK, "non-zeros");
}

static int from_the_top(const void *first, const void *second)
{
    const Label *a = first, *b = second;
    return (a->y < b->y) - (a->y > b->y);
}

/* The nearest heights that are a line apart, by isotonic regression on height_l - l LINE_HEIGHT. */
static void spread(double *heights, int count, double top, double bottom)
{
    double wanted[MAX_LABELS];
    for (int l = 0; l < count; l++)
        wanted[l] = heights[l] - l * LINE_HEIGHT;
    for (int start = 0, end; start < count; start = end) {
        double sum = 0, least = INFINITY;
        end = start + 1;
        for (int l = start; l < count; l++) {
            sum += wanted[l];
            if (sum / (l - start + 1) <= least) {
                least = sum / (l - start + 1);
                end = l + 1;
            }
        }
        for (int l = start; l < end; l++)
            heights[l] = clamp(least, top, bottom - (count - 1) * LINE_HEIGHT) + l * LINE_HEIGHT;
    }
}

void chart_end(Chart *chart)
{
    double heights[MAX_LABELS], edge = chart->x.to;
    qsort(chart->labels, (size_t)chart->label_count, sizeof(Label), from_the_top);
    for (int l = 0; l < chart->label_count; l++)
        heights[l] = axis_pixel(&chart->y, chart->labels[l].y);
    spread(heights, chart->label_count, chart->y.to, chart->y.from);
    for (int l = 0; l < chart->label_count; l++) {
        const Label *label = &chart->labels[l];
        PagePoint end = chart_point(chart, label->x, label->y);
        if (end.x < edge - 1)
            svg_line(chart->output, end, (PagePoint){edge, end.y}, label->colour,
                     "stroke-dasharray=\"1 4\"");
        svg_line(chart->output, (PagePoint){edge + 2, end.y},
                 (PagePoint){edge + LEADER - 3, heights[l]}, label->colour, "");
        svg_name(chart->output, (PagePoint){edge + LEADER, heights[l]}, "start", label->colour,
                 label->text);
    }
    svg_end(chart->output);
}
