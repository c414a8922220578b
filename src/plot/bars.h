/* Named horizontal bars, with columns of numbers to their right. */
#pragma once

#include "plot/axis.h"
#include "plot/number_style.h"
#include "plot/svg.h"

enum { BAR_PITCH = 20, BARS_EDGE = 16, MOST_BAR_COLUMNS = 2 };

typedef struct {
    const char *name, *colour;
    double length;
    NumberText numbers[MOST_BAR_COLUMNS];
} Bar;

typedef struct {
    const Bar *bars;
    int count;
    Axis axis;
    const char *headings[MOST_BAR_COLUMNS]; /* of the numbers; NULL: no such column */

    /* In pixels. bars_make_room widens all but the first. */
    double bar_room, name_room, number_room[MOST_BAR_COLUMNS];
} BarPanel;

/* Makes room for these bars' names and numbers, and returns the panel's width. */
double bars_make_room(BarPanel *panel, const Bar *bars, int64_t count);

/* Draws the bars downwards from the corner. */
void bars_draw(Output *output, const BarPanel *panel, PagePoint corner);

/* A whole page: two lines of text, the bars, and their axis. `remark` may be empty. */
void bars_page(Output *output, BarPanel *panel, const char *title, const char *summary,
               const char *remark);

/* Those lines alone, and the room that they take. */
void bars_heading(Output *output, const char *summary, const char *remark);
double bars_heading_height(const char *remark);
double bars_heading_width(const char *summary, const char *remark);
