#include "loss/cox/hazards.h"

#include <string.h>

#include "base/scalar.h"
#include "linalg/kernels/kernels.h"
#include "linalg/vector.h"

/* With every z so near the first event's, and no v below the second, one scale serves every sum. */
static const double NARROW = 200, TINY_WEIGHT = 1e-100;

/* Beyond this R / T, log(1 + R / T) is log R - log T, which holds where T has underflowed too. */
static const double VAST_RATIO = 1e100;

/* sum_m D (log(the weight of its events) + the mean of log kept) */
static double saturated_loss(const RiskSets *sets, const double *weights)
{
    double sum = 0;
    for (int32_t m = 0; m < sets->times; m++) {
        double weight = 0, logs = 0;
        FOR_EVENTS (e, sets, m) {
            weight += weights ? weights[sets->event_row[e]] : 1;
            logs += sets->kept[e] < 1 ? log(sets->kept[e]) : 0;
        }
        sum += sets->mass[m] * (log(weight) + logs / risk_sets_ties(sets, m));
    }
    return sum;
}

Hazards *hazards_new(const Survival *survival, const double *y, const double *v,
                     const double *weights, int32_t rows, bool efron, Arena *arena, Error *error)
{
    Hazards h = {.v = v, .rescaled = true};
    if (!risk_sets_init(&h.sets, survival, y, v, rows, efron, arena, error))
        return NULL;
    h.saturated = saturated_loss(&h.sets, weights);
    for (int32_t i = 0; i < rows; i++)
        h.tiny_weights |= v[i] > 0 && v[i] < TINY_WEIGHT;
    double **by_time[] = {&h.top,    &h.rivals, &h.tied,    &h.hazard,   &h.tied_mass,
                          &h.excess, &h.own,    &h.own_top, &h.time_work};
    for (int i = 0; i < COUNT_OF(by_time); i++)
        *by_time[i] = ALLOC(arena, double, h.sets.times);
    h.z = ALLOC(arena, double, rows);
    h.row_work = ALLOC(arena, double, rows);
    h.risk = ALLOC(arena, double, h.sets.entries);
    h.link = ALLOC(arena, double, h.sets.cells);
    h.scale = ALLOC(arena, double, h.sets.cells);
    h.cell_work = ALLOC(arena, double, h.sets.cells);
    h.relative = ALLOC(arena, double, h.sets.events);
    h.event_work = ALLOC(arena, double, h.sets.events);
    h.event_v = ALLOC(arena, double, h.sets.events);
    for (int32_t e = 0; h.event_v && e < h.sets.events; e++)
        h.event_v[e] = v[h.sets.event_row[e]];
    return KEEP(arena, h, error);
}

/* Starts the excess at D log(T / D) - sum v z, which is 0 where the tied events have equal z. */
static void weigh_events(Hazards *h)
{
    const RiskSets *sets = &h->sets;
    double *lag = h->event_work;
    for (int32_t e = 0; e < sets->events; e++)
        lag[e] = h->z[sets->event_row[e]];
    for (int32_t m = 0; m < sets->times; m++) {
        double top = -INFINITY;
        FOR_EVENTS (e, sets, m)
            top = max_real(top, lag[e]);
        FOR_EVENTS (e, sets, m)
            lag[e] -= top;
        h->own_top[m] = top;
    }
    kernels->exp(h->relative, lag, sets->events);
    for (int32_t m = 0; m < sets->times; m++) {
        double own = 0, lags = 0;
        FOR_EVENTS (e, sets, m) {
            own += h->event_v[e] * h->relative[e];
            lags += h->event_v[e] * lag[e];
        }
        h->own[m] = own;
        h->excess[m] = lags == 0 ? 0 : max_real(sets->mass[m] * log(own / sets->mass[m]) - lags, 0);
    }
}

/* Each of the next two sets `top`, `link` and `scale`, and the logarithms of `risk`. */
static bool use_one_scale(Hazards *h)
{
    const RiskSets *sets = &h->sets;
    double origin = sets->times > 0 ? h->own_top[0] : 0;
    for (int64_t e = 0; e < sets->entries; e++)
        h->risk[e] = h->z[sets->entry_row[e]] - origin;
    bool narrow = !h->tiny_weights && vector_max_abs(h->risk, sets->entries) <= NARROW;
    for (int32_t m = 0; m < sets->times; m++)
        narrow &= fabs(h->own_top[m] - origin) <= NARROW;
    if (!narrow)
        return false;
    vector_fill(h->top, origin, sets->times);
    for (int32_t c = 0; h->rescaled && c < sets->cells; c++) {
        h->link[c] = !sets->opens_run[c];
        h->scale[c] = 1;
    }
    return true;
}

static void use_running_scales(Hazards *h)
{
    const RiskSets *sets = &h->sets;
    double *cell_top = h->cell_work;
    vector_fill(cell_top, -INFINITY, sets->cells);
    for (int64_t e = 0; e < sets->entries; e++)
        cell_top[sets->entry_cell[e]] =
            max_real(cell_top[sets->entry_cell[e]], h->z[sets->entry_row[e]]);
    vector_copy(h->top, h->own_top, sets->times);
    for (int32_t c = 0; c < sets->cells; c++) {
        double before = sets->opens_run[c] ? -INFINITY : cell_top[c - 1];
        cell_top[c] = max_real(cell_top[c], before);
        h->link[c] = before - cell_top[c];
        h->top[sets->cell_time[c]] = max_real(h->top[sets->cell_time[c]], cell_top[c]);
    }
    for (int32_t c = 0; c < sets->cells; c++)
        h->scale[c] = cell_top[c] - h->top[sets->cell_time[c]];
    for (int64_t e = 0; e < sets->entries; e++)
        h->risk[e] = h->z[sets->entry_row[e]] - cell_top[sets->entry_cell[e]];
    kernels->exp(h->link, h->link, sets->cells);
    kernels->exp(h->scale, h->scale, sets->cells);
}

void hazards_sum_rivals(const Hazards *h, const double *t, double *out)
{
    const RiskSets *sets = &h->sets;
    vector_fill(h->cell_work, 0, sets->cells);
    for (int64_t e = 0; e < sets->entries; e++) {
        int32_t i = sets->entry_row[e];
        h->cell_work[sets->entry_cell[e]] += h->v[i] * h->risk[e] * (t ? t[i] : 1);
    }
    vector_fill(out, 0, sets->times);
    double sum = 0;
    for (int32_t c = 0; c < sets->cells; c++) {
        sum = h->link[c] * sum + h->cell_work[c];
        out[sets->cell_time[c]] += h->scale[c] * sum;
    }
}

void hazards_spread(const Hazards *h, const double *rate, double *out)
{
    const RiskSets *sets = &h->sets;
    double sum = 0, link = 0;
    for (int32_t c = sets->cells; c-- > 0; link = h->link[c]) {
        sum = link * sum + h->scale[c] * rate[sets->cell_time[c]];
        h->cell_work[c] = sum;
    }
    vector_fill(out, 0, sets->rows);
    for (int64_t e = 0; e < sets->entries; e++)
        out[sets->entry_row[e]] += h->risk[e] * h->cell_work[sets->entry_cell[e]];
}

/* Completes the excess by sum_k (D / d) log(1 + R / (kept_k T)). */
static void share_masses(Hazards *h)
{
    const RiskSets *sets = &h->sets;
    double *odds = h->event_work;
    for (int32_t m = 0; m < sets->times; m++) {
        double each = sets->mass[m] / risk_sets_ties(sets, m), hazard = 0, tied_mass = 0;
        FOR_EVENTS (e, sets, m) {
            double tied = sets->kept[e] * h->tied[m], rate = each / (h->rivals[m] + tied);
            hazard += rate;
            tied_mass += rate * tied;
            odds[e] = min_real(h->rivals[m] / tied, VAST_RATIO);
        }
        h->hazard[m] = hazard;
        h->tied_mass[m] = tied_mass;
    }
    double moderate = log(VAST_RATIO) - 1;
    kernels->log1p(odds, odds, sets->events);
    for (int32_t m = 0; m < sets->times; m++) {
        int32_t ties = risk_sets_ties(sets, m);
        double sum = 0;
        FOR_EVENTS (e, sets, m)
            sum += odds[e] > moderate ? log(h->rivals[m]) - log(sets->kept[e] * h->own[m]) +
                                            (h->top[m] - h->own_top[m])
                                      : odds[e];
        h->excess[m] += sets->mass[m] * (ties > 1 ? sum / ties : sum);
    }
}

void hazards_set(Hazards *h, const double *z)
{
    const RiskSets *sets = &h->sets;
    if (h->valid && memcmp((const void *)h->z, (const void *)z, sets->rows * sizeof *z) == 0)
        return;
    vector_copy(h->z, z, sets->rows);
    h->valid = true;
    weigh_events(h);
    h->rescaled = !use_one_scale(h);
    if (h->rescaled)
        use_running_scales(h);
    kernels->exp(h->risk, h->risk, sets->entries);
    hazards_sum_rivals(h, NULL, h->rivals);
    vector_combine(h->tied, 1, h->own_top, -1, h->top, sets->times);
    kernels->exp(h->tied, h->tied, sets->times);
    vector_multiply(h->tied, h->tied, h->own, sets->times);
    share_masses(h);
}

void hazards_log_cumulative(const Hazards *h, double *out)
{
    const RiskSets *sets = &h->sets;
    double *least_top = h->time_work;
    for (int32_t s = 0; s < sets->strata; s++) {
        double sum = 0, least = INFINITY;
        for (int32_t m = sets->first_time[s]; m < sets->first_time[s + 1]; m++) {
            if (h->top[m] < least) {
                sum *= exp(h->top[m] - least);
                least = h->top[m];
            }
            sum += h->top[m] == least ? h->hazard[m] : h->hazard[m] * exp(least - h->top[m]);
            out[m] = sum;
            least_top[m] = least;
        }
    }
    kernels->log(out, out, sets->times);
    vector_add_scaled(out, -1, least_top, sets->times);
}
