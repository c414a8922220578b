#include "cli/job/monitor.h"

#include <stdio.h>

#include "base/clock.h"
#include "base/scalar.h"
#include "cli/files/table.h"
#include "cli/process/report.h"

enum { BAR_WIDTH = 12, TEXT_SIZE = 128 };

/* Shorter looks smoother, and costs more writes to the terminal. */
static const double REDRAW_SECONDS = 0.1;

void monitor_start(Monitor *monitor, Output *trace)
{
    double now = clock_seconds();
    *monitor = (Monitor){.trace = trace, .began = now, .drawn = now, .share = NAN};
    if (trace)
        output_text(trace, "lambda\titeration\tseconds\tobjective\tgap\tnonzeros\tstep\n");
}

static bool is_due(const Monitor *monitor)
{
    return report_is_interactive() && clock_seconds() - monitor->drawn >= REDRAW_SECONDS;
}

static void draw_bar(Monitor *monitor, const char *text)
{
    double now = monitor->drawn = clock_seconds(), share = monitor->share;
    if (isnan(share)) {
        report_status("%s  %.1f s", text, now - monitor->began);
        return;
    }
    char bar[BAR_WIDTH + 1] = "", left[TEXT_SIZE] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i + 1 <= share * BAR_WIDTH ? '#' : '.';
    if (share > 0) {
        long seconds = lround(ceil((now - monitor->stage_began) * (1 - share) / share));
        snprintf(left, sizeof left, "  %ld:%02ld left", seconds / 60, seconds % 60);
    }
    report_status("[%s] %2d%%  %s%s", bar, (int)(100 * share), text, left);
}

void monitor_advance(Monitor *monitor, int32_t folds, double share)
{
    monitor->share = share;
    if (share == 0) {
        monitor->stage_began = clock_seconds();
    } else if (folds > 0 && is_due(monitor)) {
        char text[TEXT_SIZE];
        snprintf(text, sizeof text, "fitting %d subsets of the rows", folds);
        draw_bar(monitor, text);
    }
}

void monitor_show_pass(Monitor *monitor, int32_t pass, double share)
{
    if (!is_due(monitor))
        return;
    char text[TEXT_SIZE];
    snprintf(text, sizeof text, "pass %d over the data: %2d%%", pass, (int)(100 * share));
    draw_bar(monitor, text);
}

static void write_row(const Monitor *monitor, const Progress *progress)
{
    const double cells[] = {progress->lambda,
                            (double)progress->iteration,
                            round(1e6 * (clock_seconds() - monitor->began)) / 1e6,
                            progress->objective,
                            progress->gap,
                            (double)progress->nonzeros,
                            progress->step};
    table_write_cells(monitor->trace, cells, COUNT_OF(cells), '\n');
}

static void draw(Monitor *monitor, const Progress *progress)
{
    char measure[TEXT_SIZE / 2], text[TEXT_SIZE];
    if (isnan(progress->relative_gap))
        snprintf(measure, sizeof measure, "objective %.6g", progress->objective);
    else
        snprintf(measure, sizeof measure, "gap %.0e", progress->relative_gap);
    snprintf(text, sizeof text, "lambda %.3g  non-zeros %lld  %s", progress->lambda,
             (long long)progress->nonzeros, measure);
    draw_bar(monitor, text);
}

static bool observe(void *context, const Progress *progress, Error *error)
{
    (void)error;
    Monitor *monitor = context;
    if (monitor->trace)
        write_row(monitor, progress);
    if (is_due(monitor))
        draw(monitor, progress);
    return true;
}

Observer monitor_observer(Monitor *monitor)
{
    bool wanted = monitor->trace || report_is_interactive();
    return (Observer){wanted ? observe : NULL, monitor, .every_iteration = monitor->trace};
}
