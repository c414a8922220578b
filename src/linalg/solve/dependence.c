#include "linalg/solve/dependence.h"

#include <string.h>

#include "base/interrupt.h"
#include "base/rounding.h"
#include "base/scalar.h"
#include "linalg/gram/gram.h"
#include "linalg/solve/cholesky.h"
#include "linalg/solve/null_space.h"
#include "linalg/vector.h"

/* A Gram matrix shows eigenvalues from this size on, well above its own rounding errors. */
static const double CLEAR_EIGENVALUE = 100 * ROUNDING_SUMS;

/* A random x whose entries were about 1 has no part left below this length. */
static const double VANISHED = 1e-7;

/* The residuals that ordinary and precise products can reach. An error in the last bit of one entry
 * among a million rows leaves 1e-19. */
static const double ORDINARY_ZERO = 1e-14, PRECISE_ZERO = 1e-22;

/* The iteration separates singular values only to within about this factor. */
static const double BLUR = 4;

/* The last column whose entry is at least this share of the largest goes, as a table's derived
 * columns tend to follow their sources. In an elimination, small pivots would compound. */
static const double PIVOT_SHARE = 1.0 / 8, ELIMINATION_SHARE = 0.9;

enum {
    SAMPLED_ROWS_EACH = 3,     /* for each column */
    MOST_DENSE_COLUMNS = 6000, /* of a Gram matrix, for dense and for sparse data */
    MOST_SPARSE_COLUMNS = 200,
    SINGLE_REMOVALS = 8, /* beyond, a factorisation serves several, at the price of exact ones */
    MOST_AT_ONCE = 256,
    MOST_EXCHANGES = 8,
};

static bool is_late(const IndependentSet *set)
{
    return set->deadline && interrupt_or_deadline(*set->deadline);
}

/* Whether the Gram matrix of every stride-th row shows that the columns are independent. The other
 * rows can only add to its eigenvalues. */
static bool gram_is_definite(const Design *design, const IndependentSet *set, int64_t stride,
                             bool *definite, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t m = set->count;
    double *gram = ALLOC(&arena, double, (m * m)), *h = ALLOC(&arena, double, design->rows);
    if (!arena_ok(&arena, error))
        return false;
    for (int64_t i = 0; i < design->rows; i += stride)
        h[i] = design->weight[i];
    if (!design_gram(design, set->columns, set->count, h, gram, error) ||
        !stacked_add_gram(&set->below, design, set->columns, set->count, gram, error))
        return false;
    for (int64_t s = 0; s < m; s++)
        gram[s * m + s] -= CLEAR_EIGENVALUE * design->norm2[set->columns[s]];
    *definite = cholesky_factor(gram, m, set->count);
    return true;
}

static bool clear_by_gram(const Design *design, const IndependentSet *set, bool *clear,
                          Error *error)
{
    bool dense = design->total_entries >= DENSE_FROM * design->total_rows * design->features;
    *clear = set->count <= 1 + design->intercept;
    if (*clear || set->count > design->total_rows ||
        set->count > (dense ? MOST_DENSE_COLUMNS : MOST_SPARSE_COLUMNS))
        return true;
    double stride = dense ? design->total_rows / SAMPLED_ROWS_EACH / set->count : 1;
    return gram_is_definite(design, set, max_int((int64_t)stride, 1), clear, error);
}

static bool nearly_vanishes(const NullSpace *space)
{
    return null_space_residual(space) < BLUR * NULL_SPACE_RESOLUTION * null_space_length(space);
}

/* The position of the last feature whose entry of x is at least `share` of the largest. */
static int32_t choose_pivot(const NullSpace *space, double share)
{
    int32_t features = space->count - space->design->intercept, pivot = 0;
    double largest = 0;
    for (int32_t s = 0; s < features; s++)
        largest = max_real(largest, fabs(null_space_entry(space, space->x, s)));
    for (int32_t s = 0; s < features; s++)
        if (fabs(null_space_entry(space, space->x, s)) >= share * largest)
            pivot = s;
    return pivot;
}

/* Sets `found` unless every combination that nearly vanishes does so exactly, and then leaves the
 * inexact part in x. */
static bool find_inexact(NullSpace *space, Random *random, bool *found, Error *error)
{
    *found = false;
    null_space_draw(space, random);
    if (!null_space_iterate(space, ORDINARY_ZERO, error))
        return false;
    if (null_space_length(space) < VANISHED)
        return true;
    null_space_multiply_precisely(space);
    if (!null_space_iterate(space, PRECISE_ZERO, error))
        return false;
    *found = null_space_residual(space) > PRECISE_ZERO;
    return !*found || (null_space_drop_exact_part(space, error) &&
                       null_space_iterate(space, ORDINARY_ZERO, error));
}

/* Gaussian elimination with partial pivoting on up to `most` combinations, of which x is the first.
 * Each pivot is then a combination of the columns that are not pivots. */
static bool choose_pivots(NullSpace *space, const IndependentSet *set, Random *random, int32_t most,
                          bool *removed, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t m = space->count;
    double *earlier = ALLOC(&arena, double, (most * m));
    int32_t *pivot = ALLOC(&arena, int32_t, most);
    if (!arena_ok(&arena, error))
        return false;
    for (int32_t t = 0; t < most && nearly_vanishes(space) && !is_late(set); t++) {
        pivot[t] = choose_pivot(space, ELIMINATION_SHARE);
        removed[pivot[t]] = true;
        vector_copy(earlier + t * m, space->x, m);
        null_space_draw(space, random);
        if (!null_space_iterate(space, ORDINARY_ZERO, error))
            return false;
        for (int32_t e = 0; e <= t; e++) {
            const double *x = earlier + e * m;
            vector_add_scaled(space->x, -space->x[pivot[e]] / x[pivot[e]], x, m);
            space->x[pivot[e]] = 0;
        }
        null_space_multiply(space);
    }
    return true;
}

/* With one factorisation, removes up to `most` features. */
static bool remove_some(const Design *design, IndependentSet *set, int32_t most, Random *random,
                        Error *error)
{
    SCOPED_ARENA(arena);
    NullSpace space;
    bool found, *removed = ALLOC(&arena, bool, set->count);
    if (!null_space_init(&space, design, set->columns, set->count, set->below, set->deadline,
                         &arena, error) ||
        !find_inexact(&space, random, &found, error))
        return false;
    set->undecided = found && !nearly_vanishes(&space);
    if (!found || set->undecided)
        return true;
    if (most == 1)
        removed[choose_pivot(&space, PIVOT_SHARE)] = true;
    else if (!choose_pivots(&space, set, random, most, removed, error))
        return false;
    set->count = 0;
    for (int32_t s = 0; s < space.count; s++)
        if (!removed[s])
            set->columns[set->count++] = set->columns[s];
    return true;
}

/* The first `singly` features go one at a time. */
static bool remove_all(const Design *design, IndependentSet *set, int32_t singly, Random *random,
                       Error *error)
{
    for (int32_t all = set->count, before = 0; set->count != before && !is_late(set);) {
        bool clear;
        int32_t most = all - set->count < singly ? 1 : MOST_AT_ONCE;
        before = set->count;
        if (!clear_by_gram(design, set, &clear, error) ||
            (!clear && !remove_some(design, set, most, random, error)))
            return false;
    }
    return true;
}

/* A column was near the span of those that remained at its removal, but later removals can move
 * that span away from it. Such columns of `all` return to the set, so that others go instead. */
static bool restore_missed(const Design *design, const IndependentSet *all, IndependentSet *set,
                           Error *error)
{
    SCOPED_ARENA(arena);
    NullSpace space;
    int32_t *kept = COPY(&arena, int32_t, set->columns, set->count);
    if (!arena_ok(&arena, error) || !null_space_init(&space, design, kept, set->count, set->below,
                                                     set->deadline, &arena, error))
        return false;
    set->count = 0;
    for (int32_t at = 0, s = 0; at < all->count && !is_late(set); at++) {
        int32_t j = all->columns[at];
        bool stays = s < space.count && kept[s] == j;
        s += stays;
        if (!stays && !null_space_cancel(&space, j, DEPENDENCE_MOST_MISSED, error))
            return false;
        if (stays || null_space_residual(&space) > DEPENDENCE_MOST_MISSED * sqrt(design->norm2[j]))
            set->columns[set->count++] = j;
    }
    return true;
}

bool dependence_remove(const Design *design, IndependentSet *set, Error *error)
{
    SCOPED_ARENA(arena);
    Random random = {0};
    IndependentSet all = {.columns = COPY(&arena, int32_t, set->columns, set->count),
                          .count = set->count};
    if (!arena_ok(&arena, error) || !remove_all(design, set, SINGLE_REMOVALS, &random, error))
        return false;
    for (int round = 1; set->count < all.count && !is_late(set); round++) {
        int32_t before = set->count;
        if (!restore_missed(design, &all, set, error))
            return false;
        if (set->count == before)
            break;
        if (round == MOST_EXCHANGES) {
            set->undecided = true;
            break;
        }
        if (!remove_all(design, set, 0, &random, error))
            return false;
    }
    if (is_late(set)) {
        memcpy(set->columns, all.columns, (size_t)all.count * sizeof *all.columns);
        set->count = all.count;
        set->undecided = true;
    }
    return true;
}
