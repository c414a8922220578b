/* The verdict on a fit. The rigorous route settles it where the records are plainly right and the
 * dual point needed no repair. Otherwise the rounded route says what, if anything, is wrong, and
 * the stronger of the two findings stands. */
#include "verify/verify.h"

#include <string.h>

#include "verify/search/newton.h"
#include "verify/verifier.h"

/* Newton steps towards a dual point, where there is no certificate. Each cuts the squared residual
 * by its number: the first are cheap, and the last ones can meet equalities. The very last starts
 * again, on the model's own active set, in case the violators have made the Hessian singular. */
static const double REDUCTIONS[] = {1e-4, 1e-6, 1e-8, 1e-12, 1e-24, 1e-30};

/* A certificate's point that had to move by less is feasible, as far as enclosures can tell. */
static const double UNMOVED = 10 * VERIFY_FEASIBILITY;

Verifier *verifier_new(const Model *model, const Samples *samples, Arena *arena, Error *error)
{
    Verifier *v = ALLOC(arena, Verifier, 1);
    return arena_ok(arena, error) && verifier_init(v, model, samples, arena, error) ? v : NULL;
}

Checker *verifier_checker(Verifier *v, Error *error)
{
    if (!v->checker)
        v->checker = checker_new(v->model, v->samples, &v->checker_arena, error);
    return v->checker;
}

void verifier_take_hint(Verifier *v, Proof hint)
{
    v->hint = hint;
}

void verifier_set_window(Verifier *v, FitWindow window)
{
    v->window = window;
}

int verifier_norms(const Verifier *v)
{
    return v->statement.covered ? v->statement.term_count : 1 + v->model->spec.plus_count;
}

const double *verifier_factors(Verifier *v)
{
    verifier_state_fit(v, v->window.first);
    return v->statement.covered || !v->checker ? v->statement.factors : v->checker->factors;
}

static bool is_proved(const Verifier *v, double tolerance)
{
    return verifier_finding(v, tolerance).verdict == VERDICT_OPTIMAL;
}

static Proof last_guess(const Verifier *v)
{
    return (Proof){v->u, .anchor = v->anchor, .anchor_scale = 1};
}

/* Leaves its last guess in v->u. */
static bool search_from_model(Verifier *v, double tolerance, Error *error)
{
    SCOPED_ARENA(arena);
    Polish polish;
    int steps = polish_applies(&v->statement) ? COUNT_OF(REDUCTIONS) : 0;
    if (!verifier_take_derivatives(v, error))
        return false;
    for (int step = 0;; step++) {
        Proof guess = last_guess(v);
        if (!verifier_try_proof(v, &guess, tolerance, step == steps, error))
            return false;
        if (step == steps || is_proved(v, tolerance))
            return true;
        if (step == 0 && !polish_init(&polish, &v->statement, v->w, &arena))
            return FAIL_MEMORY(error);
        polish.u = v->u;
        polish.anchor = v->anchor;
        if (step == steps - 1 && !v->statement.cox) {
            memcpy(polish.w, v->w, (size_t)enclosed_coordinates(&v->statement.data) * sizeof *v->w);
            polish.keeps_zeros = true;
        }
        polish_evaluate(&polish);
        polish_step(&polish, NULL, REDUCTIONS[step]);
    }
}

/* A derived point that lists entries. */
static bool try_entries(Verifier *v, const Claim *claim, double tolerance, Error *error)
{
    int64_t predictors = enclosed_predictors(&v->statement.data);
    if (!verifier_take_derivatives(v, error))
        return false;
    for (int64_t i = 0; i < predictors; i++)
        v->u[i] *= claim->scale;
    for (const DualEntry *e = claim->entries; e < claim->entries + claim->entry_count; e++) {
        if (e->at >= predictors)
            return REJECT(error, "the dual point has an entry at %lld, but only %lld numbers",
                          (long long)e->at, (long long)predictors);
        v->u[e->at] = e->value;
    }
    Proof proof = claim->proof;
    proof.u = v->u;
    return verifier_try_proof(v, &proof, tolerance, true, error);
}

static bool try_rigorously(Verifier *v, const Claim *claim, double tolerance, Error *error)
{
    if (!v->stated || !isfinite(v->objective.hi))
        return true;
    if (v->hint.u && (!claim || claim->derived))
        return verifier_try_proof(v, &v->hint, tolerance, true, error);
    if (claim_needs_search(claim))
        return search_from_model(v, tolerance, error);
    if (claim->derived)
        return try_entries(v, claim, tolerance, error);
    return !claim->proof.u || claim->rows != v->samples->rows ||
           claim->outputs != v->samples->outputs ||
           verifier_try_proof(v, &claim->proof, tolerance, true, error);
}

/* Whether a record passes with no more than the least allowance of the rounded route. */
static bool is_plainly_right(const Verifier *v, const Fit *recorded, const Finding *finding,
                             bool with_gap, double tolerance)
{
    double summands = (double)(enclosed_predictors(&v->statement.data) + v->fit->nonzeros);
    double rounding = (VERIFY_ROUNDING + summands * DBL_EPSILON) * v->objective.lo;
    return !(recorded->objective < v->objective.lo - rounding) &&
           !(recorded->objective > v->objective.hi + rounding) &&
           fabs(recorded->lambda - v->fit->lambda) <= VERIFY_ROUNDING * v->fit->lambda &&
           !(with_gap &&
             understates_gap(recorded, finding->objective, finding->gap,
                             max_real(v->objective.lo, v->null_objective), tolerance, rounding));
}

bool verify_is_settled(const Verifier *v, const Claim *claim, double tolerance, Finding *finding)
{
    *finding = verifier_finding(v, tolerance);
    bool full = claim && !claim->derived;
    return finding->verdict == VERDICT_OPTIMAL && !isnan(v->fit->objective) &&
           is_plainly_right(v, v->fit, finding, full, tolerance) &&
           (!claim || is_plainly_right(v, &claim->fit, finding, full, tolerance)) &&
           (!full || v->search.moved <= UNMOVED);
}

bool verify_rigorously(Verifier *v, int32_t j, const Claim *claim, double tolerance, Error *error)
{
    if (v->quadratic && (v->sums || claim_needs_search(claim))) {
        verifier_expand_fit(v, j);
        if (v->sums)
            v->search.best = min_real(
                audit_dual_value(&v->statement, v->sums, v->search.bound.q, &v->search.moved),
                v->search.best);
        if (verify_is_settled(v, claim, tolerance, &(Finding){0}))
            return verifier_had_memory(v, error);
    }
    verifier_choose_fit(v, j);
    v->search.measures = claim && !claim->derived;
    return try_rigorously(v, claim, tolerance, error) && verifier_had_memory(v, error);
}

/* The rounded route guesses the multipliers and the vectors too, which the rigorous one then tries.
 */
static bool guess_dual_point(Verifier *v, double tolerance, Finding *finding, Error *error)
{
    Checker *checker = v->checker;
    if (v->hint.u)
        rounded_check_hint(checker, &v->hint, tolerance, finding);
    if (finding->verdict == VERDICT_OPTIMAL)
        return true;
    if (!rounded_check_guess(checker, NULL, tolerance, finding, error))
        return false;
    if (!v->stated || !isfinite(v->objective.hi))
        return true;
    Proof proof = {checker->u,
                   .anchor = checker->anchor,
                   .anchor_scale = checker->anchor_scale,
                   .term_count = checker->term_count,
                   .l1_ball = checker->multipliers.l1_ball,
                   .l2_ball = checker->multipliers.l2_ball};
    for (int t = 0; t < checker->term_count; t++) {
        const NormTerm *term = &checker->terms[t];
        proof.terms[t] = (TermDual){term->position, term->a, term->rows * term->outputs};
    }
    if (!is_proved(v, tolerance) && !verifier_try_proof(v, &proof, tolerance, true, error))
        return false;
    Proof polished = last_guess(v);
    return finding->verdict == VERDICT_OPTIMAL || !polish_applies(&v->statement) || v->hint.u ||
           rounded_check_guess(checker, &polished, tolerance, finding, error);
}

/* The rigorous finding replaces the rounded one unless that proves more. A rounded one needs free
 * columns that are clearly independent. */
static bool keep_stronger(Verifier *v, double tolerance, Finding *finding, Error *error)
{
    Finding rigorous = verifier_finding(v, tolerance);
    if (rigorous.verdict == VERDICT_OPTIMAL) {
        rigorous.overstated = finding->overstated;
        *finding = rigorous;
        return true;
    }
    bool independent = rounded_objective_suffices(v->checker, tolerance);
    if (!independent && !verifier_bound_independence(v, &independent, error))
        return false;
    if (!independent)
        *finding = finding_ill_conditioned(finding->objective);
    else if (finding->verdict == VERDICT_UNPROVED &&
             rigorous.gap <= finding->gap * (1 + VERIFY_GAP_SLACK))
        *finding = rigorous;
    return true;
}

/* Where columns are missing, a finding of the rounded route needs a ball of its own. That route
 * keeps only its last dual point, so the gap of a fit that it could not prove has to go. */
static void enclose_rounded_point(Verifier *v, double tolerance, Finding *finding)
{
    const Statement *st = &v->statement;
    const Checker *checker = v->checker;
    DualBall *ball = v->search.ball;
    if (!ball || finding->proof == PROOF_RIGOROUS)
        return;
    if (finding->verdict == VERDICT_UNPROVED && finding->proof == PROOF_ROUNDED) {
        if (isfinite(v->objective.hi)) {
            *finding = verifier_finding(v, tolerance);
            return;
        }
        finding->gap = finding->objective;
        finding->relative_gap = (double)(checker->objective / checker->scale);
    }
    const ReferencePenalty *penalty = checker->penalty;
    Real slope =
        penalty->concave ? penalty->concave_derivative(0, v->fit->lambda, checker->gamma) : 0;
    if (finding->verdict == VERDICT_UNPROVED || isinf(slope)) {
        ball_clear(ball, st);
        return;
    }
    Enclosure *u = v->search.bound.u;
    for (int64_t i = 0; i < checker_predictors(checker); i++)
        u[i] = exactly(checker->u[i] -
                       (st->spec.intercept ? checker->u_sum[i % checker->outputs] : 0));
    ball_enclose(ball, st, u, 1, 0);
    ball->l1 += (double)slope;
}

bool verify_fit(Verifier *v, int32_t j, const Claim *claim, double tolerance, Finding *finding,
                Error *error)
{
    if (!verify_rigorously(v, j, claim, tolerance, error))
        return false;
    if (verify_is_settled(v, claim, tolerance, finding))
        return true;
    Checker *checker = verifier_checker(v, error);
    if (!checker || !rounded_check_fit(checker, j, claim, tolerance, finding, error))
        return false;
    if (checker->penalty->concave) {
        enclose_rounded_point(v, tolerance, finding);
        return true;
    }
    if (!(claim && !claim->derived
              ? rounded_check_certificate(checker, claim, tolerance, finding, error)
              : guess_dual_point(v, tolerance, finding, error)) ||
        !keep_stronger(v, tolerance, finding, error))
        return false;
    enclose_rounded_point(v, tolerance, finding);
    if (v->window.gives_up && !claim && finding->verdict == VERDICT_UNPROVED &&
        finding->proof == PROOF_RIGOROUS) {
        v->search.best = 0;
        ball_clear(v->search.ball, &v->statement);
        *finding = verifier_finding(v, tolerance);
    }
    return !claim || finding->verdict == VERDICT_OPTIMAL || finding->ill_conditioned ||
           REJECT(error, "the certificate proves a relative gap of %.3g, not %g",
                  finding->relative_gap, tolerance);
}
