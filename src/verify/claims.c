#include "verify/claims.h"

#include "verify/search/optimum.h"
#include "verify/verifier.h"

void support_keep_row(void *context, const SupportRow *row)
{
    SupportRows *list = context;
    if (!list->arena->failed && RESERVE(list->arena, list->rows, list->count + 1))
        list->rows[list->count++] = *row;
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

bool verify_support_is_stated(const Verifier *v)
{
    const Statement *st = &v->statement;
    return st->covered && !st->spec.restricted && !st->spec.linear.matrix;
}

bool verify_support(Verifier *v, int32_t j, SupportTaker *take, void *context, bool *covered,
                    Error *error)
{
    const Statement *st = &v->statement;
    bool stated = verifier_state_fit(v, j) && verify_support_is_stated(v);
    *covered = stated && support_is_covered(st);
    if (!stated) {
        ball_clear(verifier_ball(v, j), st);
        pass_undecided(v, take, context);
        return true;
    }
    SCOPED_ARENA(arena);
    int64_t all = enclosed_coordinates(&st->data), k = st->data.outputs;
    SupportEnclosure out = {ALLOC(&arena, Enclosure, all), ALLOC(&arena, bool, all),
                            ALLOC(&arena, bool, all), verifier_ball(v, j)};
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
