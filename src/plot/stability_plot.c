/* The frequencies of stability selection, as bars. */
#include <stdio.h>

#include "base/scalar.h"
#include "plot/bars.h"
#include "plot/plot.h"

/* The selected features are followed by some that were not, for contrast. */
enum { USUAL_BARS = 30, RUNNERS_UP = 10, MOST_BARS = 100, BAR_ROOM = 420 };

/* The most frequent, by insertion sort, so that ties keep their order. Returns how many. */
static int choose_rows(const Frequencies *table, int most, Frequency rows[MOST_BARS + 1])
{
    int count = 0;
    for (const Frequency *row = table->rows; row < table->rows + table->count; row++) {
        int place = count;
        for (; place > 0 && rows[place - 1].frequency < row->frequency; place--)
            rows[place] = rows[place - 1];
        rows[place] = *row;
        count += count < most && row->frequency > 0;
    }
    return count;
}

void plot_stability(Output *output, const Frequencies *table)
{
    int64_t selected = 0, chosen = 0;
    for (int64_t r = 0; r < table->count; r++) {
        selected += table->rows[r].selected;
        chosen += table->rows[r].frequency > 0;
    }
    Frequency rows[MOST_BARS + 1];
    Bar bars[MOST_BARS];
    int count = choose_rows(
        table, (int)min_int(max_int(USUAL_BARS, selected + RUNNERS_UP), MOST_BARS), rows);
    for (int b = 0; b < count; b++)
        bars[b] =
            (Bar){rows[b].name, rows[b].selected ? svg_colour(0) : MUTED_COLOUR, rows[b].frequency,
                  .numbers = {number_in_style(rows[b].frequency, number_style(1, 0.01))}};
    char summary[96] = "No feature is selected", remark[96] = "";
    if (selected > 0)
        snprintf(summary, sizeof summary, "%lld selected feature%s, in blue", (long long)selected,
                 selected == 1 ? "" : "s");
    if (count < chosen)
        snprintf(remark, sizeof remark,
                 "The %d most frequent of the %lld that some subsample chose", count,
                 (long long)chosen);
    BarPanel panel = {bars, count,
                      axis_over("share of the subsamples that chose the feature", (Extent){0, 1, 1},
                                AXIS_LINEAR, 0),
                      .headings = {"frequency"}, .bar_room = BAR_ROOM};
    bars_page(output, &panel, "Stability selection", summary, remark);
}
