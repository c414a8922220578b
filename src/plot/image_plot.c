/* A fit's coefficients as an image for each output, with a colour key. */
#include "base/scalar.h"
#include "plot/axis.h"
#include "plot/coefficients.h"
#include "plot/plot.h"
#include "plot/png.h"
#include "plot/svg.h"

enum { SIDE = 640, MOST_PANELS = 25, EDGE = 16, KEY_WIDTH = 14, LEAST_KEY_HEIGHT = 160 };

/* Values of both signs get a diverging palette once the lesser extreme is this share of the
 * greater. Otherwise the palette is grey. */
static const double SIGNED_FROM = 0.25;

typedef struct {
    int32_t rows, columns; /* of the coefficients */
    int32_t width, height; /* of a panel, in pixels */
    int32_t panels, across;
    double caption; /* the room above each panel */
    double pitch;   /* from one panel to the next on its right */
    Axis scale;
    uint8_t palette[3 * SHADES];
} Layout;

static void lay_out(Layout *layout, int32_t outputs)
{
    layout->panels = (int32_t)min_int(outputs, MOST_PANELS);
    layout->across = (int32_t)ceil(sqrt(layout->panels));
    layout->caption = outputs > 1 ? LINE_HEIGHT + 4 : 0;
    double zoom = (double)SIDE / layout->across / (double)max_int(layout->rows, layout->columns);
    zoom = zoom >= 1 ? floor(zoom) : zoom;
    layout->width = (int32_t)max_real(round(zoom * layout->columns), 1);
    layout->height = (int32_t)max_real(round(zoom * layout->rows), 1);
}

static bool make_room_for_captions(Layout *layout, const Model *model, Error *error)
{
    SCOPED_ARENA(arena);
    double widest = layout->width;
    for (int32_t panel = 0; layout->caption > 0 && panel < layout->panels; panel++) {
        const char *name = plot_output_name(model, panel, &arena);
        widest = max_real(widest, name ? ceil(svg_name_width(name)) : 0);
    }
    layout->pitch = widest + EDGE;
    return arena_ok(&arena, error);
}

static void choose_colours(Layout *layout, Extent extent)
{
    static const uint8_t GREY[3][3] = {{0, 0, 0}, {128, 128, 128}, {255, 255, 255}};
    static const uint8_t SIGNS[3][3] = {{165, 60, 0}, {255, 255, 255}, {0, 80, 150}};
    double largest = max_real(extent.most, -extent.least);
    bool has_signs = min_real(extent.most, -extent.least) > SIGNED_FROM * largest;
    if (has_signs)
        extent = (Extent){-largest, largest, largest};
    layout->scale = axis_over("", extent, AXIS_LINEAR, 0);
    const uint8_t(*stops)[3] = has_signs ? SIGNS : GREY;
    for (int shade = 0; shade < SHADES; shade++) {
        int half = shade >= SHADES / 2;
        double share = 2.0 * shade / (SHADES - 1) - half;
        for (int c = 0; c < 3; c++)
            layout->palette[3 * shade + c] =
                (uint8_t)lround((1 - share) * stops[half][c] + share * stops[half + 1][c]);
    }
}

/* How many of `cells` fall into a bin, where cell i falls into bin i bins / cells. */
static double bin_size(int64_t bin, int64_t bins, int64_t cells)
{
    int64_t size = ((bin + 1) * cells + bins - 1) / bins - (bin * cells + bins - 1) / bins;
    return (double)size;
}

/* Cells that share a pixel are averaged, and a cell that is larger than one is repeated. */
static void shade_panel(const Layout *layout, const Fit *fit, int32_t output, double *means,
                        uint8_t *shades)
{
    int64_t high = min_int(layout->rows, layout->height),
            wide = min_int(layout->columns, layout->width);
    for (int64_t e = 0; e < fit->nonzeros; e++) {
        Coefficient c = fit->coefficients[e];
        int64_t row = c.feature / layout->columns * high / layout->rows;
        int64_t column = c.feature % layout->columns * wide / layout->columns;
        if (c.output == output)
            means[row * wide + column] += c.value / bin_size(row, high, layout->rows) /
                                          bin_size(column, wide, layout->columns);
    }
    Axis scale = layout->scale;
    scale.from = 0;
    scale.to = SHADES - 1;
    for (int64_t r = 0; r < layout->height; r++)
        for (int64_t c = 0; c < layout->width; c++)
            *shades++ = (uint8_t)lround(axis_pixel(
                &scale, means[r * high / layout->height * wide + c * wide / layout->width]));
}

static bool draw_picture(Output *output, Picture picture, PagePoint corner, PagePoint size,
                         Error *error)
{
    svg_frame(output, (PagePoint){corner.x - 0.5, corner.y - 0.5}, size.x + 1, size.y + 1);
    output_format(
        output,
        "<image x=\"%g\" y=\"%g\" width=\"%g\" height=\"%g\" preserveAspectRatio=\"none\" "
        "xlink:href=\"",
        corner.x, corner.y, size.x, size.y);
    if (!png_write_uri(output, picture, error))
        return false;
    output_text(output, "\"/>\n");
    return true;
}

static PagePoint panel_corner(const Layout *layout, int32_t row, int32_t column)
{
    return (PagePoint){EDGE + column * layout->pitch,
                       EDGE + layout->caption + row * (layout->height + layout->caption + EDGE)};
}

static bool draw_panel(Output *output, const Layout *layout, const Model *model, const Fit *fit,
                       int32_t panel, Error *error)
{
    SCOPED_ARENA(arena);
    double *means = ALLOC(&arena, double, layout->width * layout->height);
    uint8_t *shades = ALLOC(&arena, uint8_t, layout->width * layout->height);
    const char *name = plot_output_name(model, panel, &arena);
    PagePoint corner = panel_corner(layout, panel / layout->across, panel % layout->across);
    if (!arena_ok(&arena, error))
        return false;
    shade_panel(layout, fit, panel, means, shades);
    if (layout->caption > 0)
        svg_name(output, (PagePoint){corner.x, corner.y - layout->caption / 2}, "start", INK, name);
    return draw_picture(output, (Picture){layout->width, layout->height, shades, layout->palette},
                        corner, (PagePoint){layout->width, layout->height}, error);
}

static bool draw_key(Output *output, const Layout *layout, double left, Error *error)
{
    const Axis *scale = &layout->scale;
    uint8_t shades[SHADES];
    for (int shade = 0; shade < SHADES; shade++)
        shades[shade] = (uint8_t)(SHADES - 1 - shade);
    for (const Tick *tick = scale->ticks; tick < scale->ticks + scale->tick_count; tick++) {
        PagePoint at = {left + KEY_WIDTH, axis_pixel(scale, tick->value)};
        svg_line(output, at, (PagePoint){at.x + EDGE / 4.0, at.y}, FRAME_COLOUR, "");
        svg_text(output, (PagePoint){at.x + EDGE / 2.0, at.y}, "start", FAINT_INK,
                 tick->label.text);
    }
    return draw_picture(output, (Picture){1, SHADES, shades, layout->palette},
                        (PagePoint){left, scale->to},
                        (PagePoint){KEY_WIDTH, scale->from - scale->to}, error);
}

bool plot_image(Output *output, const Model *model, const Fit *fit, int32_t rows, int32_t columns,
                Error *error)
{
    Layout layout = {.rows = rows, .columns = columns};
    lay_out(&layout, model->outputs);
    if (!make_room_for_captions(&layout, model, error))
        return false;
    choose_colours(&layout, plot_coefficient_extent(model, fit));
    PagePoint past =
        panel_corner(&layout, (layout.panels + layout.across - 1) / layout.across, layout.across);
    layout.scale.to = EDGE + layout.caption;
    layout.scale.from =
        max_real(past.y - layout.caption - EDGE, layout.scale.to + LEAST_KEY_HEIGHT);
    svg_begin(output, past.x + KEY_WIDTH + axis_widest_label(&layout.scale) + 1.5 * EDGE,
              layout.scale.from + EDGE, "Coefficients");
    for (int32_t panel = 0; panel < layout.panels; panel++)
        if (!draw_panel(output, &layout, model, fit, panel, error))
            return false;
    if (!draw_key(output, &layout, past.x, error))
        return false;
    svg_end(output);
    return true;
}
