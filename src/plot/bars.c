#include "plot/bars.h"

#include "base/scalar.h"

enum { BAR_HEIGHT = 14, GAP = 8, AXIS_ROOM = 50 };

double bars_make_room(BarPanel *panel, const Bar *bars, int64_t count)
{
    for (int64_t b = 0; b < count; b++)
        panel->name_room = max_real(panel->name_room, ceil(svg_name_width(bars[b].name)) + GAP);
    double width = panel->name_room + panel->bar_room;
    for (int c = 0; c < MOST_BAR_COLUMNS && panel->headings[c]; c++) {
        double widest = svg_text_width(panel->headings[c]);
        for (int64_t b = 0; b < count; b++)
            widest = max_real(widest, svg_text_width(bars[b].numbers[c].text));
        panel->number_room[c] = max_real(panel->number_room[c], ceil(widest) + 1.5 * GAP);
        width += panel->number_room[c];
    }
    return width;
}

static Axis placed_axis(const BarPanel *panel, PagePoint corner)
{
    Axis axis = panel->axis;
    axis.from = corner.x + panel->name_room;
    axis.to = axis.from + panel->bar_room;
    return axis;
}

static void draw_bar(Output *output, const BarPanel *panel, const Axis *axis, const Bar *bar,
                     double y)
{
    double zero = axis_pixel(axis, 0), end = axis_pixel(axis, bar->length), right = axis->to;
    svg_line(output, (PagePoint){axis->from, y}, (PagePoint){axis->to, y}, GRID_COLOUR, "");
    svg_box(output, (PagePoint){min_real(zero, end), y - BAR_HEIGHT / 2.0},
            max_real(fabs(end - zero), 1), BAR_HEIGHT, bar->colour);
    svg_name(output, (PagePoint){axis->from - GAP, y}, "end", INK, bar->name);
    for (int c = 0; c < MOST_BAR_COLUMNS && panel->headings[c]; c++) {
        right += panel->number_room[c];
        svg_text(output, (PagePoint){right, y}, "end", FAINT_INK, bar->numbers[c].text);
    }
}

void bars_draw(Output *output, const BarPanel *panel, PagePoint corner)
{
    Axis axis = placed_axis(panel, corner);
    double zero = axis_pixel(&axis, 0);
    svg_line(output, (PagePoint){zero, corner.y},
             (PagePoint){zero, corner.y + panel->count * BAR_PITCH}, FRAME_COLOUR, "");
    for (int b = 0; b < panel->count; b++)
        draw_bar(output, panel, &axis, &panel->bars[b], corner.y + (b + 0.5) * BAR_PITCH);
}

double bars_heading_height(const char *remark)
{
    return BARS_EDGE + (*remark ? 2 : 1) * BAR_PITCH;
}

double bars_heading_width(const char *summary, const char *remark)
{
    return max_real(svg_text_width(summary), svg_text_width(remark));
}

void bars_heading(Output *output, const char *summary, const char *remark)
{
    svg_text(output, (PagePoint){BARS_EDGE, BAR_PITCH}, "start", INK, summary);
    if (*remark)
        svg_text(output, (PagePoint){BARS_EDGE, 2 * BAR_PITCH}, "start", FAINT_INK, remark);
}

static void draw_headings(Output *output, const BarPanel *panel, PagePoint at)
{
    for (int c = 0; c < MOST_BAR_COLUMNS && panel->headings[c]; c++) {
        at.x += panel->number_room[c];
        svg_text(output, at, "end", INK, panel->headings[c]);
    }
}

void bars_page(Output *output, BarPanel *panel, const char *title, const char *summary,
               const char *remark)
{
    double width = bars_make_room(panel, panel->bars, panel->count),
           height = bars_heading_height(remark);
    PagePoint corner = {BARS_EDGE, height + BAR_PITCH};
    double bottom = corner.y + panel->count * BAR_PITCH;
    svg_begin(output, max_real(width, bars_heading_width(summary, remark)) + 2 * BARS_EDGE,
              panel->count > 0 ? bottom + AXIS_ROOM : height, title);
    bars_heading(output, summary, remark);
    if (panel->count > 0) {
        Axis axis = placed_axis(panel, corner);
        axis_draw_across(output, &axis, corner.y, bottom);
        draw_headings(output, panel, (PagePoint){axis.to, corner.y - BAR_PITCH / 2.0});
        bars_draw(output, panel, corner);
    }
    svg_end(output);
}
