/* A sweep over the times keeps the rivals' weights in a Fenwick tree over the ranks of z. */
#include "select/survival/concordance.h"

#include <stdlib.h>

#include "base/scalar.h"

typedef struct {
    int32_t *order, *rank; /* equal z share a rank, which counts from 1 */
    int32_t ranks;
    long double *tree;
    int32_t *entering, *leaving;           /* the first row of each time, plus 1 */
    int32_t *next_entering, *next_leaving; /* and each row's successor, likewise */
} Sweep;

static int by_predictor(const void *first, const void *second, void *context)
{
    const double *z = context;
    double a = z[*(const int32_t *)first], b = z[*(const int32_t *)second];
    return (a > b) - (a < b);
}

static void rank_rows(Sweep *s, const RiskSets *sets, const double *v, const double *z)
{
    int32_t count = 0;
    for (int32_t i = 0; i < sets->rows; i++)
        if (v[i] > 0)
            s->order[count++] = i;
    qsort_r(s->order, (size_t)count, sizeof *s->order, by_predictor, (void *)z);
    for (int32_t at = 0; at < count; at++) {
        s->ranks += at == 0 || z[s->order[at]] != z[s->order[at - 1]];
        s->rank[s->order[at]] = s->ranks;
    }
}

static void list_rows(const Sweep *s, const RiskSets *sets)
{
    for (int32_t i = 0; i < sets->rows; i++)
        if (sets->enter[i] < sets->leave[i]) {
            s->next_entering[i] = s->entering[sets->enter[i]];
            s->next_leaving[i] = s->leaving[sets->leave[i]];
            s->entering[sets->enter[i]] = s->leaving[sets->leave[i]] = i + 1;
        }
}

static void add_weight(const Sweep *s, int64_t rank, double weight)
{
    for (; rank <= s->ranks; rank += rank & -rank)
        s->tree[rank] += weight;
}

static long double weight_up_to(const Sweep *s, int64_t rank)
{
    long double sum = 0;
    for (; rank > 0; rank -= rank & -rank)
        sum += s->tree[rank];
    return sum;
}

/* It goes back in time, so that right-censored rows are only ever added within their stratum. */
static double count_pairs(const Sweep *s, const RiskSets *sets, const double *v)
{
    long double ordered = 0, pairs = 0;
    for (int32_t m = sets->times, rivals = 0; m-- > 0;) {
        for (int32_t i = s->entering[m + 1]; i > 0; i = s->next_entering[i - 1], rivals--)
            add_weight(s, s->rank[i - 1], -v[i - 1]);
        for (int32_t i = s->leaving[m + 1]; i > 0; i = s->next_leaving[i - 1], rivals++)
            add_weight(s, s->rank[i - 1], v[i - 1]);
        if (rivals == 0)
            continue;
        FOR_EVENTS (e, sets, m) {
            int32_t i = sets->event_row[e];
            ordered += v[i] * (weight_up_to(s, s->rank[i] - 1) + weight_up_to(s, s->rank[i])) / 2;
            pairs += v[i] * weight_up_to(s, s->ranks);
        }
    }
    return pairs > 0 ? clamp((double)(ordered / pairs), 0, 1) : NAN;
}

double concordance_of(const RiskSets *sets, const double *v, const double *z, Arena *arena)
{
    SCOPED_ARENA(scratch);
    Sweep s = {.order = ALLOC(&scratch, int32_t, sets->rows),
               .rank = ALLOC(&scratch, int32_t, sets->rows),
               .tree = ALLOC(&scratch, long double, sets->rows + INT64_C(1)),
               .entering = ALLOC(&scratch, int32_t, sets->times + INT64_C(1)),
               .leaving = ALLOC(&scratch, int32_t, sets->times + INT64_C(1)),
               .next_entering = ALLOC(&scratch, int32_t, sets->rows),
               .next_leaving = ALLOC(&scratch, int32_t, sets->rows)};
    arena->failed |= scratch.failed;
    if (scratch.failed)
        return NAN;
    rank_rows(&s, sets, v, z);
    list_rows(&s, sets);
    return count_pairs(&s, sets, v);
}
