#include "select/survival/baseline.h"

#include "base/scalar.h"
#include "loss/cox/hazards.h"
#include "select/predictor.h"

/* So many fits share a pass over the data, by blocks of about so many entries, which stay in the
 * cache. */
enum { FITS_AT_ONCE = 16, BLOCK_ENTRIES = 1 << 16, LEAST_BLOCK = 256 };

/* Lists the places of the times that are kept. Each stratum keeps its last. */
static bool choose_times(const RiskSets *sets, bool is_path, int32_t *place, BaselineTimes *times,
                         Arena *arena, Error *error)
{
    int32_t *first = ALLOC(arena, int32_t, sets->strata + INT64_C(1)), count = 0;
    double *time = ALLOC(arena, double, sets->times);
    if (!arena_ok(arena, error))
        return false;
    int32_t spacing = is_path && sets->times > BASELINE_PATH_TIMES
                          ? 1 + (sets->events - 1) / BASELINE_PATH_TIMES
                          : 1;
    for (int32_t s = 0, passed = 0; s < sets->strata; first[++s] = count)
        for (int32_t m = sets->first_time[s]; m < sets->first_time[s + 1]; m++)
            if (sets->first_event[m + 1] - passed >= spacing || m + 1 == sets->first_time[s + 1]) {
                passed = sets->first_event[m + 1];
                time[count] = sets->time[m];
                place[count++] = m;
            }
    *times = (BaselineTimes){sets->strata, first, time, .thinned = count < sets->times};
    return true;
}

typedef struct {
    const Samples *samples;
    const Fit *fits;
    int32_t count;
    int64_t block;
    double *z; /* one fit after another */
} Batch;

static double predict_blocks(const void *context, Range rows)
{
    const Batch *batch = context;
    for (int64_t begin = rows.begin; begin < rows.end; begin += batch->block)
        for (int64_t j = 0; j < batch->count; j++)
            predictor_set_rows(batch->samples, &batch->fits[j],
                               (Range){begin, min_int(begin + batch->block, rows.end)},
                               batch->z + j * batch->samples->rows);
    return 0;
}

static void predict_batch(Batch *batch)
{
    const Samples *samples = batch->samples;
    double entries = samples->x ? (double)matrix_entries(samples->x) : samples->rows;
    double a_row = entries / samples->rows / max_real(samples->x ? samples->x->columns : 1, 1) *
                   (double)batch->fits[batch->count - 1].nonzeros;
    batch->block = (int64_t)max_real(BLOCK_ENTRIES / (a_row + 1), LEAST_BLOCK);
    if (samples->x && !matrix_is_dense(samples->x))
        batch->block = samples->rows;
    threads_sum(predict_blocks, batch, samples->rows, a_row * batch->count);
}

bool baseline_estimate(const Spec *spec, const Samples *samples, bool is_path, Fit *fits,
                       int32_t fit_count, BaselineTimes *times, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    int64_t rows = samples->rows;
    double *v = ALLOC(&scratch, double, rows), *cumulative = ALLOC(&scratch, double, rows);
    double *z = ALLOC(&scratch, double, (rows * min_int(fit_count, FITS_AT_ONCE)));
    int32_t *place = ALLOC(&scratch, int32_t, rows);
    if (!arena_ok(&scratch, error))
        return false;
    samples_normalise_weights(samples, v);
    Hazards *hazards = hazards_new(&samples->survival, samples->y, v, samples->weights,
                                   samples->rows, spec_has_efron_ties(spec), &scratch, error);
    if (!hazards || !choose_times(&hazards->sets, is_path, place, times, arena, error))
        return false;
    int32_t count = baseline_size(times);
    for (int32_t j = 0; j < fit_count; j++) {
        if (j % FITS_AT_ONCE == 0)
            predict_batch(
                &(Batch){samples, fits + j, (int32_t)min_int(fit_count - j, FITS_AT_ONCE), .z = z});
        double *log_hazard = ALLOC(arena, double, count);
        if (!log_hazard)
            return FAIL_MEMORY(error);
        hazards_set(hazards, z + j % FITS_AT_ONCE * rows);
        hazards_log_cumulative(hazards, cumulative);
        for (int32_t m = 0; m < count; m++)
            log_hazard[m] = cumulative[place[m]];
        fits[j].log_hazard = log_hazard;
    }
    return true;
}
