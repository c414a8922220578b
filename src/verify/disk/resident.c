#include "verify/disk/resident.h"

#include "base/sort.h"
#include "verify/search/sketch_basis.h"
#include "verify/verifier.h"

/* The columns that fail worst join first: at least so many, and up to as many as are held. Once the
 * dual point is scaled for those, most of the others pass. */
enum { LEAST_JOINING = 256 };

const char *resident_objection(const Spec *spec)
{
    int norms = 0;
    for (int position = 0; position <= spec->plus_count; position++) {
        const char *name = position ? spec->plus[position - 1].penalty : spec->penalty;
        const ReferencePenalty *penalty = reference_penalty_named(name);
        if (!penalty || (penalty->norm && penalty->norm != &REFERENCE_GROUPS))
            return "a penalty that is neither separable nor on groups";
        norms += penalty->norm != NULL;
    }
    if (norms > 1)
        return "two penalties on groups";
    bool coupled =
        spec->simplex || spec->linear.matrix || isfinite(spec->l1_ball) || isfinite(spec->l2_ball);
    return coupled ? "a constraint on several coefficients" : NULL;
}

static int32_t group_of(const Resident *resident, int32_t column)
{
    return listed(resident->model->spec.groups, listed(resident->samples->feature, column));
}

/* -1 for a feature without a column. */
static int32_t column_of(const Resident *resident, int32_t feature)
{
    return feature_position(resident->samples->feature, resident->samples->disk->columns, feature);
}

bool resident_held_feature(const Resident *resident, int32_t count, int32_t feature)
{
    int32_t column = column_of(resident, feature);
    return column < 0 || (resident->holds[column] && resident->held_from[column] <= count);
}

static void hold_feature(Resident *resident, int32_t feature)
{
    int32_t column = column_of(resident, feature);
    if (column >= 0)
        resident->holds[column] = true;
}

/* The end of the group that starts at `first` in a list. */
static int32_t group_end(const Resident *resident, const int32_t *columns, int32_t count,
                         int32_t first)
{
    int32_t end = first + 1;
    while (end < count && group_of(resident, columns[end]) == group_of(resident, columns[first]))
        end++;
    return end;
}

/* Completes the groups, and lists what is held. */
static void list_columns(Resident *resident)
{
    int32_t all = resident->samples->disk->columns;
    for (int32_t first = 0, end; first < all; first = end) {
        bool held = false;
        end = group_end(resident, resident->order, all, first);
        for (int32_t at = first; at < end; at++)
            held |= resident->holds[resident->order[at]];
        for (int32_t at = first; at < end; at++)
            resident->holds[resident->order[at]] = held;
    }
    resident->count = 0;
    for (int32_t j = 0; j < all; j++)
        if (resident->holds[j]) {
            resident->columns[resident->count] = j;
            resident->features[resident->count++] = listed(resident->samples->feature, j);
        }
    for (const int32_t *j = resident->columns; j < resident->columns + resident->count; j++)
        if (resident->held_from[*j] == 0)
            resident->held_from[*j] = resident->count;
}

/* The groups come in the order of their first columns, so that a pass moves forwards if it can. */
static bool order_by_groups(Resident *resident, Error *error)
{
    SCOPED_ARENA(arena);
    int32_t all = resident->samples->disk->columns;
    for (int32_t j = 0; j < all; j++)
        resident->order[j] = j;
    if (!resident->model->spec.groups)
        return true;
    int32_t *size = ALLOC(&arena, int32_t, resident->samples->features);
    int32_t *next = ALLOC(&arena, int32_t, resident->samples->features);
    if (!arena_ok(&arena, error))
        return false;
    for (int32_t j = 0; j < all; j++)
        size[group_of(resident, j)]++;
    for (int32_t j = 0, placed = 0; j < all; j++) {
        int32_t g = group_of(resident, j);
        if (size[g] > 0) {
            next[g] = placed;
            placed += size[g];
            size[g] = 0;
        }
        resident->order[next[g]++] = j;
    }
    return true;
}

static void hold_used_features(Resident *resident)
{
    const Model *model = resident->model;
    for (int32_t j = 0; j < model->fit_count; j++) {
        const Fit *fit = &model->fits[j];
        for (int64_t e = 0; e < fit->nonzeros; e++)
            hold_feature(resident, fit->coefficients[e].feature);
        for (int32_t e = 0; e < fit->dependent.count; e++)
            hold_feature(resident, fit->dependent.feature[e]);
        for (int32_t e = 0; model->supports && e < model->supports[j].count; e++)
            hold_feature(resident, model->supports[j].feature[e]);
    }
}

bool resident_init(Resident *resident, const Model *model, const Samples *samples, Arena *arena,
                   Error *error)
{
    const Spec *spec = &model->spec;
    int32_t columns = samples->disk->columns;
    *resident = (Resident){model,
                           samples,
                           .holds = ALLOC(arena, bool, columns),
                           .held_from = ALLOC(arena, int32_t, columns),
                           .order = ALLOC(arena, int32_t, columns),
                           .columns = ALLOC(arena, int32_t, columns),
                           .features = ALLOC(arena, int32_t, columns)};
    if (!arena_ok(arena, error) || !order_by_groups(resident, error))
        return false;
    const double *factors = spec->factor_count == samples->features ? spec->factors : NULL;
    for (int32_t j = 0; j < columns; j++) {
        int32_t feature = listed(samples->feature, j);
        double lower = bound_at_feature(spec->lower, feature),
               upper = bound_at_feature(spec->upper, feature);
        resident->holds[j] =
            lower > 0 || upper < 0 || (factors && factors[feature] == 0 && lower < upper);
    }
    hold_used_features(resident);
    list_columns(resident);
    return true;
}

void resident_hold_all(Resident *resident)
{
    memset(resident->holds, true, (size_t)resident->samples->disk->columns);
    list_columns(resident);
}

/* Columns that have not passed yet, group by group. */
typedef struct {
    int32_t *columns, count;
    double *excess;
} Suspects;

/* Keeps those that fail the sketch, which has its basis. */
static bool sift(const Resident *resident, Sketch *sketch, Suspects *suspects, bool *failed,
                 Arena *arena, Error *error)
{
    memset(failed, 0, (size_t)sketch->count * sizeof *failed);
    if (!sketch_enclose(sketch, arena))
        return FAIL_MEMORY(error);
    if (!sketch_pass(sketch, resident->samples, suspects->columns, suspects->count,
                     suspects->excess, failed, resident->report, error))
        return false;
    int32_t kept = 0;
    for (int32_t s = 0; s < suspects->count; s++)
        if (suspects->excess[s] != 0) {
            suspects->columns[kept] = suspects->columns[s];
            suspects->excess[kept++] = suspects->excess[s];
        }
    suspects->count = kept;
    return true;
}

static bool take_worst(Resident *resident, const Suspects *suspects, Arena *arena, Error *error)
{
    Scored *order = ALLOC(arena, Scored, suspects->count);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t s = 0; s < suspects->count; s++)
        order[s] = (Scored){suspects->excess[s], suspects->columns[s]};
    sort_by_falling_score(order, suspects->count);
    for (int64_t s = min_int(suspects->count, max_int(LEAST_JOINING, resident->count)); s-- > 0;)
        resident->holds[order[s].index] = true;
    list_columns(resident);
    return true;
}

/* A short basis clears most columns, and the balls' own vectors decide the rest. */
bool resident_confirm(Resident *resident, Verifier *verifier, const DualBall *balls, int32_t count,
                      bool *failed, Error *error)
{
    SCOPED_ARENA(arena);
    int32_t all = resident->samples->disk->columns;
    Suspects suspects = {ALLOC(&arena, int32_t, all), .excess = ALLOC(&arena, double, all)};
    if (!arena_ok(&arena, error))
        return false;
    bool needed = false;
    for (int32_t b = 0; b < count; failed[b++] = false)
        needed |= balls[b].needed;
    for (int32_t at = 0; needed && at < all; at++)
        if (!resident->holds[resident->order[at]])
            suspects.columns[suspects.count++] = resident->order[at];
    if (suspects.count == 0)
        return true;
    Sketch sketch = {&verifier->statement, verifier_factors(verifier), balls, .count = count};
    if (sketch_find_basis(&sketch, &arena) &&
        !sift(resident, &sketch, &suspects, failed, &arena, error))
        return false;
    if (suspects.count == 0)
        return true;
    return (sketch_take_own_basis(&sketch, &arena) || FAIL_MEMORY(error)) &&
           sift(resident, &sketch, &suspects, failed, &arena, error) &&
           take_worst(resident, &suspects, &arena, error);
}

const Claim *resident_restrict(const Resident *resident, const Claim *claim, Arena *arena)
{
    const Samples *samples = resident->samples;
    int64_t k = samples->outputs;
    Claim *part = COPY(arena, Claim, claim, 1);
    for (int t = 0; part && t < part->proof.term_count; t++) {
        TermDual *term = &part->proof.terms[t];
        const int32_t *rows = term->count == samples->features * k        ? resident->features
                              : term->count == samples->disk->columns * k ? resident->columns
                                                                          : NULL;
        double *values = rows ? ALLOC(arena, double, (resident->count * k)) : NULL;
        for (int64_t at = 0; values && at < resident->count * k; at++)
            values[at] = term->values[rows[at / k] * k + at % k];
        if (values)
            *term = (TermDual){term->term, values, resident->count * k};
    }
    return arena->failed ? NULL : part;
}
