#include "verify/verifier.h"

#include <string.h>

#include "verify/evaluate/evaluate.h"
#include "verify/evaluate/linear.h"
#include "verify/rigorous/linear.h"
#include "verify/search/basis.h"
#include "verify/search/polish.h"

/* How near to the null objective its lower bound should come. */
static const double NULL_ACCURACY = 1e-8;

/* Under a looser tolerance the search still tries for this, so that the gap is informative. */
static const double WORTH_TRYING = 1e-6;

static bool allocate_search(WitnessSearch *search, const Statement *st, Arena *arena, Error *error)
{
    *search =
        (WitnessSearch){.bound = {.u = ALLOC(arena, Enclosure, enclosed_predictors(&st->data)),
                                  .q = ALLOC(arena, Enclosure, enclosed_coordinates(&st->data))}};
    return arena_ok(arena, error);
}

/* The null objective is the optimum of the problem without features, and is bounded as any other.
 */
static bool bound_null_objective(Verifier *v, Error *error)
{
    const Statement *whole = &v->statement;
    if (whole->cox) { /* it has nothing to fit */
        for (int32_t i = 0; i < whole->data.rows; i++)
            whole->z[i] = enclose_offset(&whole->data, i);
        v->null_objective = max_real(cox_enclose(whole->cox, whole->z, whole->data.mid).lo, 0);
        return true;
    }
    SCOPED_ARENA(arena);
    Samples samples = *v->samples;
    samples.features = 0;
    samples.feature = NULL;
    samples.x = &(Matrix){.rows = samples.rows};
    Model model = model_default();
    model.spec.loss = v->model->spec.loss;
    model.spec.power = v->model->spec.power;
    model.spec.theta = v->model->spec.theta;
    model.spec.delta = v->model->spec.delta;
    model.spec.quantile = v->model->spec.quantile;
    model.spec.intercept = v->model->spec.intercept;
    Statement st;
    WitnessSearch search;
    Checker *checker = checker_new(&model, &samples, &arena, error);
    if (!checker || !statement_init(&st, &model.spec, &samples, &arena, error) ||
        !allocate_search(&search, &st, &arena, error))
        return false;
    statement_choose(&st, &model.spec, 0);
    memcpy(v->origin, checker->null_intercept, (size_t)samples.outputs * sizeof(double));
    search_witness(&st, &(Witness){checker->u, .origin = v->origin}, v->origin,
                   (double)checker->null_objective * (1 - NULL_ACCURACY), true, &search);
    v->null_objective = search.best;
    return !*st.out_of_memory || FAIL_MEMORY(error);
}

static void free_checker(void *verifier)
{
    arena_free(&((Verifier *)verifier)->checker_arena);
}

static bool state_model(Verifier *v, const Model *model, const Samples *samples, Arena *arena,
                        Error *error)
{
    *v = (Verifier){.model = model,
                    .samples = samples,
                    .arena = arena,
                    .window = {.end = model->fit_count},
                    .free_count = -1};
    arena_defer(arena, free_checker, v);
    Spec spec = model->fit_count ? model_fit_spec(model, 0) : model->spec;
    if (!statement_init(&v->statement, &spec, samples, arena, error))
        return false;
    v->w = ALLOC(arena, double, enclosed_coordinates(&v->statement.data));
    v->origin = ALLOC(arena, double, samples->outputs);
    return allocate_search(&v->search, &v->statement, arena, error);
}

bool verifier_init(Verifier *v, const Model *model, const Samples *samples, Arena *arena,
                   Error *error)
{
    return state_model(v, model, samples, arena, error) &&
           (!v->statement.covered || bound_null_objective(v, error));
}

Verifier *verifier_clone(const Verifier *v, Arena *arena)
{
    Verifier *clone = ALLOC(arena, Verifier, 1);
    if (!clone || !state_model(clone, v->model, v->samples, arena, &(Error){0}))
        return NULL;
    clone->null_objective = v->null_objective;
    clone->origin = v->origin;
    clone->quadratic = v->quadratic;
    return clone;
}

bool verifier_had_memory(const Verifier *v, Error *error)
{
    return arena_ok(v->arena, error) && (!*v->statement.out_of_memory || FAIL_MEMORY(error));
}

bool verifier_state_fit(Verifier *v, int32_t j)
{
    Spec spec = model_fit_spec(v->model, j);
    v->fit = &v->model->fits[j];
    statement_choose(&v->statement, &spec, v->fit->lambda);
    return statement_scatter(&v->statement, v->fit, v->w);
}

void verifier_choose_fit(Verifier *v, int32_t j)
{
    v->stated = verifier_state_fit(v, j) && v->statement.covered;
    v->objective = v->stated ? enclose_objective(&v->statement, v->w) : WHOLE_LINE;
    v->search.best = 0;
    ball_clear(v->search.ball = verifier_ball(v, j), &v->statement);
    v->search.moved = INFINITY;
}

void verifier_expand_fit(Verifier *v, int32_t j)
{
    const Statement *st = &v->statement;
    Enclosure *q = v->search.bound.q;
    v->stated = verifier_state_fit(v, j) && st->covered;
    v->objective = enclose_with_penalty(st, v->w, quadratic_loss(v->quadratic, v->w, q));
    if (!v->stated || !(v->objective.hi - v->objective.lo <= ROUNDING_OBJECTIVE * v->objective.lo))
        v->objective = WHOLE_LINE;
    v->search.best = quadratic_lower_bound(v->quadratic, st, v->w, q);
    v->search.moved = INFINITY;
}

bool verifier_take_derivatives(Verifier *v, Error *error)
{
    if (!RESERVE(v->arena, v->u, enclosed_predictors(&v->statement.data)))
        return FAIL_MEMORY(error);
    if (v->statement.cox && !RESERVE(v->arena, v->anchor, v->samples->rows))
        return FAIL_MEMORY(error);
    polish_differentiate(&(Polish){&v->statement, .u = v->u, .anchor = v->anchor});
    return true;
}

/* The unit of the relative gap, from below. */
static double scale_of(const Verifier *v)
{
    return max_real(v->objective.lo, v->null_objective);
}

/* Where D = I, a vector lists every feature, or only those whose columns are not empty. */
static const double *load_vector(Verifier *v, int t, const TermDual *given)
{
    const EnclosedTerm *term = &v->statement.terms[t];
    const EnclosedData *data = &v->statement.data;
    const Samples *samples = v->samples;
    int64_t k = data->outputs;
    if (given->count == term->rows * k)
        return given->values;
    bool all = given->count == samples->features * k;
    if (term->map || !(all || (samples->x && given->count == samples->x->columns * k)) ||
        !RESERVE(v->arena, v->vectors[t], term->rows * k + 1))
        return NULL;
    memset(v->vectors[t], 0, (size_t)(term->rows * k) * sizeof(double));
    for (int32_t j = 0; j < (all ? data->features : samples->x->columns); j++) {
        int64_t feature = listed(samples->feature, j);
        memcpy(v->vectors[t] + (all ? j : feature) * k, given->values + (all ? feature : j) * k,
               (size_t)k * sizeof(double));
    }
    return v->vectors[t];
}

static bool is_multiplier(double value, double radius)
{
    return value == 0 || (value > 0 && isfinite(radius));
}

bool verifier_try_proof(Verifier *v, const Proof *proof, double tolerance, bool thorough,
                        Error *error)
{
    const Statement *st = &v->statement;
    Witness guess = {proof->u,
                     .l1_ball = proof->l1_ball,
                     .l2_ball = proof->l2_ball,
                     .origin = v->origin,
                     .anchor = proof->anchor,
                     .anchor_scale = proof->anchor_scale};
    const Matrix *a = st->spec.linear.matrix;
    guess.linear = proof->linear_count > 0 ? proof->linear : NULL;
    bool rows_match =
        !guess.linear || (a && proof->linear_count == (int64_t)a->rows * st->data.outputs);
    int used = 0;
    for (int t = 0; t < st->term_count; t++)
        for (const TermDual *given = proof->terms; given < proof->terms + proof->term_count;
             given++)
            if (given->term == st->terms[t].position && !guess.a[t]) {
                guess.a[t] = load_vector(v, t, given);
                used += guess.a[t] || (given->count == 0 && st->terms[t].rows == 0);
            }
    v->search.moved = INFINITY;
    if (isfinite(v->objective.hi) && used == proof->term_count && proof->simplex == 0 &&
        rows_match && is_multiplier(proof->l1_ball, st->spec.l1_ball) &&
        is_multiplier(proof->l2_ball, st->spec.l2_ball))
        search_witness(st, &guess, v->w,
                       v->objective.hi - min_real(tolerance, WORTH_TRYING) * scale_of(v), thorough,
                       &v->search);
    return verifier_had_memory(v, error);
}

Finding verifier_finding(const Verifier *v, double tolerance)
{
    if (!isfinite(v->objective.hi))
        return (Finding){VERDICT_UNPROVED, NAN, NAN, NAN, .proof = PROOF_NONE};
    double recorded = v->fit->objective;
    bool enclosed = recorded >= v->objective.lo && recorded <= v->objective.hi;
    Enclosure gap = iv_positive(iv_sub(v->objective, exactly(v->search.best)));
    double relative = gap.hi == 0 ? 0 : iv_div(exactly(gap.hi), exactly(scale_of(v))).hi;
    return (Finding){relative <= tolerance ? VERDICT_OPTIMAL : VERDICT_UNPROVED,
                     enclosed ? recorded : iv_mid(v->objective), gap.hi, relative,
                     .proof = PROOF_RIGOROUS};
}

/* The free columns' coordinates for the first output, and the intercept's. */
static int32_t list_free_columns(const Verifier *v, int64_t *coordinates)
{
    const Checker *checker = v->checker;
    const EnclosedData *data = &v->statement.data;
    int32_t count = 0;
    for (int32_t j = 0; j < checker->columns.count; j++) {
        if (checker->columns.absorbed[j] || !checker_column_is_free(checker, j))
            continue;
        int32_t own = statement_column(&v->statement, columns_feature(&checker->columns, j));
        if (own >= 0 && !data->vanishes[own])
            coordinates[count++] = (int64_t)own * data->outputs;
    }
    if (count > 0 && checker->spec.intercept)
        coordinates[count++] = (int64_t)data->features * data->outputs;
    return count;
}

/* VerifiedGram.stacked for the equalities of the first output, or NULL if none counts. One with a
 * free column that vanishes does not, as that column takes up any change. */
static const double *weigh_equalities(const Verifier *v, Arena *arena)
{
    const Checker *checker = v->checker;
    const LinearConstraints *linear = &checker->spec.linear;
    int64_t k = checker->outputs, rows = checker_linear_count(checker) / k;
    Real *norm2 = ALLOC(arena, Real, rows);
    double *d = ALLOC(arena, double, (rows * k));
    if (rows == 0 || arena->failed)
        return NULL;
    checker_linear_row_norms(checker, norm2);
    for (int32_t j = 0; j < checker->columns.count; j++) {
        Column column = checker_linear_column(checker, j);
        if ((checker->columns.absorbed[j] || v->statement.data.vanishes[j]) &&
            checker_column_is_free(checker, j))
            for (int32_t e = 0; e < column.count; e++)
                norm2[column_row(column, e)] *= column_value(column, e) == 0;
    }
    bool any = false;
    for (int64_t r = 0; r < rows; r++)
        if (norm2[r] > 0 && linear->lower[r] == linear->upper[r]) {
            d[r * k] = (double)(1 / sqrtl(norm2[r]));
            any = true;
        }
    return any ? d : NULL;
}

/* Whether each dependent column is explained. Under equalities, its relation must keep them. */
static bool is_explained(const Basis *basis, const Statement *st)
{
    const double *stacked = basis->gram.stacked;
    for (int32_t p = 0; stacked && p < basis->gram.count; p++)
        if (!linear_keeps_relation(st, stacked, basis->relations[p]))
            return false;
    return (stacked ? basis->unrelated : basis->unexplained) == 0;
}

static bool are_independent(const Statement *st, int64_t *coordinates, int32_t count,
                            const double *stacked, Arena *arena)
{
    double *d = ALLOC(arena, double, enclosed_predictors(&st->data));
    for (int64_t i = 0; d && i < enclosed_predictors(&st->data); i++)
        d[i] = sqrt(st->data.v[i / st->data.outputs].hi);
    Basis basis;
    VerifiedFactor shifted;
    return d &&
           (stacked ? basis_factor_stacked(&basis, st, coordinates, count, d, stacked, arena)
                    : basis_factor(&basis, st, coordinates, count, d, false, arena)) &&
           basis_relate(&basis, st, NULL, arena) && is_explained(&basis, st) &&
           verified_gram_factor(&shifted, &basis.gram, basis.factor.kept, basis.shift, 0, arena) &&
           shifted.least > 0 && memcmp(shifted.kept, basis.factor.kept, (size_t)count) == 0;
}

bool verifier_bound_independence(Verifier *v, bool *independent, Error *error)
{
    SCOPED_ARENA(arena);
    int64_t *coordinates = ALLOC(&arena, int64_t, v->statement.data.features + INT64_C(1));
    if (!arena_ok(&arena, error))
        return false;
    int32_t count = list_free_columns(v, coordinates);
    size_t bytes = (size_t)count * sizeof(int64_t);
    if (count != v->free_count || memcmp(coordinates, v->free_columns, bytes) != 0) {
        if (!RESERVE(v->arena, v->free_columns, count + 1))
            return FAIL_MEMORY(error);
        memcpy(v->free_columns, coordinates, bytes);
        v->free_count = count;
        v->independent =
            count == 0 || are_independent(&v->statement, coordinates, count, NULL, &arena);
        const double *stacked = v->independent ? NULL : weigh_equalities(v, &arena);
        if (stacked)
            v->independent = are_independent(&v->statement, coordinates, count, stacked, &arena);
    }
    *independent = v->independent;
    return arena_ok(&arena, error) && verifier_had_memory(v, error);
}
