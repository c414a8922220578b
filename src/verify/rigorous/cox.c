#include "verify/rigorous/cox.h"

/* exp(z) takes out a power of 2 whose exponent is a multiple of this. Most z need none. */
static const double EXPONENT_STEP = 256;

/* Beyond these, the errors' higher orders would matter. */
static const double LARGEST_Z = 1e15, LARGEST_ERROR = 1e-3;

#define EACH(e, table, m)                                                                          \
    for (int32_t e = (table)->first_event[m]; (e) < (table)->first_event[(m) + 1]; (e)++)

static int32_t ties_at(const RiskTable *table, int32_t m)
{
    return table->first_event[m + 1] - table->first_event[m];
}

long double cox_mean_weight(const EnclosedCox *cox, int32_t m)
{
    long double sum = 0;
    EACH (e, &cox->table, m)
        sum += risk_table_weight(&cox->table, cox->table.event[e]);
    return sum / ties_at(&cox->table, m);
}

long double cox_kept(const EnclosedCox *cox, int32_t m, int32_t e)
{
    const RiskTable *table = &cox->table;
    return cox->efron ? (long double)(table->first_event[m + 1] - e) / ties_at(table, m) : 1;
}

Scaled cox_set_risk(const EnclosedCox *cox, int32_t m, int32_t e)
{
    return scaled_add(cox->rivals[m], scaled_times(cox->tied[m], cox_kept(cox, m, e)));
}

static Enclosure around(long double x, long double radius)
{
    return isfinite(x + radius) ? iv_outward((double)(x - radius), (double)(x + radius))
                                : WHOLE_LINE;
}

/* Over the time's events and their risk sets: the mean weight times log(the set's risk), less the
 * event's weight times its z; all over the total weight. NULL: z = 0. */
static Enclosure time_term(const EnclosedCox *cox, int32_t m, const double *z)
{
    const RiskTable *table = &cox->table;
    long double mean = cox_mean_weight(cox, m), sum = 0, radius = 0;
    long double origin = z ? z[table->event[table->first_event[m]]] : 0;
    EACH (e, table, m) {
        Scaled risk = cox_set_risk(cox, m, e);
        int exponent;
        double fraction = (double)frexpl(risk.m, &exponent);
        long double powers = (long double)(risk.e + exponent) * LOG_OF_2;
        long double shared = mean * (log(fraction) + (powers - origin));
        long double own =
            z ? risk_table_weight(table, table->event[e]) * (z[table->event[e]] - origin) : 0;
        sum += shared - own;
        radius += mean * (2 * cox->error + 4 * LDBL_EPSILON * (fabsl(powers) + fabsl(origin))) +
                  cox->error * (fabsl(shared) + fabsl(own));
    }
    return around(sum / cox->total, radius / cox->total);
}

/* Of any of the sums, where each exp(z) errs by the share `of_exp`. */
static double relative_error(const EnclosedCox *cox, double of_exp)
{
    return 2.1 * of_exp + (double)((4.0 * cox->table.samples->rows + 300) * LDBL_EPSILON);
}

/* A time's term is least where it has no rivals, and its events have equal z. */
static void saturate(EnclosedCox *cox)
{
    Sum sum = {0};
    cox->error = relative_error(cox, LIBM_ERROR);
    for (int32_t m = 0; m < cox->table.times; m++) {
        cox->tied[m] = (Scaled){cox_mean_weight(cox, m) * ties_at(&cox->table, m), 0};
        cox->saturated[m] = time_term(cox, m, NULL);
        sum_add(&sum, cox->saturated[m]);
    }
    cox->lift = iv_positive(iv_neg(sum_total(&sum)));
    cox->floor = max_real(sum_total(&sum).lo, 0);
}

EnclosedCox *cox_new(const Samples *samples, const Spec *spec, Arena *arena)
{
    EnclosedCox *cox = ALLOC(arena, EnclosedCox, 1);
    if (!cox || !risk_table_init(&cox->table, samples, arena))
        return NULL;
    int32_t times = cox->table.times;
    cox->efron = spec_has_efron_ties(spec);
    cox->saturated = ALLOC(arena, Enclosure, times);
    cox->term = ALLOC(arena, Enclosure, times);
    cox->rivals = ALLOC(arena, Scaled, times);
    cox->tied = ALLOC(arena, Scaled, times);
    cox->hazard = ALLOC(arena, Scaled, times);
    cox->risk = ALLOC(arena, Scaled, samples->rows);
    cox->by_row = ALLOC(arena, Scaled, samples->rows);
    cox->expected = ALLOC(arena, double, samples->rows);
    if (arena->failed)
        return NULL;
    for (int32_t i = 0; i < samples->rows; i++)
        cox->total += risk_table_weight(&cox->table, i);
    saturate(cox);
    return cox;
}

/* Sets the risks, and by_row to their weights times them. Returns their relative error. */
static double exponentiate(EnclosedCox *cox, const double *z)
{
    double reduction_error = 0;
    for (int32_t i = 0; i < cox->table.samples->rows; i++) {
        double weight = risk_table_weight(&cox->table, i), own = weight > 0 ? z[i] : 0;
        if (!(fabs(own) <= LARGEST_Z))
            return INFINITY;
        double exponent = EXPONENT_STEP * round(own / (EXPONENT_STEP * M_LN2));
        if (exponent != 0)
            reduction_error = max_real(reduction_error, EXPONENT_STEP * DBL_EPSILON +
                                                            (double)(4 * LDBL_EPSILON * fabs(own)));
        cox->risk[i] = (Scaled){exp((double)(own - exponent * LOG_OF_2)), (int64_t)exponent};
        cox->by_row[i] = scaled_times(cox->risk[i], weight);
    }
    return LIBM_ERROR + DBL_EPSILON + reduction_error;
}

static void find_hazards(EnclosedCox *cox)
{
    const RiskTable *table = &cox->table;
    risk_table_sum_rows(table, cox->by_row, cox->rivals);
    for (int32_t m = 0; m < table->times; m++) {
        cox->tied[m] = cox->hazard[m] = (Scaled){0};
        EACH (e, table, m)
            cox->tied[m] = scaled_add(cox->tied[m], cox->by_row[table->event[e]]);
        EACH (e, table, m)
            cox->hazard[m] = scaled_add(cox->hazard[m], scaled_inverse(cox_set_risk(cox, m, e)));
        cox->hazard[m] = scaled_times(cox->hazard[m], cox_mean_weight(cox, m));
    }
}

static void find_expected(EnclosedCox *cox)
{
    const RiskTable *table = &cox->table;
    Scaled *cumulative = cox->by_row;
    risk_table_sum_times(table, cox->hazard, cumulative);
    for (int32_t m = 0; m < table->times; m++) {
        Scaled own = {0};
        EACH (e, table, m)
            own = scaled_add(
                own, scaled_times(scaled_inverse(cox_set_risk(cox, m, e)), cox_kept(cox, m, e)));
        own = scaled_times(own, cox_mean_weight(cox, m));
        EACH (e, table, m)
            cumulative[table->event[e]] = scaled_add(cumulative[table->event[e]], own);
    }
    for (int32_t i = 0; i < table->samples->rows; i++)
        cox->expected[i] = (double)scaled_value(scaled_product(cox->risk[i], cumulative[i]));
}

Enclosure cox_evaluate(EnclosedCox *cox, const double *z)
{
    cox->error = relative_error(cox, exponentiate(cox, z));
    if (!(cox->error <= LARGEST_ERROR))
        return cox->value = WHOLE_LINE;
    find_hazards(cox);
    find_expected(cox);
    Sum sum = {0};
    for (int32_t m = 0; m < cox->table.times; m++) {
        cox->term[m] = time_term(cox, m, z);
        sum_add(&sum, cox->term[m]);
    }
    return cox->value = iv_add(sum_total(&sum), cox->lift);
}

/* The derivative has sum v |u| <= 2. */
Enclosure cox_enclose(EnclosedCox *cox, const Enclosure *z, double *middle)
{
    double radius = 0;
    for (int32_t i = 0; i < cox->table.samples->rows; i++) {
        middle[i] = risk_table_weight(&cox->table, i) > 0 ? iv_mid(z[i]) : 0;
        if (risk_table_weight(&cox->table, i) > 0)
            radius = max_real(radius, iv_mag(iv_sub(z[i], exactly(middle[i]))));
    }
    return iv_widen(cox_evaluate(cox, middle), 2 * radius);
}

static Enclosure with_error(const EnclosedCox *cox, long double x)
{
    return x == 0 ? (Enclosure){0, UNDERFLOW_ERROR} : iv_positive(around(x, x * cox->error));
}

Enclosure cox_derivative(const EnclosedCox *cox, int64_t row)
{
    if (!(risk_table_weight(&cox->table, row) > 0))
        return exactly(0);
    return iv_sub(with_error(cox, cox->expected[row]), exactly(cox->table.samples->y[row] > 0));
}

Enclosure cox_rival_mass(const EnclosedCox *cox, int32_t m, int64_t row)
{
    const RiskTable *table = &cox->table;
    if (m < table->enter[row] || m >= table->leave[row])
        return exactly(0);
    Scaled mass = scaled_product(cox->risk[row], cox->hazard[m]);
    return with_error(cox,
                      scaled_value(scaled_times(mass, risk_table_weight(table, row) / cox->total)));
}

/* Over a time's risk sets, the mass times sum o^2 / p, from above. */
static double second_moment(const EnclosedCox *cox, int32_t m)
{
    const RiskTable *table = &cox->table;
    Scaled events = {0}, sets = {0};
    EACH (e, table, m) {
        int32_t row = table->event[e];
        events = scaled_add(
            events, scaled_times(scaled_inverse(cox->risk[row]), risk_table_weight(table, row)));
        sets = scaled_add(sets, scaled_times(cox_set_risk(cox, m, e), 1 / cox_kept(cox, m, e)));
    }
    long double ties = ties_at(table, m),
                divisor = ties * ties * cox_mean_weight(cox, m) * cox->total;
    return with_error(cox, scaled_value(scaled_times(scaled_product(events, sets), 1 / divisor)))
        .hi;
}

double cox_divergence(const EnclosedCox *cox, double rest, int32_t moved, double change)
{
    if (!isfinite(cox->value.hi))
        return INFINITY;
    Sum sum = {0};
    for (int32_t m = 0; m < cox->table.times; m++) {
        Enclosure mass =
            with_error(cox, cox_mean_weight(cox, m) * ties_at(&cox->table, m) / cox->total);
        double linear = iv_sub(cox->term[m], cox->saturated[m]).hi;
        double quadratic = iv_scale(iv_sub(exactly(second_moment(cox, m)), mass), rest).hi;
        bool has_moved = m == moved && change > 0;
        sum_add(&sum, iv_scale(exactly(has_moved ? linear : min_real(linear, quadratic)), rest));
        if (has_moved)
            sum_add(&sum, iv_mul(mass, iv_square(exactly(change))));
    }
    return sum_total(&sum).hi;
}
