/* The deletion filter: rows are left out for as long as the others stay infeasible (Chinneck and
 * Dravnieks, 1991, Locating minimal infeasible constraint sets in linear programs). It starts from
 * the rows of the failed projection's last direction, which as a rule are minimal already. */
#include "constraint/linear/conflict.h"

#include <stdio.h>
#include <string.h>

#include "linalg/vector.h"

/* Projections, for a shorter list; and rows that a message names. */
enum { MOST_TRIALS = 300, MOST_NAMED = 12 };

typedef struct {
    const Polyhedron *whole;
    Constrained box;
    int32_t *rows, count; /* the conflict so far */
    double *x, *lower, *upper;
} Filter;

/* Whether the listed rows are feasible without those in [begin, end) of the list. */
static bool is_feasible_without(const Filter *f, int32_t begin, int32_t end)
{
    Polyhedron part = *f->whole;
    vector_fill(f->lower, -INFINITY, part.rows);
    vector_fill(f->upper, INFINITY, part.rows);
    for (int32_t i = 0; i < f->count; i++)
        if (i < begin || i >= end) {
            f->lower[f->rows[i]] = part.lower[f->rows[i]];
            f->upper[f->rows[i]] = part.upper[f->rows[i]];
        }
    part.lower = f->lower;
    part.upper = f->upper;
    vector_fill(f->x, 0, (int64_t)part.features * part.outputs);
    return linear_project(&part, f->box, f->x);
}

/* `marked` is NULL for all rows. */
static void list_rows(Filter *f, const bool *marked)
{
    f->count = 0;
    for (int32_t r = 0; r < f->whole->rows; r++)
        if (!marked || marked[r])
            f->rows[f->count++] = r;
}

/* Leaves out runs of rows, of half the length in each round. */
static void delete_rows(Filter *f)
{
    int trials = 0;
    for (int32_t run = f->count / 2; run > 0; run /= 2)
        for (int32_t begin = 0; begin < f->count && trials < MOST_TRIALS; trials++) {
            int32_t end = (int32_t)min_int(begin + run, f->count);
            if (is_feasible_without(f, begin, end)) {
                begin = end;
                continue;
            }
            memmove(f->rows + begin, f->rows + end, (size_t)(f->count - end) * sizeof *f->rows);
            f->count -= end - begin;
        }
}

static bool needs_other_constraints(Filter f)
{
    Separable unbounded = *f.box.h;
    unbounded.lower = unbounded.upper = NULL;
    f.box.h = &unbounded;
    f.box.constraints = &(Constraints){0};
    return is_feasible_without(&f, 0, 0);
}

/* "rows 1, 4 and band=5 <= band=10" */
static void name_rows(const Filter *f, const LinearConstraints *linear, char *text, size_t room)
{
    int32_t named = (int32_t)min_int(f->count, MOST_NAMED);
    for (int32_t i = 0; i < named; i++) {
        int32_t r = f->rows[i];
        const char *joint = i == 0 ? "" : i == f->count - 1 ? " and " : ", ";
        size_t used = strlen(text);
        if (linear_label(linear, r))
            snprintf(text + used, room - used, "%s%s", joint, linear_label(linear, r));
        else if (i == 0)
            snprintf(text, room, "%s %d",
                     named > 1 && !linear_label(linear, f->rows[1]) ? "rows" : "row", r + 1);
        else
            snprintf(text + used, room - used, "%s%d", joint, r + 1);
    }
    if (named < f->count)
        snprintf(text + strlen(text), room - strlen(text), " and %d more", f->count - named);
}

bool conflict_check(const Polyhedron *p, Constrained box, const LinearConstraints *linear,
                    Error *error)
{
    SCOPED_ARENA(arena);
    Filter f = {p,
                box,
                .rows = ALLOC(&arena, int32_t, p->rows),
                .x = ALLOC(&arena, double, (int64_t)p->features * p->outputs),
                .lower = ALLOC(&arena, double, p->rows),
                .upper = ALLOC(&arena, double, p->rows)};
    bool *marked = ALLOC(&arena, bool, p->rows);
    if (!arena_ok(&arena, error))
        return false;
    if (linear_project(p, box, f.x))
        return true;
    projection_mark_conflict(p, marked);
    list_rows(&f, marked);
    if (is_feasible_without(&f, 0, 0))
        list_rows(&f, NULL);
    delete_rows(&f);
    char rows[sizeof error->message / 2] = "";
    name_rows(&f, linear, rows, sizeof rows);
    bool in_file = linear->file && f.count > 0 && !linear_label(linear, f.rows[0]);
    error_set(error, in_file ? ERROR_INPUT : ERROR_USAGE,
              "the linear constraints are infeasible: no coefficients meet %s%s%s", rows,
              f.count > 1 ? " together" : "",
              needs_other_constraints(f) ? " within the other constraints" : "");
    if (in_file)
        error_prefix(error, "%s:%lld", linear->file, (long long)linear->line[f.rows[0]]);
    return false;
}
