/* The Newton direction d for the multipliers of the working rows W:
 *
 *     C_W diag(weight) C_W' d = residual.
 *
 * W holds the equalities, the rows with a multiplier, and the violated ones. Where its rows
 * contradict each other, d is instead a null vector of C_W', along which the dual rises until a
 * multiplier reaches 0 (Goldfarb and Idnani, 1983, A numerically stable dual method for solving
 * strictly convex quadratic programs). */

#include "base/rounding.h"
#include "constraint/linear/projector.h"
#include "linalg/vector.h"

/* Where the weights differ vastly, a heavy column's force cancels, and refinement recovers it. */
enum { MOST_SOLVES = 4 };

static bool is_entering(const Projector *s, int32_t r)
{
    return s->m[r] == 0 && s->lower[r] < s->upper[r];
}

/* The squared distance to the row, in the metric of the prox. */
static double violation_score(const Projector *s, int32_t r)
{
    Column row = matrix_column(&s->by_rows, r);
    double curvature = 0;
    for (int32_t e = 0; e < row.count; e++)
        curvature += square(column_value(row, e)) * s->at[column_row(row, e)].rate;
    return square(s->residual[r]) / curvature;
}

static void choose_rows(Projector *s)
{
    int32_t worst = -1;
    double most = -1;
    for (int32_t r = 0; r < s->rows; r++) {
        bool violated = is_entering(s, r) && s->residual[r] != 0;
        s->working[r] = !is_entering(s, r) || (violated && !s->one_by_one);
        double score = violated && s->one_by_one ? violation_score(s, r) : -1;
        if (score > most) {
            most = score;
            worst = r;
        }
    }
    if (worst >= 0)
        s->working[worst] = true;
    vector_fill(s->direction, 0, s->rows);
}

static bool factorise(Projector *s)
{
    givens_ldl_clear(s->factor);
    for (int32_t j = 0; j < s->columns; j++) {
        const Response *w = &s->at[j];
        s->weight[j] =
            w->h.lower == w->h.upper ? 0 : w->rate * (response_rests(w) ? s->softness : 1);
        if (s->weight[j] > 0 &&
            !givens_ldl_add(s->factor, s->weight[j], matrix_column(&s->c, j), s->working))
            return false;
    }
    return true;
}

/* force -= C'd, without the entries that cancel to this share. */
static void add_force(Projector *s, const double *d, double share)
{
    for (int32_t j = 0; j < s->columns; j++) {
        Dot product = polyhedron_dot(matrix_column(&s->c, j), d, 1);
        if (fabs(product.sum) > share * product.magnitude)
            s->force[j] -= product.sum;
    }
}

/* right <- L^-1 (the residual that the force so far would leave). Says whether any is left. */
static bool eliminate_residual(Projector *s)
{
    bool any = false;
    vector_multiply(s->move, s->weight, s->force, s->columns);
    for (int32_t r = 0; r < s->rows; r++) {
        s->right[r] = s->size[r] = 0;
        if (!s->working[r])
            continue;
        Dot change = polyhedron_dot(matrix_column(&s->by_rows, r), s->move, 1);
        s->right[r] = s->residual[r] + change.sum;
        s->size[r] = fabs(s->residual[r]) + change.magnitude;
        any |= fabs(s->right[r]) > ROUNDING_SUM * s->size[r];
    }
    givens_ldl_forward(s->factor, s->right, s->size);
    return any;
}

/* Takes a null vector as the direction, if some dependent row contradicts the others by more than
 * their rounding errors. */
static bool take_null_vector(Projector *s)
{
    int32_t worst = -1;
    double most = 0, *null = s->size;
    for (int32_t r = 0; r < s->rows; r++)
        if (givens_ldl_pivot(s->factor, r) == 0 && fabs(s->right[r]) / s->magnitude[r] > most) {
            most = fabs(s->right[r]) / s->magnitude[r];
            worst = r;
        }
    if (worst < 0)
        return false;
    vector_fill(null, 0, s->rows);
    null[worst] = sign(s->right[worst]);
    givens_ldl_backward(s->factor, null);
    double rise = 0, noise = 0;
    for (int32_t r = 0; r < s->rows; r++) {
        rise += null[r] * s->residual[r];
        noise += fabs(null[r]) * s->magnitude[r];
    }
    if (!(rise > ROUNDING_DIFFERENCE * noise))
        return false;
    vector_copy(s->direction, null, s->rows);
    vector_fill(s->force, 0, s->columns);
    add_force(s, null, ROUNDING_SUMS);
    return true;
}

/* Solves for the working rows; the others keep their direction. True for a null vector. */
static bool solve(Projector *s)
{
    for (int32_t r = 0; r < s->rows; r++)
        s->direction[r] = s->working[r] ? 0 : s->direction[r];
    vector_fill(s->force, 0, s->columns);
    add_force(s, s->direction, ROUNDING_FORMULA);
    for (int solves = 0; solves < MOST_SOLVES && eliminate_residual(s); solves++) {
        if (solves == 0 && take_null_vector(s))
            return true;
        for (int32_t r = 0; r < s->rows; r++) {
            double pivot = givens_ldl_pivot(s->factor, r);
            s->right[r] = pivot > 0 ? s->right[r] / pivot : 0;
        }
        givens_ldl_backward(s->factor, s->right);
        vector_add_scaled(s->direction, 1, s->right, s->rows);
        add_force(s, s->right, ROUNDING_FORMULA);
    }
    return false;
}

/* Removes the entering rows whose multipliers would get the wrong sign. With `dropping`, the others
 * that would change sign are sent to 0 instead. Says whether W has changed. */
static bool remove_rows(Projector *s, bool dropping)
{
    bool changed = false;
    for (int32_t r = 0; r < s->rows; r++) {
        bool wrong = is_entering(s, r) ? s->direction[r] * sign(s->residual[r]) < 0
                                       : dropping && projector_row_limit(s, r) < 1;
        if (s->working[r] && wrong) {
            s->working[r] = false;
            s->direction[r] = -s->m[r];
            changed = true;
        }
    }
    return changed;
}

static bool find(Projector *s, bool dropping)
{
    choose_rows(s);
    for (;;) {
        if (!factorise(s))
            return false;
        bool null = solve(s);
        if (null && !s->one_by_one) {
            s->one_by_one = true;
            choose_rows(s);
        } else if (!remove_rows(s, dropping && !null)) {
            return true;
        }
    }
}

/* Dropping many rows at once saves a step for each, but need not give a direction of ascent. */
bool direction_find(Projector *s)
{
    if (!s->blocked || s->one_by_one)
        return find(s, false);
    return find(s, true) && (vector_dot(s->direction, s->residual, s->rows) > 0 || find(s, false));
}
