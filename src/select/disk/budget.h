/* How the memory is shared among the strong set, the solvers and the trials. The solvers' optional
 * structures take what is left. */
#pragma once

#include "select/disk/check.h"
#include "select/path.h"

typedef struct {
    int64_t least_columns; /* of a strong set, beyond the supports */
    double point_bytes;    /* of check_bytes_for_a_point */
    bool is_stuck;         /* sets that were short of room have failed, so the next gets the most */

    /* Private. */
    const Samples *samples;
    double last_set; /* the bytes that the last set could take */
    double most_set; /* INFINITY until the memory has run out */
} Budget;

bool budget_init(Budget *budget, const Kkt *kkt, Error *error);

/* Whether data on disk and its solver fit in memory with room to spare. */
bool budget_prefers_loading(const Samples *samples);

/* The --memory at which they would. */
double budget_megabytes_to_load(const Samples *samples);

/* The bytes for a strong set, of which `kept` must be held. The last one must have been freed. */
double budget_for_set(Budget *budget, double kept, int32_t paths);

/* Once the set is read: the bytes for one path's trials, and the folds to solve at a time. */
double budget_for_trials(int32_t paths);
int budget_threads(const Budget *budget, int32_t folds);

/* After the memory ran out: halves the set's room beyond `kept`, unless that is too little already.
 */
bool budget_tighten(Budget *budget, double kept);

/* Says what would do where the set outgrows the memory. `last` is the last finished fit, or NULL.
 */
bool budget_fail(const Budget *budget, double lambda, const Fit *last, double lambda_max,
                 Error *error);
