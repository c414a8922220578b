#include "select/disk/strong_set.h"

#include "linalg/pass/gather.h"
#include "select/predictor.h"

enum { REQUIRED = 1, KEPT = 2, RESIDENT = 4 };

/* What a problem and its solver hold for each coefficient. */
static const double BYTES_FOR_A_COEFFICIENT = 400;

/* Above that of INFINITY. */
static const uint32_t NO_KEY = UINT32_MAX / 2;

/* Keys are in the order of the priorities. Rounding up keeps the cutoff a bound. */
static uint32_t key_of(double priority)
{
    uint64_t bits;
    memcpy(&bits, &priority, sizeof bits);
    return priority > 0 ? (uint32_t)((bits + UINT32_MAX) >> 32) : 0;
}

static double priority_of(uint32_t key)
{
    double priority;
    memcpy(&priority, &(uint64_t){(uint64_t)key << 32}, sizeof priority);
    return priority;
}

static void free_matrix(void *set)
{
    strong_set_release(set);
}

bool strong_set_init(StrongSet *set, const Kkt *kkt, Arena *arena, Error *error)
{
    *set = (StrongSet){.kkt = kkt,
                       .samples = *kkt->samples,
                       .priority = ALLOC(arena, uint32_t, kkt->units),
                       .flags = ALLOC(arena, uint8_t, kkt->units)};
    set->samples.x = &set->x;
    set->samples.disk = NULL;
    arena_defer(arena, free_matrix, set);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t j = 0; j < kkt->samples->disk->columns; j++)
        set->flags[kkt_unit(kkt, j)] |= kkt_column(kkt, j).required ? REQUIRED : 0;
    return true;
}

bool strong_set_has(const StrongSet *set, int32_t unit)
{
    return set->flags[unit] & RESIDENT;
}

void strong_set_prioritise(StrongSet *set, int32_t unit, double priority)
{
    set->priority[unit] = key_of(priority);
}

/* A warm start may have features that the data lacks. */
static int32_t disk_column(const Samples *whole, int32_t feature)
{
    return feature < whole->features ? predictor_column(whole, feature) : -1;
}

bool strong_set_keep(StrongSet *set, const Fit *fit)
{
    bool held = true;
    for (const Coefficient *w = fit->coefficients; w < fit->coefficients + fit->nonzeros; w++) {
        int32_t j = disk_column(set->kkt->samples, w->feature);
        if (j < 0)
            continue;
        set->flags[kkt_unit(set->kkt, j)] |= KEPT;
        held &= strong_set_has(set, kkt_unit(set->kkt, j));
    }
    return held;
}

void strong_set_keep_none(StrongSet *set)
{
    for (int32_t unit = 0; unit < set->kkt->units; unit++)
        set->flags[unit] &= (uint8_t)~KEPT;
}

static bool is_chosen(const StrongSet *set, int32_t unit, uint32_t least)
{
    return set->flags[unit] & (REQUIRED | KEPT) || set->priority[unit] >= least;
}

static int64_t columns_from(const StrongSet *set, uint32_t least)
{
    const Kkt *kkt = set->kkt;
    int64_t columns = 0;
    for (int32_t unit = 0; unit < kkt->units; unit++)
        columns += (int64_t)is_chosen(set, unit, least) * (kkt->stored ? kkt->stored[unit] : 1);
    return columns;
}

static double bytes_from(const StrongSet *set, uint32_t least)
{
    const Samples *whole = set->kkt->samples;
    double bytes = 0;
    for (int32_t j = 0; j < whole->disk->columns; j++)
        if (is_chosen(set, kkt_unit(set->kkt, j), least))
            bytes += (double)whole->disk->room(whole->disk->file, j) +
                     BYTES_FOR_A_COEFFICIENT * whole->outputs;
    return bytes;
}

SetSize strong_set_size(const StrongSet *set, double priority)
{
    uint32_t least = isinf(priority) ? NO_KEY : (uint32_t)max_int(key_of(priority), 1);
    return (SetSize){columns_from(set, least), bytes_from(set, least)};
}

/* The highest key that gives the wanted columns, or else the lowest that keeps within the bytes. A
 * unit with the key 0 has no effect. */
static uint32_t least_key(StrongSet *set, SetSize wanted)
{
    uint32_t low = 1;
    for (uint32_t high = NO_KEY; low < high;) {
        uint32_t middle = high - (high - low) / 2;
        if (columns_from(set, middle) >= wanted.columns)
            low = middle;
        else
            high = middle - 1;
    }
    set->cramped = bytes_from(set, low) > wanted.bytes;
    for (uint32_t high = NO_KEY; set->cramped && low < high;) {
        uint32_t middle = low + (high - low) / 2;
        if (bytes_from(set, middle) <= wanted.bytes)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

void strong_set_release(StrongSet *set)
{
    arena_free(&set->arena);
}

/* `columns` becomes the list of their features. */
static bool gather_samples(Samples *part, Matrix *x, const Samples *whole, int32_t *columns,
                           int32_t count, Arena *arena, Error *error)
{
    if (!gather_matrix(x, whole->disk, columns, count, arena, error))
        return false;
    for (int32_t s = 0; s < count; s++)
        columns[s] = listed(whole->feature, columns[s]);
    *part = *whole;
    part->x = x;
    part->feature = columns;
    part->disk = NULL;
    return true;
}

bool strong_set_choose(StrongSet *set, SetSize wanted, Error *error)
{
    const Kkt *kkt = set->kkt;
    strong_set_release(set);
    uint32_t least = least_key(set, wanted), cutoff = 0;
    int32_t *columns = ALLOC(&set->arena, int32_t, columns_from(set, least)), count = 0;
    if (!columns)
        return FAIL_MEMORY(error);
    set->added = 0;
    for (int32_t j = 0; j < kkt->samples->disk->columns; j++)
        if (is_chosen(set, kkt_unit(kkt, j), least)) {
            columns[count++] = j;
            set->added += !strong_set_has(set, kkt_unit(kkt, j));
        }
    for (int32_t unit = 0; unit < kkt->units; unit++) {
        bool chosen = is_chosen(set, unit, least);
        set->flags[unit] = (uint8_t)((set->flags[unit] & ~RESIDENT) | (chosen ? RESIDENT : 0));
        cutoff = chosen ? cutoff : (uint32_t)max_int(cutoff, set->priority[unit]);
    }
    set->cutoff = priority_of(cutoff);
    return gather_samples(&set->samples, &set->x, kkt->samples, columns, count, &set->arena, error);
}

bool samples_for_fits(Samples *part, const Samples *whole, const Fit *fits, int32_t count,
                      Arena *arena, Error *error)
{
    *part = *whole;
    if (!whole->disk)
        return true;
    SCOPED_ARENA(scratch);
    bool *used = ALLOC(&scratch, bool, whole->disk->columns);
    if (!used)
        return FAIL_MEMORY(error);
    int32_t columns = 0;
    for (const Fit *fit = fits; fit < fits + count; fit++)
        for (int64_t t = 0; t < fit->nonzeros; t++) {
            int32_t j = disk_column(whole, fit->coefficients[t].feature);
            columns += j >= 0 && !used[j];
            if (j >= 0)
                used[j] = true;
        }
    int32_t *list = ALLOC(arena, int32_t, columns);
    Matrix *x = ALLOC(arena, Matrix, 1);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t j = 0, s = 0; s < columns; j++)
        if (used[j])
            list[s++] = j;
    return gather_samples(part, x, whole, list, columns, arena, error);
}
