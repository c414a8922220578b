#include "loss/cox/bins.h"

#include "base/scalar.h"
#include "linalg/vector.h"

/* A bin ends once this share of its risk has come or gone. Less gives a closer Hessian, and more
 * bins. */
static const double LEAST_TURNOVER = 0.1;

/* A row adds its entry times `factor` to one of the sums: a bin's, or after those a segment's. */
struct BinTerm {
    double factor;
    int32_t sum;
};

/* The cells of one run in one bin. The running sum that enters it adds to the bin by `direct`, and
 * leaves by `carry`. */
struct BinSegment {
    double direct, carry;
    int32_t bin;
};

static void choose_bins(RiskBins *bins, const Hazards *h, int32_t most)
{
    const RiskSets *sets = &h->sets;
    double *turnover = h->time_work;
    hazards_sum_rivals(h, NULL, turnover); /* for the cells' own parts */
    vector_copy(turnover, h->tied, sets->times);
    for (int32_t c = 0; c < sets->cells; c++)
        turnover[sets->cell_time[c]] += h->scale[c] * h->cell_work[c];
    for (int32_t m = 0; m < sets->times; m++)
        turnover[m] /= h->rivals[m] + h->tied[m];
    double enough = max_real(LEAST_TURNOVER, vector_sum(turnover, sets->times) / most), sum = 0;
    bins->count = 0;
    for (int32_t m = 0; m < sets->times; m++) {
        if (m == 0 || sum >= enough) {
            bins->root_mass[bins->count++] = 0;
            sum = 0;
        }
        sum += turnover[m];
        bins->of_time[m] = bins->count - 1;
        bins->root_mass[bins->count - 1] += sets->mass[m];
    }
    for (int32_t b = 0; b < bins->count; b++)
        bins->root_mass[b] = sqrt(bins->root_mass[b]);
}

static int32_t bin_of_cell(const RiskBins *bins, const RiskSets *sets, int32_t c)
{
    return bins->of_time[sets->cell_time[c]];
}

/* What a cell's running sum adds to its bin, and to its segment's last cell. */
typedef struct {
    double direct, carry;
    int32_t segment; /* -1: its run goes no further */
} CellEffect;

/* Segments are numbered from the last cell back. */
static void find_segments(RiskBins *bins, const Hazards *h, CellEffect *effect)
{
    const RiskSets *sets = &h->sets;
    bins->segment_count = 0;
    for (int32_t c = sets->cells; c-- > 0;) {
        int32_t bin = bin_of_cell(bins, sets, c);
        bool last = c + 1 == sets->cells || sets->opens_run[c + 1];
        if (last || bin != bin_of_cell(bins, sets, c + 1)) {
            effect[c] = (CellEffect){0, 1, last ? -1 : bins->segment_count};
            bins->segment_count++;
        } else {
            effect[c] = (CellEffect){h->link[c + 1] * effect[c + 1].direct,
                                     h->link[c + 1] * effect[c + 1].carry, effect[c + 1].segment};
        }
        effect[c].direct += h->scale[c] * h->hazard[sets->cell_time[c]];
        bins->segments[bins->segment_count - 1] =
            (BinSegment){h->link[c] * effect[c].direct, h->link[c] * effect[c].carry, bin};
    }
}

static void list_terms(RiskBins *bins, const Hazards *h, const CellEffect *effect)
{
    const RiskSets *sets = &h->sets;
    double *own_mass = h->row_work;
    vector_fill(own_mass, 0, sets->rows);
    for (int32_t m = 0; m < sets->times; m++)
        FOR_EVENTS (e, sets, m)
            own_mass[sets->event_row[e]] = h->relative[e] * (h->tied_mass[m] / h->own[m]);
    BinTerm *term = bins->terms;
    for (int64_t i = 0, e = 0; i < sets->rows; i++) {
        for (; e < sets->entries && sets->entry_row[e] == i; e++) {
            CellEffect cell = effect[sets->entry_cell[e]];
            double risk = h->v[i] * h->risk[e];
            *term++ = (BinTerm){risk * cell.direct, bin_of_cell(bins, sets, sets->entry_cell[e])};
            if (cell.segment >= 0)
                *term++ = (BinTerm){risk * cell.carry, bins->count + cell.segment};
        }
        if (own_mass[i] > 0) {
            int32_t bin = bins->of_time[sets->leave[i]];
            BinTerm *same = bins->terms + bins->first_term[i];
            while (same < term && same->sum != bin)
                same++;
            if (same == term)
                *term++ = (BinTerm){0, bin};
            same->factor += h->v[i] * own_mass[i];
        }
        bins->first_term[i + 1] = term - bins->terms;
    }
}

bool risk_bins_set(RiskBins *bins, const Hazards *h, int32_t most, Arena *arena, Error *error)
{
    const RiskSets *sets = &h->sets;
    if (!bins->first_term)
        *bins = (RiskBins){.root_mass = ALLOC(arena, double, sets->times),
                           .of_time = ALLOC(arena, int32_t, sets->times),
                           .first_term = ALLOC(arena, int64_t, sets->rows + INT64_C(1)),
                           .terms = ALLOC(arena, BinTerm, 2 * sets->entries + sets->events),
                           .segments = ALLOC(arena, BinSegment, sets->cells),
                           .sums = ALLOC(arena, double, (int64_t)sets->times + sets->cells)};
    SCOPED_ARENA(scratch);
    CellEffect *effect = ALLOC(&scratch, CellEffect, sets->cells);
    if (!arena_ok(arena, error) || !arena_ok(&scratch, error))
        return false;
    choose_bins(bins, h, most);
    find_segments(bins, h, effect);
    list_terms(bins, h, effect);
    return true;
}

void risk_bins_apply(const RiskBins *bins, Column column, double centre, double factor, double *out)
{
    double *sums = bins->sums, *carried = sums + bins->count, running = 0;
    vector_fill(sums, 0, (int64_t)bins->count + bins->segment_count);
    for (int32_t e = 0; e < column.count; e++) {
        const int64_t *first = bins->first_term + column_row(column, e);
        for (const BinTerm *t = bins->terms + first[0]; t < bins->terms + first[1]; t++)
            sums[t->sum] += t->factor * column_value(column, e);
    }
    for (int32_t s = bins->segment_count; s-- > 0;) {
        const BinSegment *segment = &bins->segments[s];
        sums[segment->bin] += segment->direct * running;
        running = segment->carry * running + carried[s];
    }
    for (int32_t b = 0; b < bins->count; b++)
        out[b] = factor * (sums[b] / bins->root_mass[b] - centre * bins->root_mass[b]);
}
