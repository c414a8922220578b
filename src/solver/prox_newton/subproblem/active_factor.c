#include "solver/prox_newton/subproblem/active_factor.h"

#include "base/sort.h"
#include "linalg/cost.h"
#include "linalg/vector.h"
#include "solver/prox_newton/active_set.h"

/* Added to the diagonal, in proportion. Along a direction that the loss cannot see, the step is
 * then long but finite, and ends where a member leaves. */
static const double DAMPING = 1e-13;

enum { APPENDED_TOGETHER = 32 };

ActiveFactor *active_factor_new(Arena *arena, Error *error)
{
    return KEEP(arena, ((ActiveFactor){.arena = arena}), error);
}

void active_factor_drop(ActiveFactor *f, int32_t count, double *y)
{
    if (count == 0)
        return;
    sort_indices(f->changes, count);
    int32_t size = f->r.size, gone = 0;
    updated_cholesky_remove(&f->r, f->changes, count, y);
    for (int32_t at = f->changes[0]; at < size; at++) {
        int32_t s = f->member[at];
        bool goes = gone < count && f->changes[gone] == at;
        if (s != OUTSIDE)
            f->place[s] = goes ? OUTSIDE : at - gone;
        f->member[at - gone] = s;
        f->curvature[at - gone] = f->curvature[at];
        gone += goes;
    }
}

bool active_factor_follow_set(ActiveFactor *f, const WorkingSet *set, Error *error)
{
    if (!RESERVE(f->arena, f->place, set->size) || !RESERVE(f->arena, f->member, set->size) ||
        !RESERVE(f->arena, f->curvature, set->size) || !RESERVE(f->arena, f->changes, set->size))
        return FAIL_MEMORY(error);
    for (int32_t at = 0; set->shrunk && at < f->r.size; at++)
        f->member[at] = OUTSIDE;
    for (int32_t s = 0; set->shrunk && s < set->kept; s++)
        if ((f->place[s] = f->place[set->former[s]]) != OUTSIDE)
            f->member[f->place[s]] = s;
    for (int32_t s = set->kept; s < set->size; s++)
        f->place[s] = OUTSIDE;
    return true;
}

static Piece piece_of(const Subproblem *q, int32_t s)
{
    return piece_at(&q->set->h, s, q->x[s], 0);
}

static bool belongs(const Subproblem *q, int32_t place)
{
    const ActiveFactor *f = q->factor;
    int32_t s = f->member[place];
    if (s == OUTSIDE)
        return false;
    Piece piece = piece_of(q, s);
    return piece_is_open(piece, q->x[s]) && piece.curvature == f->curvature[place];
}

typedef struct {
    double renewal, update;
} Prices;

static Prices prices(const Subproblem *q)
{
    const ActiveFactor *f = q->factor;
    double size = 0, staying = 0;
    for (int32_t s = 0; s < q->set->size; s++)
        size += piece_is_open(piece_of(q, s), q->x[s]);
    if (f->version != q->hessian->version)
        return (Prices){cost_of_cholesky(size), INFINITY};
    for (int32_t at = 0; at < f->r.size; at++)
        staying += belongs(q, at);
    double changes = (size - staying) * COST_BLOCKED + (f->r.size - staying) * COST_CACHED;
    return (Prices){cost_of_cholesky(size), (changes + 1) * size * size};
}

double active_cholesky_price(const Subproblem *q)
{
    Prices p = prices(q);
    return min_real(p.renewal, p.update);
}

/* Writes member s's entries of H against the factor's members from `first` on, and its own. */
static void stage(const Subproblem *q, int32_t s, int32_t first, int32_t place, double *column)
{
    const ActiveFactor *f = q->factor;
    const double *entries = q->hessian->matrix + s * q->hessian->pitch;
    f->member[place] = s;
    f->curvature[place] = piece_of(q, s).curvature;
    for (int32_t at = first; at < place; at++)
        column[at] = entries[f->member[at]];
    column[place] = entries[s] * (1 + DAMPING * (place + 1)) + f->curvature[place];
}

/* In blocks; that fails where the active set is not convex. */
static void renew(const Subproblem *q)
{
    ActiveFactor *f = q->factor;
    int32_t size = 0;
    for (int32_t s = 0; s < q->set->size; s++) {
        f->place[s] = OUTSIDE;
        if (piece_is_open(piece_of(q, s), q->x[s])) {
            stage(q, s, 0, size, updated_cholesky_column(&f->r, size));
            size++;
        }
    }
    updated_cholesky_factor_all(&f->r, size);
    for (int32_t at = 0; at < f->r.size; at++)
        f->place[f->member[at]] = at;
    f->version = q->hessian->version;
}

void active_factor_append(const Subproblem *q, int32_t count)
{
    ActiveFactor *f = q->factor;
    for (int32_t first = 0; first < count; first += APPENDED_TOGETHER) {
        int32_t solved = f->r.size, batch = (int32_t)min_int(APPENDED_TOGETHER, count - first);
        for (int32_t c = 0; c < batch; c++)
            stage(q, f->changes[first + c], 0, solved, updated_cholesky_column(&f->r, solved + c));
        updated_cholesky_prepare(&f->r, batch);
        for (int32_t c = 0; c < batch; c++) {
            double *column = updated_cholesky_column(&f->r, f->r.size);
            if (f->r.size < solved + c)
                vector_copy(column, updated_cholesky_column(&f->r, solved + c), solved);
            stage(q, f->changes[first + c], solved, f->r.size, column);
            if (updated_cholesky_append(&f->r, solved))
                f->place[f->changes[first + c]] = f->r.size - 1;
        }
    }
}

bool active_factor_match(Subproblem *q, Error *error)
{
    ActiveFactor *f = q->factor;
    f->r.most = q->set->problem->size;
    if (!updated_cholesky_reserve(&f->r, q->set->size, f->arena, error))
        return false;
    Prices p = prices(q);
    q->effort += min_real(p.renewal, p.update);
    if (p.renewal < p.update)
        renew(q);
    int32_t count = 0;
    for (int32_t at = 0; at < f->r.size; at++)
        if (!belongs(q, at))
            f->changes[count++] = at;
    active_factor_drop(f, count, NULL);
    count = 0;
    for (int32_t s = 0; s < q->set->size; s++)
        if (f->place[s] == OUTSIDE && piece_is_open(piece_of(q, s), q->x[s]))
            f->changes[count++] = s;
    active_factor_append(q, count);
    return true;
}
