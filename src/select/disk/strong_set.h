/* The columns that are in memory. They are chosen in whole units, by their priority, which is the
 * lambda at which the last pass expects them to enter. */
#pragma once

#include "select/disk/kkt.h"
#include "spec/fit.h"

/* It may not be moved. */
typedef struct {
    const Kkt *kkt;
    Samples samples; /* the whole problem's, with these columns alone */
    double cutoff;   /* the highest priority that is left out */
    int32_t added;   /* the columns that the last choice had not */
    bool cramped;    /* the memory allowed fewer than were wanted */

    /* Private. */
    uint32_t *priority; /* for each unit: the upper half of a double */
    uint8_t *flags;
    Matrix x;
    Arena arena;
} StrongSet;

/* It starts without a matrix, and with every priority 0. */
bool strong_set_init(StrongSet *set, const Kkt *kkt, Arena *arena, Error *error);

bool strong_set_has(const StrongSet *set, int32_t unit);

/* Threads may set those of different units. */
void strong_set_prioritise(StrongSet *set, int32_t unit, double priority);

/* The next choice must hold the fit's features. Returns whether the present one does. */
bool strong_set_keep(StrongSet *set, const Fit *fit);
void strong_set_keep_none(StrongSet *set);

typedef struct {
    int64_t columns;
    double bytes; /* with what a solver needs for each column */
} SetSize;

/* Of the columns that must be held, and those with at least this priority. */
SetSize strong_set_size(const StrongSet *set, double priority);

/* Frees the matrix. */
void strong_set_release(StrongSet *set);

/* Reads those that must be held, and more up to the wanted columns and within the bytes. */
bool strong_set_choose(StrongSet *set, SetSize wanted, Error *error);

/* The samples with only the fits' features, in memory. Samples that are in memory stay as they are.
 */
bool samples_for_fits(Samples *part, const Samples *whole, const Fit *fits, int32_t count,
                      Arena *arena, Error *error);
