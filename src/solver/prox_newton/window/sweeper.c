#include "solver/prox_newton/window/sweeper.h"

#include "base/work.h"
#include "linalg/cost.h"
#include "linalg/kernels/kernels.h"

/* A coordinate at 0 is swept from this share of its l1 weight on. The others are visited when the
 * sweeps since the last time have cost so many times as much as that does. */
static const double MARGIN = 0.9, IDLE_PERIOD = 6;

/* Coordinates with this multiple of the mean error for their cost are revisited, until they fall to
 * a share of that, or have had a share of the sweep's cost. Set on text, where it halves the
 * sweeps. */
static const double REVISIT_FROM = 4, REVISIT_UNTIL = 0.3, REVISIT_SHARE = 0.2;
enum { MOST_REVISITS = 20 };

bool sweeper_init(Sweeper *sweeper, const WindowSystem *system, Arena *arena, Error *error)
{
    int64_t room = (int64_t)system->size + SLOT_AHEAD;
    *sweeper = (Sweeper){.system = system,
                         .rules = {.margin = MARGIN, .least_error = INFINITY},
                         .report = {.active.index = ALLOC(arena, int32_t, room),
                                    .violators.index = ALLOC(arena, int32_t, room)},
                         .spare = ALLOC(arena, int32_t, room),
                         .since = INFINITY};
    return arena_ok(arena, error);
}

static double cost_of(const WindowSystem *system, int32_t coordinates, int64_t entries)
{
    const SlotSystem *slots = &system->slots;
    return cost_of_slot_sweep(coordinates, (double)entries, slots->image_size,
                              slots->image != slots->x);
}

/* A few short columns that are dependent, or nearly so, hold much of the error, and creep along
 * their null space. Further steps on those cost little, and the momentum multiplies them too.
 * Returns their cost, as a share of the sweep's. */
static double revisit(const Sweeper *sweeper)
{
    SlotRules rules = sweeper->rules;
    rules.plain = true;
    rules.least_error *= REVISIT_UNTIL;
    SlotReport report = {.active.index = sweeper->spare, .violators = sweeper->report.violators};
    double share = 0;
    for (int round = 0;
         round < MOST_REVISITS && report.violators.count > 0 && share < REVISIT_SHARE; round++) {
        kernels->slot_sweep(&sweeper->system->slots, &rules, report.violators, &report);
        share += report.cost / sweeper->report.cost;
    }
    return share;
}

double sweeper_sweep(Sweeper *sweeper)
{
    const WindowSystem *system = sweeper->system;
    SlotReport *report = &sweeper->report;
    double cost = cost_of(system, report->active.count, report->active_entries);
    double whole = cost_of(system, system->size, system->slots.coordinates[system->size].start);
    sweeper->since += cost;
    if (sweeper->since >= IDLE_PERIOD * (whole - cost)) {
        for (report->active.count = 0; report->active.count < system->size; report->active.count++)
            report->active.index[report->active.count] = report->active.count;
        sweeper->since = 0;
        cost = whole;
    }
    kernels->slot_sweep(&system->slots, &sweeper->rules, report->active, report);
    work_add(WORK_SWEEPS, 1);
    sweeper->rules.least_error = REVISIT_FROM * report->error / report->cost;
    return cost * (1 + revisit(sweeper));
}
