/* Writes SVG elements: the document, text and shapes. Coordinates are pixels from the top left. */
#pragma once

#include "io/output/output.h"

enum { FONT_SIZE = 12, LINE_HEIGHT = 15 };

#define INK "#222"
#define FAINT_INK "#666"
#define FRAME_COLOUR "#999"
#define MUTED_COLOUR "#bbb"
#define GRID_COLOUR "#e6e6e6"

typedef struct {
    double x, y;
} PagePoint;

void svg_begin(Output *output, double width, double height, const char *title);
void svg_end(Output *output);

/* A palette for colour-blind readers. The index wraps around. */
const char *svg_colour(int index);

/* One line of any text, centred on at.y. The anchor is start, middle or end. */
void svg_text(Output *output, PagePoint at, const char *anchor, const char *colour,
              const char *text);
double svg_text_width(const char *text);

/* The same for a name. A long one loses its middle, since levels differ at their ends, and has the
 * whole as its tooltip. */
void svg_name(Output *output, PagePoint at, const char *anchor, const char *colour,
              const char *name);
double svg_name_width(const char *name);

/* `style` holds further attributes. */
void svg_line(Output *output, PagePoint from, PagePoint to, const char *colour, const char *style);
void svg_dot(Output *output, PagePoint at, double radius, const char *colour);
void svg_box(Output *output, PagePoint corner, double width, double height, const char *colour);
void svg_frame(Output *output, PagePoint corner, double width, double height);
