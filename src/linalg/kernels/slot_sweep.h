/* Coordinate descent with momentum on SLOTS elastic-net problems, which share every load of the
 * matrix and every branch. */
#pragma once

#include "base/prefetch.h"
#include "base/wide.h"
#include "linalg/kernels/lanes.h"
#include "linalg/kernels/slots.h"

enum { SLOT_PARTS = SLOTS / LANES };

typedef struct {
    Lanes part[SLOT_PARTS];
} SlotLanes;

ALWAYS_INLINE Lanes part_of(const Slots *slots, int c)
{
    return load(slots->slot + c * LANES);
}

ALWAYS_INLINE void set_part(Slots *slots, int c, Lanes x)
{
    store(slots->slot + c * LANES, x);
}

/* now += momentum (now - before), and `before` takes the old `now`. */
ALWAYS_INLINE void carry_on(Slots *now, Slots *before, const Slots *momentum)
{
    EACH (c, SLOT_PARTS) {
        Lanes old = part_of(now, c);
        set_part(now, c, old + part_of(momentum, c) * (old - part_of(before, c)));
        set_part(before, c, old);
    }
}

ALWAYS_INLINE SlotLanes slot_dot(const int32_t *row, const double *value, int64_t count,
                                 const Slots *image)
{
    enum { STREAM_AHEAD = 160 };
    SlotLanes sum[2] = {0};
    int64_t e = 0;
    for (; e + 2 <= count; e += 2) {
        prefetch_beyond(value + e, STREAM_AHEAD * sizeof *value);
        prefetch_beyond(row + e, STREAM_AHEAD * sizeof *row);
        EACH (k, 2) {
            __builtin_prefetch(image + row[e + k + SLOT_AHEAD]);
            EACH (c, SLOT_PARTS)
                sum[k].part[c] += value[e + k] * part_of(image + row[e + k], c);
        }
    }
    if (e < count) {
        __builtin_prefetch(image + row[e + SLOT_AHEAD]);
        EACH (c, SLOT_PARTS)
            sum[0].part[c] += value[e] * part_of(image + row[e], c);
    }
    EACH (c, SLOT_PARTS)
        sum[0].part[c] += sum[1].part[c];
    return sum[0];
}

ALWAYS_INLINE void slot_subtract(const int32_t *row, const double *value, int64_t count,
                                 SlotLanes step, Slots *image)
{
    for (int64_t e = 0; e < count; e++) {
        Slots *item = image + row[e];
        double factor = value[e];
        EACH (c, SLOT_PARTS)
            set_part(item, c, part_of(item, c) - factor * step.part[c]);
    }
}

typedef struct {
    Lanes linear, squares, excess, norm, onward;
    Lanes shifted; /* shifts . x */
} SlotSums;

/* A coordinate's step, over all slots. */
typedef struct {
    SlotLanes step;
    Lanes error;
    uint64_t active, moved;
} SlotStep;

/* Steps in the c-th part of the slots, where minus the loss's gradient is q. */
ALWAYS_INLINE void slot_step(const SlotSystem *system, const SlotRules *rules, int32_t s, int c,
                             Lanes q, SlotSums *sums, SlotStep *out)
{
    const SlotCoordinate *own = &system->coordinates[s];
    Lanes x = part_of(&system->x[s], c), before = part_of(&system->x_before[s], c);
    Lanes weight = part_of(&rules->l1, c) * own->factor,
          ridge = part_of(&rules->l2, c) * own->factor;
    Lanes curvature = own->curvature + ridge, relaxation = part_of(&rules->relaxation, c);
    q -= ridge * x;
    Lanes length = relaxation / curvature, excess = magnitudes(q) - weight;
    Lanes step = greater(lesser(-x, length * (q + weight)), length * (q - weight));
    Lanes violation = magnitudes(step) * curvature;
    sums->linear += violation * greater(magnitudes(x), magnitudes(x + step));
    sums->squares += violation * violation * own->per_factor;
    sums->excess = greater(sums->excess, excess * own->per_factor);

    step = out->step.part[c] = CHOOSE((relaxation > 1) & (excess <= 0), splat(0), step);
    x += step;
    set_part(&system->x[s], c, x);
    sums->norm += own->factor * magnitudes(x);
    sums->onward += step * curvature * (x - before);
    sums->shifted += own->shift * step;
    out->error += part_of(&rules->weight, c) * magnitudes(step) * curvature;
    out->active |= lane_bits((Bits)(magnitudes(x) + magnitudes(before) != 0) |
                             (Bits)(magnitudes(q) >= rules->margin * weight));
    out->moved |= lane_bits((Bits)(step != 0));
}

ALWAYS_INLINE void note_step(SlotReport *report, const SlotRules *rules, int32_t s, int64_t entries,
                             bool active, double error)
{
    double cost = (double)(SLOT_VISIT + entries);
    report->error += error;
    report->cost += cost;
    report->active.index[report->active.count] = s;
    report->active.count += active;
    report->active_entries += active ? entries : 0;
    report->violators.index[report->violators.count] = s;
    report->violators.count += active & (error > rules->least_error * cost);
}

static void slot_sweep(const SlotSystem *given_system, const SlotRules *given_rules,
                       CoordinateList visits, SlotReport *out)
{
    const SlotSystem system = *given_system; /* copies, which no store can change */
    const SlotRules rules = *given_rules;
    SlotReport report = {.active.index = out->active.index,
                         .violators.index = out->violators.index};
    Slots *shifted = system.image + system.image_size - 1;
    bool by_rows = system.image != system.x;
    for (int32_t i = 0; !rules.plain && i < system.image_size; i++)
        carry_on(system.image + i, system.image_before + i, &rules.momentum);
    SlotSums sums[SLOT_PARTS] = {0};
    EACH (c, SLOT_PARTS)
        sums[c].shifted = part_of(shifted, c);
    for (int32_t at = 0; at < visits.count; at++) {
        int32_t s = visits.index[at], later = visits.index[at + SLOT_AHEAD / 2];
        __builtin_prefetch(system.coordinates + later);
        __builtin_prefetch(system.x + later);
        __builtin_prefetch(system.x_before + later);
        const SlotCoordinate *own = &system.coordinates[s];
        const int32_t *row = system.row + own->start;
        const double *value = system.value + own->start;
        int64_t entries = own[1].start - own->start;
        if (by_rows && !rules.plain)
            carry_on(system.x + s, system.x_before + s, &rules.momentum);
        SlotLanes dot = slot_dot(row, value, entries, system.image);
        SlotStep taken = {0};
        EACH (c, SLOT_PARTS)
            slot_step(&system, &rules, s, c, own->base + dot.part[c] + own->shift * sums[c].shifted,
                      &sums[c], &taken);
        if (by_rows && taken.moved)
            slot_subtract(row, value, entries, taken.step, system.image);
        note_step(&report, &rules, s, entries, taken.active, total(taken.error) * own->per_factor);
    }
    *out = report;
    EACH (c, SLOT_PARTS) {
        set_part(shifted, c, sums[c].shifted);
        set_part(&out->linear, c, sums[c].linear);
        set_part(&out->squares, c, sums[c].squares);
        set_part(&out->excess, c, sums[c].excess);
        set_part(&out->norm, c, sums[c].norm);
        set_part(&out->onward, c, sums[c].onward);
    }
}
