/* One fit's leading features as bars: on one page, or in a panel for each class or target. */
#include <stdio.h>

#include "base/scalar.h"
#include "io/text/rounded.h"
#include "plot/bars.h"
#include "plot/coefficients.h"
#include "plot/plot.h"

enum { MOST_BARS = 30, MOST_PANEL_BARS = 10, MOST_PANELS = 200, DIGITS = 4 };
enum { PAGE_BAR_ROOM = 420, PANEL_BAR_ROOM = 130, PANEL_GAP = 28, WIDEST_PAGE = 1300 }; /* pixels */

typedef struct {
    Coefficient coefficient;
    double effect;
} Leader;

/* The largest effects on one output, in falling magnitude. */
typedef struct {
    Leader leaders[MOST_BARS + 1];
    int count;
    int64_t nonzeros;
} Ranking;

typedef struct {
    const Model *model;
    const Fit *fit;
    bool standardized;
    int panels, most; /* bars in each */
    Ranking *rankings;
    Bar *bars; /* `most` for each panel */
    Arena *arena;
} Effects;

static void rank(Ranking *ranking, Leader leader, int most)
{
    int place = ranking->count;
    for (; place > 0 && fabs(ranking->leaders[place - 1].effect) < fabs(leader.effect); place--)
        ranking->leaders[place] = ranking->leaders[place - 1];
    ranking->leaders[place] = leader;
    ranking->count += ranking->count < most;
    ranking->nonzeros++;
}

/* Of the panels from `first` up to `end`, and 0. */
static Extent extent_of_panels(const Effects *e, int first, int end)
{
    Extent extent = {0, 0, INFINITY};
    for (int p = first; p < end; p++)
        for (int b = 0; b < e->rankings[p].count; b++)
            extent_add(&extent, e->rankings[p].leaders[b].effect);
    return extent;
}

/* Classes share a scale. Targets have their own units, and so their own scales. */
static Extent panel_extent(const Effects *e, int p)
{
    return plot_has_classes(e->model) ? extent_of_panels(e, 0, e->panels)
                                      : extent_of_panels(e, p, p + 1);
}

static void make_bars(const Effects *e, int p)
{
    Extent extent = panel_extent(e, p);
    double largest = max_real(extent.most, -extent.least);
    NumberStyle style = number_style(largest, largest / pow(10, DIGITS - 1));
    for (int b = 0; b < e->rankings[p].count; b++) {
        Leader leader = e->rankings[p].leaders[b];
        NumberText rounded = number_rounded(leader.coefficient.value, DIGITS);
        e->bars[p * e->most + b] =
            (Bar){plot_feature_name(e->model, leader.coefficient.feature, e->arena),
                  svg_colour(leader.coefficient.value < 0),
                  leader.effect,
                  {e->standardized ? number_in_style(leader.effect, style) : rounded, rounded}};
    }
}

static bool find_leaders(Effects *e, Error *error)
{
    e->rankings = ALLOC(e->arena, Ranking, e->panels);
    e->bars = ALLOC(e->arena, Bar, e->panels * e->most);
    if (!arena_ok(e->arena, error))
        return false;
    for (int64_t t = 0; t < e->fit->nonzeros; t++) {
        Coefficient c = e->fit->coefficients[t];
        if (c.output < e->panels)
            rank(&e->rankings[c.output], (Leader){c, plot_effect(e->model, c, e->standardized)},
                 e->most);
    }
    for (int p = 0; p < e->panels; p++)
        make_bars(e, p);
    return arena_ok(e->arena, error);
}

typedef struct {
    char text[512];
} Sentence;

static Sentence count_of_shown(int shown, int64_t nonzeros)
{
    Sentence count;
    if (shown < nonzeros)
        snprintf(count.text, sizeof count.text, "%d of %lld non-zeros", shown, (long long)nonzeros);
    else
        snprintf(count.text, sizeof count.text, "%d non-zero%s", shown, shown == 1 ? "" : "s");
    return count;
}

static const char *const UNSCALED = "Not standardised: the model records no standard deviations.";

static void draw_page(Output *output, const Effects *e)
{
    const Ranking *ranking = e->rankings;
    const Classes *classes = &e->model->classes;
    Sentence summary, remark = {""};
    NumberText lambda = number_rounded(e->fit->lambda, DIGITS);
    if (ranking->count == 0)
        snprintf(summary.text, sizeof summary.text, "Every coefficient is 0 at lambda %s",
                 lambda.text);
    else
        snprintf(summary.text, sizeof summary.text, "%s%.64s at lambda %s",
                 ranking->count < ranking->nonzeros ? "The largest " : "",
                 count_of_shown(ranking->count, ranking->nonzeros).text, lambda.text);
    if (ranking->count > 0 && classes->count == 2)
        snprintf(remark.text, sizeof remark.text, "Positive bars favour %s, and negative ones %s. ",
                 excerpt_of(classes->labels[1]).text, excerpt_of(classes->labels[0]).text);
    if (!e->standardized)
        strncat(remark.text, UNSCALED, sizeof remark.text - strlen(remark.text) - 1);
    BarPanel panel = {
        e->bars, ranking->count,
        axis_over(plot_effect_title(e->standardized), panel_extent(e, 0), AXIS_LINEAR, 0),
        .headings = {e->standardized ? "effect" : "coefficient",
                     e->standardized ? "coefficient" : NULL},
        .bar_room = PAGE_BAR_ROOM};
    bars_page(output, &panel, "Coefficients", summary.text, remark.text);
}

/* The panel has room for the bars of all outputs. */
static void draw_panel(Output *output, const Effects *e, int p, BarPanel panel, PagePoint corner,
                       double width)
{
    const Ranking *ranking = &e->rankings[p];
    const char *name = plot_output_name(e->model, p, e->arena);
    double middle = corner.y + BAR_PITCH / 2.0;
    svg_box(output, corner, width, BAR_PITCH, "#f0f0f0");
    svg_name(output, (PagePoint){corner.x + 4, middle}, "start", INK, name ? name : "");
    svg_text(output, (PagePoint){corner.x + width - 4, middle}, "end", FAINT_INK,
             count_of_shown(ranking->count, ranking->nonzeros).text);
    panel.bars = e->bars + (int64_t)p * e->most;
    panel.count = ranking->count;
    panel.axis = axis_over("", panel_extent(e, p), AXIS_LINEAR, 0);
    bars_draw(output, &panel, (PagePoint){corner.x, corner.y + BAR_PITCH + 4});
}

/* Returns the width of a panel, which is the same for all. */
static double make_room(const Effects *e, BarPanel *panel)
{
    double bars = 0, heading = 0;
    for (int p = 0; p < e->panels; p++) {
        const Ranking *ranking = &e->rankings[p];
        const char *name = plot_output_name(e->model, p, e->arena);
        bars = bars_make_room(panel, e->bars + (int64_t)p * e->most, ranking->count);
        heading = max_real(
            heading, svg_name_width(name ? name : "") + BARS_EDGE +
                         svg_text_width(count_of_shown(ranking->count, ranking->nonzeros).text));
    }
    panel->bar_room += max_real(ceil(heading) - bars, 0);
    return max_real(bars, ceil(heading));
}

/* Of the row of panels that starts with this one. */
static double row_height(const Effects *e, int first, int across)
{
    int64_t bars = 0;
    for (int p = first; p < min_int(first + across, e->panels); p++)
        bars = max_int(bars, e->rankings[p].count);
    return (double)(bars + 2) * BAR_PITCH;
}

static void draw_panels(Output *output, const Effects *e)
{
    bool classes = plot_has_classes(e->model);
    Sentence summary, which = {""};
    if (e->panels < e->model->outputs)
        snprintf(which.text, sizeof which.text, "the first %d of ", e->panels);
    snprintf(
        summary.text, sizeof summary.text, "The leading features of %.32s%d %s at lambda %s, on %s",
        which.text, e->model->outputs, classes ? "classes" : "targets",
        number_rounded(e->fit->lambda, DIGITS).text, classes ? "one scale" : "their own scales");
    const char *remark = e->standardized ? plot_effect_title(true) : UNSCALED;
    BarPanel panel = {.headings = {""}, .bar_room = PANEL_BAR_ROOM};
    double width = make_room(e, &panel), pitch = width + PANEL_GAP,
           top = bars_heading_height(remark);
    int across = (int)clamp(floor(WIDEST_PAGE / pitch), 1, e->panels);
    int rows = (e->panels + across - 1) / across;
    across = (e->panels + rows - 1) / rows;
    double height = top;
    for (int p = 0; p < e->panels; p += across)
        height += row_height(e, p, across);
    svg_begin(output,
              max_real(across * pitch - PANEL_GAP, bars_heading_width(summary.text, remark)) +
                  2 * BARS_EDGE,
              height, "Coefficients");
    bars_heading(output, summary.text, remark);
    for (int p = 0; p < e->panels; p++) {
        top += p > 0 && p % across == 0 ? row_height(e, p - across, across) : 0;
        draw_panel(output, e, p, panel, (PagePoint){BARS_EDGE + p % across * pitch, top}, width);
    }
    svg_end(output);
}

bool plot_effects(Output *output, const Model *model, const Fit *fit, Error *error)
{
    SCOPED_ARENA(arena);
    Effects effects = {model,
                       fit,
                       plot_can_standardize(model, fit),
                       .panels = (int)min_int(model->outputs, MOST_PANELS),
                       .most = model->outputs > 1 ? MOST_PANEL_BARS : MOST_BARS,
                       .arena = &arena};
    if (!find_leaders(&effects, error))
        return false;
    (model->outputs > 1 && fit->nonzeros > 0 ? draw_panels : draw_page)(output, &effects);
    return arena_ok(&arena, error);
}
