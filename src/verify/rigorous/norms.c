#include "verify/rigorous/norms.h"

#include <stdlib.h>

static int64_t entries(const EnclosedTerm *term)
{
    return term->rows * term->outputs;
}

static Enclosure l1_value(const EnclosedTerm *term)
{
    Sum sum = {0};
    for (int64_t i = 0; i < entries(term); i++)
        sum_add(&sum, exactly(term->size[i]));
    return sum_total(&sum);
}

static double l1_dual(const EnclosedTerm *term)
{
    double largest = 0;
    for (int64_t i = 0; i < entries(term); i++)
        largest = max_real(largest, term->size[i]);
    return largest;
}

/* Rows 2m and 2m + 1 make a pair, for each output. */
static Enclosure pair_length(const EnclosedTerm *term, int64_t pair)
{
    const double *first = term->size + 2 * pair - pair % term->outputs;
    return iv_sqrt(iv_add(iv_square(exactly(*first)), iv_square(exactly(first[term->outputs]))));
}

static Enclosure pairs_value(const EnclosedTerm *term)
{
    Sum sum = {0};
    for (int64_t pair = 0; pair < entries(term) / 2; pair++)
        sum_add(&sum, pair_length(term, pair));
    return sum_total(&sum);
}

static double pairs_dual(const EnclosedTerm *term)
{
    double largest = 0;
    for (int64_t pair = 0; pair < entries(term) / 2; pair++)
        largest = max_real(largest, pair_length(term, pair).hi);
    return largest;
}

static Enclosure euclidean_value(const EnclosedTerm *term)
{
    Sum squares = {0};
    for (int64_t i = 0; i < entries(term); i++)
        sum_add_product(&squares, term->size[i], term->size[i]);
    return iv_sqrt(sum_total(&squares));
}

static double euclidean_dual(const EnclosedTerm *term)
{
    return euclidean_value(term).hi;
}

/* rho |t|_1 + (1 - rho) sum_g sqrt(features in g) |t_g|_2 */

/* Only the groups of the kept features get a number, which `place` holds plus 1. */
static bool groups_prepare(EnclosedTerm *term, const Signal *signal, Arena *arena)
{
    const int32_t *group = signal->spec->groups;
    int32_t *own = ALLOC(arena, int32_t, term->rows);
    int32_t *place = ALLOC(arena, int32_t, group ? signal->features : 0);
    term->start = ALLOC(arena, int32_t, term->rows + 2);
    term->member = ALLOC(arena, int32_t, term->rows);
    term->features = ALLOC(arena, int32_t, term->rows);
    if (arena->failed)
        return false;
    for (int32_t j = 0; j < term->rows; j++) {
        int32_t *number = group ? &place[group[listed(term->feature, j)]] : &(int32_t){0};
        if (*number == 0)
            *number = ++term->groups;
        own[j] = *number - 1;
        term->start[own[j] + 2]++;
        term->features[own[j]] = !group;
    }
    for (int32_t feature = 0; group && feature < signal->features; feature++)
        if (place[group[feature]] > 0)
            term->features[place[group[feature]] - 1]++;
    for (int32_t g = 0; g < term->groups; g++)
        term->start[g + 2] += term->start[g + 1];
    for (int32_t j = 0; j < term->rows; j++)
        term->member[term->start[own[j] + 1]++] = j;
    return true;
}

/* The Euclidean norm of group g, after soft-thresholding. */
static Enclosure group_length(const EnclosedTerm *term, int32_t g, Enclosure threshold)
{
    Sum squares = {0};
    for (int32_t m = term->start[g]; m < term->start[g + 1]; m++)
        for (int32_t c = 0; c < term->outputs; c++) {
            double size = term->size[(int64_t)term->member[m] * term->outputs + c];
            sum_add(&squares, iv_square(iv_positive(iv_sub(exactly(size), threshold))));
        }
    return iv_sqrt(sum_total(&squares));
}

static Enclosure group_weight(const EnclosedTerm *term, int32_t g)
{
    return iv_mul(iv_sub(exactly(1), exactly(term->l1_ratio)), iv_sqrt(exactly(term->features[g])));
}

static Enclosure groups_value(const EnclosedTerm *term)
{
    Sum sum = {0};
    sum_add(&sum, iv_scale(l1_value(term), term->l1_ratio));
    for (int32_t g = 0; g < term->groups; g++)
        sum_add(&sum, iv_mul(group_weight(term, g), group_length(term, g, exactly(0))));
    return sum_total(&sum);
}

/* Whether group g's dual norm is at most `radius`. */
static bool group_within(const EnclosedTerm *term, int32_t g, double radius)
{
    return group_length(term, g, iv_scale(exactly(radius), term->l1_ratio)).hi <=
           iv_scale(group_weight(term, g), radius).lo;
}

/* A group's norm is at least (rho + its weight) |t_g|_2, which gives a first bound. Bisection
 * replaces that only by a radius that has passed the test. */
static double groups_dual(const EnclosedTerm *term)
{
    enum { HALVINGS = 60 };
    double bound = term->weight;
    for (int32_t g = 0; g < term->groups; g++) {
        if (group_within(term, g, bound))
            continue;
        Enclosure least_factor = iv_add(exactly(term->l1_ratio), group_weight(term, g));
        double failed = bound;
        bound = max_real(bound, iv_div(group_length(term, g, exactly(0)), least_factor).hi);
        for (int step = 0; step < HALVINGS && term->l1_ratio > 0; step++) {
            double middle = (failed + bound) / 2;
            *(group_within(term, g, middle) ? &bound : &failed) = middle;
        }
    }
    return bound;
}

/* SLOPE: sum_j f_j |t|_(j) */

static double minus_erfc(double x)
{
    return -erfc(x);
}

/* P(normal > x) */
static Enclosure normal_tail(double x)
{
    return iv_scale(iv_rising(minus_erfc, iv_div(exactly(x), iv_sqrt(exactly(2)))), -0.5);
}

/* The x with that tail. Newton's method guesses it from a `start` above, and the ends are tested.
 */
static Enclosure normal_quantile(Enclosure tail, double start)
{
    double x = start;
    for (double step = 1; step > sqrt(DBL_EPSILON);) {
        double probability = erfc(x * M_SQRT1_2) / 2, density = exp(-x * x / 2) / sqrt(2 * M_PI);
        step = log(tail.hi / probability) * probability / density;
        x -= step;
    }
    Enclosure ends = iv_widen(exactly(x), fabs(x) * 2 * LIBM_ERROR);
    return normal_tail(ends.lo).lo >= tail.hi && normal_tail(ends.hi).hi <= tail.lo ? ends
                                                                                    : WHOLE_LINE;
}

/* By default f_j has the tail j / (20 p), for p coefficients. */
static bool sorted_prepare(EnclosedTerm *term, const Signal *signal, Arena *arena)
{
    static const double BEYOND_ANY_QUANTILE = 10;
    const double *given = signal->spec->factors;
    int64_t all = (int64_t)signal->features * term->outputs;
    Enclosure *f = term->ordered = ALLOC(arena, Enclosure, entries(term));
    if (!f || (given && signal->spec->factor_count != all))
        return false;
    for (int64_t i = 0; given && i < all; i++)
        if (!isfinite(given[i]) || given[i] < (i + 1 < all ? given[i + 1] : 0))
            return false;
    Enclosure denominator = iv_scale(exactly((double)all), 20);
    for (int64_t i = 0; i < entries(term); i++)
        f[i] = given ? exactly(given[i])
                     : normal_quantile(iv_div(exactly((double)(i + 1)), denominator),
                                       i ? f[i - 1].hi : BEYOND_ANY_QUANTILE);
    return true;
}

static int descending(const void *first, const void *second)
{
    double a = *(const double *)first, b = *(const double *)second;
    return (a < b) - (a > b);
}

/* Sorts the magnitudes above `floor` to the front, and counts them. */
static int64_t sort_above(const EnclosedTerm *term, double floor)
{
    int64_t count = 0;
    for (int64_t i = 0; i < entries(term); i++)
        if (term->size[i] > floor)
            term->size[count++] = term->size[i];
    qsort(term->size, (size_t)count, sizeof(double), descending);
    return count;
}

static Enclosure sorted_value(const EnclosedTerm *term)
{
    Sum sum = {0};
    for (int64_t i = sort_above(term, 0); i-- > 0;)
        sum_add(&sum, iv_scale(term->ordered[i], term->size[i]));
    return sum_total(&sum);
}

/* max_k (sum of the k largest) / (f_1 + ... + f_k). An entry of at most the weight times the last
 * factor cannot raise that above the greater of the weight and what it was. */
static double sorted_dual(const EnclosedTerm *term)
{
    double bound = term->weight;
    int64_t last = entries(term) - 1;
    int64_t count = last < 0 ? 0 : sort_above(term, iv_scale(term->ordered[last], bound).lo);
    Sum sizes = {0}, factors = {0};
    for (int64_t i = 0; i < count; i++) {
        sum_add(&sizes, exactly(term->size[i]));
        sum_add(&factors, term->ordered[i]);
        bound = max_real(bound, iv_div(sum_total(&sizes), sum_total(&factors)).hi);
    }
    return bound;
}

const EnclosedNorm ENCLOSED_L1 = {NULL, l1_value, l1_dual},
                   ENCLOSED_PAIRS = {NULL, pairs_value, pairs_dual},
                   ENCLOSED_EUCLIDEAN = {NULL, euclidean_value, euclidean_dual},
                   ENCLOSED_GROUPS = {groups_prepare, groups_value, groups_dual},
                   ENCLOSED_SORTED_L1 = {sorted_prepare, sorted_value, sorted_dual};
