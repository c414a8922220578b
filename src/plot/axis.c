/* Chooses an axis's range and ticks, and maps values to pixels. */
#include "plot/axis.h"

#include <stdio.h>

#include "base/scalar.h"
#include "plot/number_style.h"
#include "plot/svg.h"

enum { WANTED_TICKS = 7 };

/* A range narrower than this share of its values is widened: ticks could not tell them apart. */
static const double NARROWEST = 1e-9, TINIEST = 1e-290;

void extent_add(Extent *extent, double value)
{
    if (!isfinite(value))
        return;
    extent->least = min_real(extent->least, value);
    extent->most = max_real(extent->most, value);
    if (value > 0)
        extent->least_positive = min_real(extent->least_positive, value);
}

Extent extent_of(const double *values, int64_t count)
{
    Extent extent = EXTENT_EMPTY;
    for (int64_t i = 0; i < count; i++)
        extent_add(&extent, values[i]);
    return extent;
}

static double position(const Axis *axis, double value)
{
    return (!axis->logarithmic ? value : value <= 0 ? -INFINITY : log10(value)) / 2;
}

double axis_pixel(const Axis *axis, double value)
{
    double share = clamp((position(axis, value) - axis->low) / (axis->high - axis->low), 0, 1);
    return axis->from + (axis->reversed ? 1 - share : share) * (axis->to - axis->from);
}

static void add_tick(Axis *axis, double value)
{
    double at = position(axis, value), slack = 1e-9 * (axis->high - axis->low);
    if (axis->tick_count < MAX_TICKS && at >= axis->low - slack && at <= axis->high + slack)
        axis->ticks[axis->tick_count++].value = value;
}

/* All labels have the same decimals, and the same power of ten if any. */
static void label_even_ticks(Axis *axis, double step)
{
    double largest = 0;
    for (int t = 0; t < axis->tick_count; t++)
        largest = max_real(largest, fabs(axis->ticks[t].value));
    NumberStyle style = number_style(largest, step);
    for (int t = 0; t < axis->tick_count; t++)
        axis->ticks[t].label = number_in_style(axis->ticks[t].value, style);
}

/* All labels are plain, as in 0.001 and 500, or else all are powers, as in 1e-6 and 5e2. */
static void label_decades(Axis *axis)
{
    enum { LEAST_PLAIN = -4, GREATEST_PLAIN = 6 };
    bool plain = true;
    for (int t = 0; t < axis->tick_count; t++) {
        int decade = number_decade(axis->ticks[t].value);
        plain = plain && decade >= LEAST_PLAIN && decade <= GREATEST_PLAIN;
    }
    for (Tick *tick = axis->ticks; tick < axis->ticks + axis->tick_count; tick++) {
        int decade = number_decade(tick->value);
        if (plain)
            tick->label = number_in_style(tick->value, (NumberStyle){0, (int)max_int(-decade, 0)});
        else
            snprintf(tick->label.text, sizeof tick->label.text, "%de%d",
                     (int)lroundl(tick->value / powl(10, decade)), decade);
    }
}

/* The least of 1, 2 and 5 times a power of ten that is at least `rough`. */
static double round_step(double rough)
{
    double power = pow(10, floor(log10(rough)));
    return power * (rough <= power ? 1 : rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
}

static void add_even_ticks(Axis *axis, double low, double high, double least_step)
{
    double step = max_real(round_step(high / WANTED_TICKS - low / WANTED_TICKS), least_step);
    for (int t = 0; t <= WANTED_TICKS + 1; t++)
        add_tick(axis, (floor(low / step) + t) * step);
    label_even_ticks(axis, step);
}

static void add_logarithmic_ticks(Axis *axis)
{
    static const double FEW_DECADES = 2.5;
    double low = 2 * axis->low, high = 2 * axis->high;
    if (high - low < 1) {
        add_even_ticks(axis, pow(10, low), pow(10, high), 0);
        return;
    }
    int step = (int)ceil((high - low) / (WANTED_TICKS + 1));
    for (int decade = (int)floor(low / step) * step; decade <= high; decade += step) {
        add_tick(axis, pow(10, decade));
        if (high - low < FEW_DECADES) {
            add_tick(axis, 2 * pow(10, decade));
            add_tick(axis, 5 * pow(10, decade));
        }
    }
    label_decades(axis);
}

Axis axis_over(const char *title, Extent extent, AxisKind kind, double margin)
{
    if (extent.least > extent.most)
        extent = (Extent){0, 1, INFINITY};
    Axis axis = {title, .logarithmic = kind == AXIS_LOGARITHMIC && isfinite(extent.least_positive)};
    double low = position(&axis, axis.logarithmic ? extent.least_positive : extent.least);
    double high = position(&axis, extent.most), size = max_real(fabs(low), fabs(high));
    double pad = margin * (high - low);
    if (high - low <= NARROWEST * (axis.logarithmic ? 1 + size : size) + TINIEST)
        pad = axis.logarithmic || size <= TINIEST ? 0.5 : size / 10;
    axis.low = low - pad;
    axis.high = high + pad;
    if (axis.logarithmic)
        add_logarithmic_ticks(&axis);
    else
        add_even_ticks(&axis, 2 * axis.low, 2 * axis.high, kind == AXIS_WHOLE);
    return axis;
}

Axis axis_of_lambdas(Extent lambdas)
{
    Axis axis = axis_over("lambda", lambdas, lambdas.least > 0 ? AXIS_LOGARITHMIC : AXIS_LINEAR, 0);
    axis.reversed = true;
    return axis;
}

double axis_widest_label(const Axis *axis)
{
    double width = 0;
    for (int t = 0; t < axis->tick_count; t++)
        width = max_real(width, svg_text_width(axis->ticks[t].label.text));
    return width;
}

void axis_draw_across(Output *output, const Axis *axis, double top, double bottom)
{
    enum { GAP = 8, TITLE_DROP = 35 };
    double last = -INFINITY, last_width = 0;
    for (const Tick *tick = axis->ticks; tick < axis->ticks + axis->tick_count; tick++) {
        double at = axis_pixel(axis, tick->value), width = svg_text_width(tick->label.text);
        svg_line(output, (PagePoint){at, top}, (PagePoint){at, bottom}, GRID_COLOUR, "");
        if (fabs(at - last) < (width + last_width) / 2 + GAP)
            continue;
        svg_text(output, (PagePoint){at, bottom + LINE_HEIGHT}, "middle", FAINT_INK,
                 tick->label.text);
        last = at;
        last_width = width;
    }
    svg_text(output, (PagePoint){(axis->from + axis->to) / 2, bottom + TITLE_DROP}, "middle", INK,
             axis->title);
}
