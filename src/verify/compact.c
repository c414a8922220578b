#include "verify/compact.h"

#include "verify/verifier.h"

/* An entry of u that differs by less from the derivative, as a share of the largest, is implied. */
static const double IMPLIED = 1e-9;

/* Lists the entries of u that are not a common multiple of the derivative. For a loss with a kink
 * those are the rows at the kink. */
static bool list_entries(Verifier *v, const double *u, Claim *claim, Error *error)
{
    const EnclosedData *data = &v->statement.data;
    if (!verifier_take_derivatives(v, error))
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
