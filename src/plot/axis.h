/* An axis: a range of values, round ticks, and their places on the page. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "io/output/output.h"
#include "io/text/number.h"

enum { MAX_TICKS = 16 };

/* The finite values seen so far. Start from EXTENT_EMPTY. */
typedef struct {
    double least, most, least_positive;
} Extent;

#define EXTENT_EMPTY ((Extent){INFINITY, -INFINITY, INFINITY})

void extent_add(Extent *extent, double value);
Extent extent_of(const double *values, int64_t count);

typedef struct {
    double value;
    NumberText label;
} Tick;

typedef struct {
    const char *title;
    bool logarithmic, reversed;
    double low, high; /* the ends or their logarithms, halved so that high - low is finite */
    double from, to;  /* the pixels of those ends */
    Tick ticks[MAX_TICKS];
    int tick_count;
} Axis;

typedef enum {
    AXIS_LINEAR,
    AXIS_WHOLE,      /* linear, with ticks at whole numbers only */
    AXIS_LOGARITHMIC /* over the positive values; linear if there are none */
} AxisKind;

/* `margin` is the share of the range that is added at each end. */
Axis axis_over(const char *title, Extent extent, AxisKind kind, double margin);

/* Falling to the right, and logarithmic unless a lambda is 0. */
Axis axis_of_lambdas(Extent lambdas);

/* A value past an end is drawn at that end, and NAN stays NAN. */
double axis_pixel(const Axis *axis, double value);

double axis_widest_label(const Axis *axis);

/* Draws a horizontal axis below `bottom`, with grid lines up to `top`. */
void axis_draw_across(Output *output, const Axis *axis, double top, double bottom);
