/* Minus the log partial likelihood (Cox, 1972, Regression models and life-tables; Efron, 1977, The
 * efficiency of Cox's likelihood function for censored data). In the terms of hazards.h it is
 *
 *     sum over the times of [ sum_k (D / d) log(W S_k) - sum over the events of v z ],
 *
 * where W is the sum of the weights. Small weights can make that negative. It is then raised by the
 * constant that makes its floor 0. */
#include "base/rounding.h"
#include "base/scalar.h"
#include "linalg/vector.h"
#include "loss/cox/hazards.h"
#include "loss/loss.h"

static bool prepare(Loss *loss, const Spec *spec, const Samples *samples, Arena *arena,
                    Error *error)
{
    loss->hazards = hazards_new(&samples->survival, loss->y, loss->v, samples->weights,
                                samples->rows, spec_has_efron_ties(spec), arena, error);
    loss->floor = loss->hazards ? max_real(loss->hazards->saturated, 0) : 0;
    return loss->hazards;
}

static double value(const Loss *loss, const double *z)
{
    Hazards *h = loss->hazards;
    hazards_set(h, z);
    return loss->floor + vector_sum(h->excess, h->sets.times);
}

/* v u is the mass that a row gets, less its own. Of a time's D the events get all but R hazard, and
 * that form does not cancel where they dominate their risk set. */
static void derivative(const Loss *loss, const double *z, double *u)
{
    Hazards *h = loss->hazards;
    const RiskSets *sets = &h->sets;
    hazards_set(h, z);
    hazards_spread(h, h->hazard, u);
    for (int32_t m = 0; m < sets->times; m++)
        FOR_EVENTS (e, sets, m) {
            double surplus = sets->mass[m] * h->relative[e] - h->own[m];
            u[sets->event_row[e]] +=
                (surplus - h->relative[e] * (h->rivals[m] * h->hazard[m])) / h->own[m];
        }
}

/* The mass that each row gets, over its v: its expected number of events. */
static void expected_events(const Hazards *h, double *out)
{
    const RiskSets *sets = &h->sets;
    hazards_spread(h, h->hazard, out);
    for (int32_t m = 0; m < sets->times; m++)
        FOR_EVENTS (e, sets, m)
            out[sets->event_row[e]] += h->relative[e] * (h->tied_mass[m] / h->own[m]);
}

static void curvature(const Loss *loss, const double *z, const double *u, double *h)
{
    (void)u;
    hazards_set(loss->hazards, z);
    expected_events(loss->hazards, h);
}

/* Each risk set gives a row its share of the mass, times its t less the set's mean t. */
static void hessian_times(const Loss *loss, const double *z, double *t)
{
    Hazards *h = loss->hazards;
    const RiskSets *sets = &h->sets;
    double *rate = h->time_work, *own_part = h->event_work;
    hazards_set(h, z);
    hazards_sum_rivals(h, t, rate);
    for (int32_t m = 0; m < sets->times; m++) {
        double each = sets->mass[m] / risk_sets_ties(sets, m), of_rivals = rate[m];
        double tied_mean = 0, for_tied = 0;
        FOR_EVENTS (e, sets, m)
            tied_mean += h->event_v[e] * h->relative[e] * t[sets->event_row[e]];
        tied_mean /= h->own[m];
        rate[m] = 0;
        FOR_EVENTS (e, sets, m) {
            double tied = sets->kept[e] * h->tied[m], inverse = 1 / (h->rivals[m] + tied);
            double part = each * inverse * ((of_rivals + tied * tied_mean) * inverse);
            rate[m] += part;
            for_tied += part * tied;
        }
        FOR_EVENTS (e, sets, m)
            own_part[e] = h->relative[e] * (for_tied / h->own[m]);
    }
    expected_events(h, h->row_work);
    vector_multiply(t, t, h->row_work, sets->rows);
    hazards_spread(h, rate, h->row_work);
    for (int32_t e = 0; e < sets->events; e++)
        h->row_work[sets->event_row[e]] += own_part[e];
    vector_combine(t, 1 + ROUNDING_SUM, t, -1, h->row_work, sets->rows);
}

/* Over a time's risk sets, the mass times the chi-squared divergence of o from p. */
static double chi_squared(const Hazards *h, int32_t m)
{
    const RiskSets *sets = &h->sets;
    double among_tied = 0, inverse_share = 0;
    FOR_EVENTS (e, sets, m) {
        among_tied += h->event_v[e] / h->relative[e];
        inverse_share += 1 + h->rivals[m] / (sets->kept[e] * h->tied[m]);
    }
    among_tied *= h->own[m] / sets->mass[m];
    return max_real(among_tied * inverse_share / risk_sets_ties(sets, m) - sets->mass[m], 0);
}

/* Let p be the shares of a risk set at z, and o those of its events by weight. scale u results from
 * the shares scale p + (1 - scale) o, so the Fenchel-Young gap at z is at most their
 * Kullback-Leibler divergence from p. By convexity that is at most (1 - scale) times the excess,
 * and it is also at most (1 - scale)^2 times the chi-squared divergence. */
static double conjugate_at(const Loss *loss, const double *z, const double *u, double scale)
{
    Hazards *h = loss->hazards;
    const RiskSets *sets = &h->sets;
    double at_z = value(loss, z), rest = 1 - scale, divergence = 0, product = 0, magnitude = 0;
    for (int32_t m = 0; rest > 0 && m < sets->times; m++)
        divergence += rest * min_real(h->excess[m], rest * chi_squared(h, m));
    double origin = sets->events > 0 ? z[sets->event_row[0]] : 0; /* as v u sums to 0 */
#pragma omp simd reduction(+ : product, magnitude)
    for (int32_t i = 0; i < sets->rows; i++) {
        double term = weighted(loss->v[i] * u[i], z[i] - origin);
        product += term;
        magnitude += fabs(term);
    }
    double largest = 0; /* the value errs by the rounding of z, also in rows where u is 0 */
    for (int32_t i = 0; i < sets->rows; i++)
        largest = max_real(largest, loss->v[i] > 0 ? fabs(z[i]) : 0);
    return scale * product + ROUNDING_FORMULA * (scale * magnitude + largest) - at_z + divergence;
}

/* Each row's lag behind the highest event at which it is a rival. */
static void margins(const Loss *loss, double *z)
{
    const Hazards *h = loss->hazards;
    risk_sets_highest_event(&h->sets, z, 1, h->cell_work, h->row_work);
    for (int32_t i = 0; i < h->sets.rows; i++)
        z[i] = isinf(h->row_work[i]) ? 0 : h->row_work[i] - z[i];
}

/* Tied events are each other's rivals, so they can at best be level. */
static double least_margin(const Loss *loss, const double *z, double noise)
{
    const Hazards *h = loss->hazards;
    const RiskSets *sets = &h->sets;
    double least = INFINITY;
    risk_sets_highest_event(sets, z, -1, h->cell_work, h->row_work);
    for (int32_t i = 0; i < sets->rows; i++)
        least = min_real(least, -h->row_work[i] - z[i]);
    for (int32_t m = 0; m < sets->times; m++)
        FOR_EVENTS (e, sets, m) {
            double apart = fabs(z[sets->event_row[e]] - z[sets->event_row[sets->first_event[m]]]);
            least = apart > noise ? min_real(least, -apart) : least;
        }
    return isinf(least) ? 0 : least;
}

/* No row gets a negative mass. That alone does not make the conjugate finite. */
static Interval domain(const Loss *loss, double y)
{
    (void)loss;
    return (Interval){-y, INFINITY};
}

static const Coupling RISK_SETS = {.rows = true,
                                   .separation = "rank every event above all others at risk",
                                   .margins = margins,
                                   .least_margin = least_margin,
                                   .prepare = prepare,
                                   .hessian_times = hessian_times,
                                   .conjugate_at = conjugate_at};

const LossKind cox_loss = {
    .name = "cox",
    .targets = TARGETS_SURVIVAL,
    .several_targets = true,
    .unattained = true,
    .curvature_bound = INFINITY,
    .coupling = &RISK_SETS,
    .value = value,
    .derivative = derivative,
    .curvature = curvature,
    .domain = domain,
};
