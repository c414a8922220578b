/* The verdict on a fit. The rigorous route settles it where the records are plainly right and the
 * dual point needed no repair. Otherwise the rounded route says what, if anything, is wrong, and
 * the stronger of the two findings stands. */
#include "verify/verify.h"

#include <string.h>

#include "verify/search/newton.h"
#include "verify/search/optimum.h"
#include "verify/verifier.h"

/* Newton steps towards a dual point, where there is no certificate. Each cuts the squared residual
 * by its number: the first are cheap, and the last ones can meet equalities. The very last starts
 * again, on the model's own active set, in case the violators have made the Hessian singular. */
static const double REDUCTIONS[] = {1e-4, 1e-6, 1e-8, 1e-12, 1e-24, 1e-30};

/* A certificate's point that had to move by less is feasible, as far as enclosures can tell. */
static const double UNMOVED = 10 * VERIFY_FEASIBILITY;

/* An entry of u that differs by less from the derivative, as a share of the largest, is implied. */
static const double IMPLIED = 1e-9;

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

static bool is_proved(const Verifier *v, double tolerance)
{
    return verifier_finding(v, tolerance).verdict == VERDICT_OPTIMAL;
}

/* v->u = loss'(z), or a subgradient, at the predictors that verifier_choose_fit left. */
static bool take_derivatives(Verifier *v, Error *error)
{
    if (!RESERVE(v->arena, v->u, enclosed_predictors(&v->statement.data)))
        return FAIL_MEMORY(error);
    if (v->statement.cox && !RESERVE(v->arena, v->anchor, v->samples->rows))
        return FAIL_MEMORY(error);
    polish_differentiate(&(Polish){&v->statement, .u = v->u, .anchor = v->anchor});
    return true;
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
    if (!take_derivatives(v, error))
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
    if (!take_derivatives(v, error))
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
    if (v->hint.u)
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
    if (v->quadratic && claim_needs_search(claim)) {
        verifier_expand_fit(v, j);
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
    if (checker->penalty->concave)
        return true;
    if (!(claim && !claim->derived
              ? rounded_check_certificate(checker, claim, tolerance, finding, error)
              : guess_dual_point(v, tolerance, finding, error)) ||
        !keep_stronger(v, tolerance, finding, error))
        return false;
    return !claim || finding->verdict == VERDICT_OPTIMAL || finding->ill_conditioned ||
           REJECT(error, "the certificate proves a relative gap of %.3g, not %g",
                  finding->relative_gap, tolerance);
}

/* Lists the entries of u that are not a common multiple of the derivative. For a loss with a kink
 * those are the rows at the kink. */
static bool list_entries(Verifier *v, const double *u, Claim *claim, Error *error)
{
    const EnclosedData *data = &v->statement.data;
    if (!take_derivatives(v, error))
        return false;
    double largest = 0;
    claim->scale = 0;
    for (int64_t i = 0; i < enclosed_predictors(data); i++) {
        largest = max_real(largest, fabs(v->u[i]));
        claim->scale = max_real(claim->scale, v->u[i] != 0 ? min_real(u[i] / v->u[i], 1) : 0);
    }
    for (int64_t i = 0; i < enclosed_predictors(data); i++) {
        if (fabs(u[i] - claim->scale * v->u[i]) <= IMPLIED * largest ||
            !has_weight(data, i / data->outputs))
            continue;
        if (!RESERVE(v->arena, v->entries, claim->entry_count + 1))
            return FAIL_MEMORY(error);
        v->entries[claim->entry_count++] = (DualEntry){i, u[i]};
    }
    claim->entries = v->entries;
    return true;
}

/* Whether verify accepts the claim, with a proof of at least this grade. */
static bool proves(Verifier *v, int32_t j, const Claim *claim, double tolerance, ProofGrade grade)
{
    Finding finding;
    Error refusal;
    return verify_fit(v, j, claim, tolerance, &finding, &refusal) &&
           finding.verdict == VERDICT_OPTIMAL && finding.proof >= grade;
}

bool verify_compact(Verifier *v, int32_t j, const Claim *full, double tolerance, Claim *compact,
                    Error *error)
{
    *compact = (Claim){.fit = full->fit, .derived = true, .scale = NAN};
    arena_free(&v->checker_arena); /* it depends on all the fits, and the model may have grown */
    v->checker = NULL;
    if (!full->proof.u)
        return true;
    if (full->proof.linear_count > 0) { /* the checker cannot derive those multipliers */
        *compact = *full;
        return true;
    }
    bool covered = v->statement.covered,
         kinked = !v->statement.loss->curvature && !v->statement.cox;
    if (covered && kinked) {
        Claim listing = *compact;
        listing.proof = full->proof;
        listing.proof.u = NULL;
        verifier_choose_fit(v, j);
        if (!list_entries(v, full->proof.u, &listing, error))
            return false;
        if (2 * listing.entry_count <= full->rows * full->outputs &&
            proves(v, j, &listing, tolerance, PROOF_RIGOROUS)) {
            *compact = listing;
            return true;
        }
    }
    if (!proves(v, j, compact, tolerance, covered ? PROOF_RIGOROUS : PROOF_ROUNDED))
        *compact = *full;
    return arena_ok(v->arena, error);
}

static SupportClaim claim_of(Enclosure range, bool tied)
{
    return tied                ? CLAIM_TIED
           : iv_is_zero(range) ? CLAIM_ZERO
           : iv_mig(range) > 0 ? CLAIM_NONZERO
                               : CLAIM_UNDECIDED;
}

/* Nothing is known of any feature, whether or not its column is empty. */
static void pass_undecided(const Verifier *v, SupportTaker *take, void *context)
{
    const Coefficient *next = v->fit->coefficients, *end = next + v->fit->nonzeros;
    for (int32_t feature = 0; feature < v->samples->features; feature++)
        for (int32_t c = 0; c < v->samples->outputs; c++) {
            SupportRow row = {{feature, c, 0}, -INFINITY, INFINITY, CLAIM_UNDECIDED};
            if (next < end && coefficient_order(next, &row.fitted) == 0)
                row.fitted = *next++;
            take(context, &row);
        }
}

bool verify_support(Verifier *v, int32_t j, SupportTaker *take, void *context, bool *covered,
                    Error *error)
{
    const Statement *st = &v->statement;
    bool stated =
        verifier_state_fit(v, j) && st->covered && !st->spec.restricted && !st->spec.linear.matrix;
    *covered = stated && support_is_covered(st);
    if (!stated) {
        pass_undecided(v, take, context);
        return true;
    }
    SCOPED_ARENA(arena);
    int64_t all = enclosed_coordinates(&st->data), k = st->data.outputs;
    SupportEnclosure out = {ALLOC(&arena, Enclosure, all), ALLOC(&arena, bool, all),
                            ALLOC(&arena, bool, all)};
    if (*covered && !v->duplicates && !(v->duplicates = search_duplicates(st, v->arena)))
        return FAIL_MEMORY(error);
    if (!arena_ok(&arena, error) ||
        !search_support(st, v->quadratic, v->w, v->origin, v->duplicates, &out, error) ||
        !verifier_had_memory(v, error))
        return false;
    for (int64_t at = 0; at < all - k; at++) {
        Enclosure range = out.range[at];
        Coefficient fitted = {listed(st->data.feature, (int32_t)(at / k)), (int32_t)(at % k),
                              v->w[at]};
        if (fitted.value != 0 || !iv_is_zero(range))
            take(context,
                 &(SupportRow){fitted, range.lo + 0, range.hi + 0, claim_of(range, out.tied[at])});
    }
    return true;
}
