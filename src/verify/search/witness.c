/* Chooses the equalities to impose, and the room d in which to meet them, and corrects u by
 * weighted least squares until only rounding is left for the checker to bound. */
#include "verify/search/witness.h"

#include <string.h>

#include "verify/search/basis.h"
#include "verify/search/cox_hessian.h"

/* Each as a share of the mean |u|. Shrinking gives room to rows on the domain's edge. Rows below
 * `snap` become exactly 0, as they must be where a free column fits them perfectly. */
typedef struct {
    double shrink, snap, most_room;
} Attempt;

static const Attempt ATTEMPTS[] = {
    {0, 0, 1e-3}, {1e-9, 1e-10, 1e-9}, {1e-12, 1e-7, 1e-3}, {1e-7, 1e-5, 1e-7}};

enum { MOST_ROUNDS = 5, MOST_CORRECTIONS = 4 };

/* A threshold that is within this share of q's rounding is better treated as an equality. */
static const double BLURRED = 1e-7;

typedef struct {
    const Statement *st;
    Witness witness;
    double *u, *d, typical;
    double moved;
    bool *imposed, *refused; /* for each coordinate: it has an equality, or can have none */
} Repair;

static bool is_true_class(const Statement *st, int64_t i)
{
    return st->loss->couples_classes && st->data.samples->y[i] > 0;
}

static void set_u(Repair *r, int64_t i, double value)
{
    r->moved = max_real(r->moved, fabs(value - r->u[i]) / r->typical);
    r->u[i] = value;
}

/* Keeps the other classes' sum far enough below 1 for its enclosure to be so too. */
static void complete_classes(Repair *r, int64_t first)
{
    int32_t k = r->st->data.outputs;
    int64_t truth = first + true_class(r->st->data.samples->y + first, k);
    double others = 0, most = 1 - 4 * k * DBL_EPSILON;
    for (int64_t i = first; i < first + k; i++)
        others += i == truth ? 0 : r->u[i];
    for (int64_t i = first; others > most && i < first + k; i++)
        r->u[i] *= most / others;
    set_u(r, truth, -min_real(others, most));
}

static void project_u(Repair *r)
{
    const EnclosedData *data = &r->st->data;
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++) {
        for (int64_t i = row * k; i < (row + 1) * k; i++) {
            Enclosure domain = r->st->domain[i];
            if (!has_weight(data, row))
                r->u[i] = 0;
            else if (r->u[i] < domain.lo || r->u[i] > domain.hi)
                set_u(r, i, clamp(r->u[i], domain.lo, domain.hi));
        }
        if (r->st->loss->couples_classes && has_weight(data, row))
            complete_classes(r, row * k);
    }
}

static void take_guess(Repair *r, const double *u, Attempt attempt)
{
    const EnclosedData *data = &r->st->data;
    double sum = 0;
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++)
        for (int64_t i = row * k; has_weight(data, row) && i < (row + 1) * k; i++)
            sum += data->v[row].hi * fabs(u[i]);
    r->typical = sum / data->outputs + DBL_MIN;
    for (int64_t i = 0; i < enclosed_predictors(data); i++)
        r->u[i] = fabs(u[i]) < attempt.snap * r->typical ? 0 : u[i] * (1 - attempt.shrink);
    project_u(r);
}

/* How far u_i can move either way. */
static double room_at(const Repair *r, int64_t row, int64_t i)
{
    const Statement *st = r->st;
    const double *y = st->data.samples->y;
    Enclosure domain = st->domain[i];
    double room = min_real(r->u[i] - domain.lo, domain.hi - r->u[i]);
    if (!st->loss->couples_classes)
        return room;
    int64_t k = st->data.outputs, truth = row * k + true_class(y + row * k, (int32_t)k);
    double left = 1 + r->u[truth] - 8 * (double)k * DBL_EPSILON;
    return i == truth ? 0 : clamp(left / (double)k, 0, room);
}

static void choose_room(Repair *r, Attempt attempt)
{
    const EnclosedData *data = &r->st->data;
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++)
        for (int64_t i = row * k; i < (row + 1) * k; i++) {
            double room = min_real(room_at(r, row, i) / 4, attempt.most_room * r->typical);
            bool fixed = (attempt.snap > 0 && r->u[i] == 0) ||
                         room < 4 * DBL_EPSILON * fabs(r->u[i]) || room < 1e-200 * r->typical;
            r->d[i] = fixed ? 0 : data->v[row].lo * room;
        }
}

/* Under Cox's loss u is not corrected. The checker moves it within the fullest risk set.
 * Returns how many rows have room. */
static int64_t choose_anchored_room(Repair *r, Arena *arena)
{
    const Statement *st = r->st;
    int64_t count = 0;
    if (!isfinite(cox_evaluate(st->cox, r->witness.anchor).hi))
        return 0;
    r->witness.time = cox_fullest_time(st->cox, arena);
    for (int64_t i = 0; i < st->data.rows; i++) {
        double mass = cox_rival_mass(st->cox, r->witness.time, i).lo;
        r->d[i] = mass > 1e-100 ? mass : 0;
        count += r->d[i] != 0;
    }
    return count;
}

/* How far the guess's u is from what its anchor gives. */
static void measure_anchored_guess(Repair *r, const Enclosure *u, const double *guess)
{
    const EnclosedData *data = &r->st->data;
    r->typical = DBL_MIN;
    for (int64_t i = 0; i < data->rows; i++)
        r->typical += data->v[i].hi * iv_mag(u[i]);
    for (int64_t i = 0; i < data->rows; i++)
        if (has_weight(data, i))
            r->moved = max_real(r->moved, iv_mig(iv_sub(u[i], exactly(guess[i]))) /
                                              (r->typical + iv_mag(u[i])));
}

static bool has_kept_its_room(const Repair *r)
{
    const EnclosedData *data = &r->st->data;
    for (int64_t row = 0, k = data->outputs; row < data->rows; row++)
        for (int64_t i = row * k; i < (row + 1) * k; i++)
            if (r->d[i] > data->v[row].hi * room_at(r, row, i))
                return false;
    return true;
}

/* Whether nothing but an equality can keep q within the conjugate's domain at the optimum. */
static bool needs_equality(const Repair *r, int64_t j, double w)
{
    const Statement *st = r->st;
    const EnclosedSeparable *h = &st->h[j];
    if (h->l1.lo > 0 || h->l2.lo > 0 || !(w > h->lower && w < h->upper) || absorbing_term(st, j) ||
        (st->data.vanishes[j] && !statement_has_norm(st, j)))
        return false;
    return j == st->data.features || (r->witness.l1_ball == 0 && r->witness.l2_ball == 0);
}

/* Adds the equalities that a failed scaling calls for, and says whether there were any. */
static bool impose_more(Repair *r, const Enclosure *q)
{
    bool added = false;
    for (int64_t at = 0; at < enclosed_coordinates(&r->st->data); at++) {
        if (iv_mag(q[at]) <= r->st->h[at / r->st->data.outputs].l1.lo)
            continue;
        Enclosure domain = conjugate_domain(r->st, &r->witness, at / r->st->data.outputs);
        double blur = (q[at].hi - q[at].lo) / BLURRED;
        if (!r->imposed[at] && !r->refused[at] &&
            ((q[at].hi > domain.hi && domain.hi <= blur) ||
             (q[at].lo < domain.lo && -domain.lo <= blur)))
            added = r->imposed[at] = true;
    }
    return added;
}

/* Sets x to the equalities' residuals, and says whether any is beyond its rounding. */
static bool find_residuals(const Repair *r, const Basis *basis, Enclosure *scratch, long double *x)
{
    const EnclosedData *data = &r->st->data;
    for (int64_t i = 0; i < enclosed_predictors(data); i++)
        scratch[i] = exactly(r->u[i]);
    enclose_dual_rows(data, scratch);
    bool large = false;
    for (int32_t p = 0; p < basis->gram.count; p++) {
        int64_t at = basis->gram.coordinate[p];
        Enclosure q =
            iv_sub(enclose_terms_gradient(r->st, &r->witness, at), enclose_correlation(data, at));
        x[p] = iv_mid(q);
        large = large || (basis->factor.kept[p] && iv_mig(q) > 0);
    }
    return large;
}

/* v u += d^2 C (C' d^2 C)^-1 q. Returns whether d still fits the room. */
static bool correct(Repair *r, const Basis *basis, Enclosure *scratch, Arena *arena)
{
    const EnclosedData *data = &r->st->data;
    int64_t directions = enclosed_predictors(data), k = data->outputs;
    long double *x = ALLOC(arena, long double, basis->gram.count), *move = NULL;
    SparseEntry *column = NULL;
    for (int step = 0; x && step < MOST_CORRECTIONS && find_residuals(r, basis, scratch, x);
         step++) {
        if (!RESERVE(arena, move, directions) || !RESERVE(arena, column, directions))
            break;
        basis_solve(basis, x);
        for (int32_t p = 0; p < basis->gram.count; p++) {
            int64_t at = basis->gram.coordinate[p];
            for (int64_t e = direction_column(r->st, at, data->centre[at / k], column); e-- > 0;)
                move[column[e].index] += column[e].value * x[p];
        }
        for (int64_t i = 0; i < directions; move[i++] = 0)
            if (r->d[i] != 0 && !is_true_class(r->st, i))
                set_u(r, i, (double)(r->u[i] + move[i] * r->d[i] * r->d[i] / data->v[i / k].lo));
        project_u(r);
        if (!has_kept_its_room(r))
            return false;
    }
    return true;
}

/* Gives up the equalities that have no exact relation. False if one of them is indispensable. */
static bool refuse_unrelated(Repair *r, const Basis *basis)
{
    for (int32_t p = 0; p < basis->gram.count; p++) {
        int64_t at = basis->gram.coordinate[p];
        if (basis->factor.kept[p] || basis->relations[p].count > 0)
            continue;
        if (iv_is_zero(conjugate_domain(r->st, &r->witness, at / r->st->data.outputs)))
            return false;
        r->imposed[at] = false;
        r->refused[at] = true;
    }
    return true;
}

/* How far the point had to shrink, not counting what only the enclosures' widths explain. */
static double shrinkage(const Repair *r, const DualBound *bound)
{
    static const double WIDTHS = 50;
    const Statement *st = r->st;
    for (int64_t j = 0, k = st->data.outputs; st->term_count == 0 && j < st->data.features; j++)
        for (const Enclosure *q = bound->q + j * k; q < bound->q + (j + 1) * k; q++) {
            if (iv_mag(*q) <= st->h[j].l1.lo)
                continue;
            Enclosure domain = conjugate_domain(st, &r->witness, j);
            if (!(max_real(q->lo - domain.hi, domain.lo - q->hi) <= WIDTHS * (q->hi - q->lo)))
                return 1 - bound->factor;
        }
    return st->term_count == 0 && bound->factor > 1 - BLURRED ? 0 : 1 - bound->factor;
}

typedef enum { ROUND_FAILED, ROUND_AGAIN, ROUND_BOUNDED } RoundOutcome;

static RoundOutcome run_round(Repair *r, Attempt attempt, DualBound *bound)
{
    const Statement *st = r->st;
    STEP_ARENA(arena, st);
    int64_t count = 0, directions = enclosed_predictors(&st->data), in_norms = 0;
    int64_t *coordinates = ALLOC(&arena, int64_t, 1);
    const bool *next = r->imposed, *end = next + enclosed_coordinates(&st->data);
    for (; (next = memchr(next, true, (size_t)(end - next))); next++) {
        if (!RESERVE(&arena, coordinates, count + 1))
            return ROUND_FAILED;
        coordinates[count++] = next - r->imposed;
        in_norms += statement_has_norm(st, (next - r->imposed) / st->data.outputs);
    }
    if (st->cox && count == 1) /* the intercept's equality holds already */
        count = 0;
    if (!st->cox)
        choose_room(r, attempt);
    else if (count > 0 && choose_anchored_room(r, &arena) < count)
        return ROUND_FAILED;
    bool *live = ALLOC(&arena, bool, directions);
    for (int64_t i = 0; live && i < directions; i++)
        live[i] = st->cox || r->u[i] != 0 || r->d[i] != 0;
    Basis basis;
    if (arena.failed || count > INT32_MAX || in_norms > directions ||
        !basis_factor(&basis, st, coordinates, (int32_t)count, r->d, false, &arena) ||
        !basis_relate(&basis, st, live, &arena) || !refuse_unrelated(r, &basis))
        return ROUND_FAILED;
    bound->lower = 0; /* its u serves as scratch, so the last round's bound is no longer about it */
    if (basis.unrelated > 0 || !(st->cox || correct(r, &basis, bound->u, &arena)))
        return ROUND_AGAIN;
    Witness witness = r->witness;
    witness.gram = &basis.gram;
    witness.independent = basis.factor.kept;
    witness.relations = basis.relations;
    witness.shift = basis.shift;
    return enclose_dual(st, &witness, bound) ? ROUND_BOUNDED : ROUND_FAILED;
}

static void run_attempt(Repair *r, const double *w, Attempt attempt, double wanted,
                        WitnessSearch *search)
{
    for (int64_t j = 0, k = r->st->data.outputs; j <= r->st->data.features; j++)
        for (int64_t at = j * k; at < (j + 1) * k; at++) {
            r->imposed[at] = needs_equality(r, j, w[at]);
            r->refused[at] = false;
        }
    for (int round = 0; round < MOST_ROUNDS; round++) {
        RoundOutcome outcome = run_round(r, attempt, &search->bound);
        if (outcome == ROUND_FAILED)
            return;
        if (outcome == ROUND_AGAIN)
            continue;
        if (search->bound.lower > search->best) {
            search->best = search->bound.lower;
            ball_enclose(search->ball, r->st, search->bound.u, search->bound.factor, 0);
        }
        if (r->st->cox)
            measure_anchored_guess(r, search->bound.u, r->witness.u);
        if (attempt.shrink == 0 && search->measures)
            search->moved = max_real(r->moved, shrinkage(r, &search->bound));
        if (search->best >= wanted || !impose_more(r, search->bound.q))
            return;
    }
}

void search_witness(const Statement *st, const Witness *guess, const double *w, double wanted,
                    bool thorough, WitnessSearch *search)
{
    STEP_ARENA(arena, st);
    int64_t directions = enclosed_predictors(&st->data), all = enclosed_coordinates(&st->data);
    Repair r = {.st = st,
                .witness = *guess,
                .u = ALLOC(&arena, double, directions),
                .d = ALLOC(&arena, double, directions),
                .imposed = ALLOC(&arena, bool, all),
                .refused = ALLOC(&arena, bool, all)};
    search->moved = INFINITY;
    search->bound.lower = 0;
    if (st->cox) {
        search->best = max_real(search->best, st->cox->floor);
        if (!arena.failed && guess->anchor)
            run_attempt(&r, w, ATTEMPTS[0], wanted, search);
        return;
    }
    r.witness.u = r.u;
    for (int a = 0; !arena.failed && a < (thorough ? COUNT_OF(ATTEMPTS) : 1); a++) {
        take_guess(&r, guess->u, ATTEMPTS[a]);
        run_attempt(&r, w, ATTEMPTS[a], wanted, search);
        if (search->best >= wanted)
            return;
    }
}
