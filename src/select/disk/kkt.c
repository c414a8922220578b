#include "select/disk/kkt.h"

#include "base/wide.h"
#include "linalg/packed/disk.h"
#include "penalty/penalty.h"

static bool count_groups(Kkt *kkt, Arena *arena, Error *error)
{
    const Samples *samples = kkt->samples;
    const int32_t *groups = kkt->spec->groups;
    kkt->units = 0;
    for (int32_t feature = 0; feature < samples->features; feature++)
        kkt->units = (int32_t)max_int(kkt->units, groups[feature] + 1);
    kkt->stored = ALLOC(arena, int32_t, kkt->units);
    kkt->size = ALLOC(arena, int32_t, kkt->units);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t feature = 0; feature < samples->features; feature++)
        kkt->size[groups[feature]]++;
    for (int32_t j = 0; j < samples->disk->columns; j++)
        kkt->stored[kkt_unit(kkt, j)]++;
    return true;
}

bool kkt_init(Kkt *kkt, const Spec *spec, const Samples *samples, Arena *arena, Error *error)
{
    const PenaltyKind *kind = penalty_named(spec->penalty);
    bool has_factors =
        spec->factor_count == samples->features && (!kind->build || spec->plus_count);
    *kkt = (Kkt){.spec = spec,
                 .samples = samples,
                 .units = samples->disk->columns,
                 .centred = spec_ignores_constants(spec),
                 .grouped = kind->build,
                 .concave = kind->concave,
                 .factors = has_factors ? spec->factors : NULL,
                 .l1_share = kind->reads & READS_L1_RATIO ? penalty_l1_ratio(kind, spec) : 0,
                 .gamma = isnan(spec->gamma) ? kind->gamma : spec->gamma};
    for (const Plus *plus = spec->plus; plus < spec->plus + spec->plus_count; plus++) {
        double ratio = penalty_l1_ratio(penalty_named(plus->penalty), spec);
        kkt->plus_l1 += plus->weight * ratio;
        kkt->plus_l2 += plus->weight * (1 - ratio);
    }
    return !kkt->grouped || !spec->groups || count_groups(kkt, arena, error);
}

ColumnRule kkt_column(const Kkt *kkt, int32_t j)
{
    int32_t feature = listed(kkt->samples->feature, j);
    double factor = kkt->factors ? kkt->factors[feature] : 1;
    double lower = bound_at_feature(kkt->spec->lower, feature);
    double upper = bound_at_feature(kkt->spec->upper, feature);
    return (ColumnRule){factor, .rises = upper > 0 && isfinite(factor),
                        .falls = lower < 0 && isfinite(factor),
                        .required = lower > 0 || upper < 0 || (factor == 0 && !kkt->grouped)};
}

/* The bounds on a gradient entry that matter, in the design's units, less that of --plus l1. */
typedef struct {
    double inverse_scale, threshold;
    double up, down; /* 0 for a direction that the limits allow, and else -INFINITY */
} Excess;

/* NaN, from an overflow, counts as infinite. */
static inline double excess_of(Excess e, double product, double doubt)
{
    double slope = max_real(e.up - product, e.down + product) + doubt;
    double excess = slope * e.inverse_scale - e.threshold;
    return excess <= 0 ? 0 : excess < INFINITY ? excess : INFINITY;
}

static WIDE void add_excesses(Excess e, const ColumnProducts *column, int64_t k, int32_t count,
                              Gradients sums)
{
    const double *product = column->product, *error = column->error, norm = column->norm;
    if (k == 1) {
#pragma omp simd
        for (int32_t t = 0; t < count; t++) {
            double excess = excess_of(e, product[t], norm * error[t]);
            sums.largest[t] = max_real(sums.largest[t], excess);
            sums.squares[t] += excess * excess;
        }
    }
    for (int64_t r = 0; k > 1 && r < count * k; r++) {
        double excess = excess_of(e, product[r], norm * error[r]);
        sums.largest[r / k] = max_real(sums.largest[r / k], excess);
        sums.squares[r / k] += excess * excess;
    }
}

static double concave_entry(const Kkt *kkt, double factor, double slope, double curvature)
{
    return kkt->concave->lambda_max(slope, curvature + kkt->plus_l2 * factor, kkt->gamma) / factor;
}

/* Under --standardize a column that may be constant has no penalty for sure, and an infinite entry.
 */
double kkt_add_column(const Kkt *kkt, ColumnRule rule, const ColumnProducts *column,
                      DualPoints points, Gradients sums)
{
    if (column->vanishes || rule.required || !(rule.rises || rule.falls))
        return 0;
    double inverse = kkt->spec->standardize ? 1 / sqrt(column->least_variance) : 1;
    double divisor = kkt->grouped || kkt->concave ? 1 : rule.factor * kkt->l1_share;
    Excess e = {inverse / divisor, kkt->plus_l1 * rule.factor / divisor, rule.rises ? 0 : -INFINITY,
                rule.falls ? 0 : -INFINITY};
    if (isinf(inverse) || !isfinite(column->norm)) {
        for (int32_t t = 0; t < points.count; t++)
            sums.largest[t] = sums.squares[t] = INFINITY;
        return 0;
    }
    add_excesses(e, column, kkt->samples->outputs, points.count, sums);
    double norm = column->norm * e.inverse_scale;
    if (!kkt->concave)
        return norm;
    for (int32_t t = 0; t < points.count; t++)
        sums.largest[t] =
            concave_entry(kkt, rule.factor, sums.largest[t], points.curvature[t] * square(norm));
    return concave_entry(kkt, rule.factor, norm, points.curvature[0] * square(norm));
}

/* A group's entry solves |soft(q, share lambda)|_2 = weight lambda. The left side is at most
 * |q|_2 (1 - share lambda / |q|_inf), which is exact for the group lasso. */
void kkt_find_entries(const Kkt *kkt, int32_t unit, Gradients sums, int32_t count)
{
    if (!kkt->grouped)
        return;
    double share = kkt->l1_share, weight = (1 - share) * sqrt(kkt->size ? kkt->size[unit] : 1);
    for (int32_t t = 0; t < count; t++) {
        double largest = sums.largest[t], length = sqrt(sums.squares[t] + MIN_SAFE_SQUARE);
        sums.largest[t] = largest > 0 ? 1 / (weight / length + share / largest) : 0;
    }
}

/* The entry under l0 is quadratic in the gradient. */
double kkt_fatal_error(const Kkt *kkt, double sensitivity, double lambda)
{
    double ratio = lambda / sensitivity;
    if (kkt->concave && kkt->concave->discontinuous)
        return sqrt(ratio);
    return kkt->grouped ? ratio / sqrt(kkt->samples->outputs) : ratio;
}
