#include "cli/verify/occupied.h"

#include "io/binary/codes.h"
#include "linalg/pass/pass.h"
#include "verify/reference/penalty.h"

typedef struct {
    const int32_t *feature; /* of each column */
    int32_t *occupied, count;
} Listing;

static bool list_block(void *context, const ColumnBlock *block, Error *error)
{
    (void)error;
    Listing *listing = context;
    for (int32_t s = 0; s < block->count; s++)
        if (codes_count_nonzeros(&block->views[s]) > 0)
            listing->occupied[listing->count++] = listed(listing->feature, block->first + s);
    return true;
}

static bool list_occupied(Verification *v, Error *error)
{
    const Samples *samples = &v->inputs.samples;
    Listing listing = {samples->feature, ALLOC(v->lasting, int32_t, samples->disk->columns), 0};
    Pass pass = {.matrix = samples->disk, .visit = list_block, .context = &listing};
    if (!arena_ok(v->lasting, error) || !pass_run(&pass, NULL, error))
        return false;
    v->occupied = (FeatureList){listing.occupied, listing.count};
    return true;
}

static bool is_short(const Verification *v, const TermDual *term)
{
    const Spec *spec = &v->model.spec;
    if (term->term < 0 || term->term > spec->plus_count)
        return false;
    const ReferencePenalty *penalty =
        reference_penalty_named(term->term ? spec->plus[term->term - 1].penalty : spec->penalty);
    return penalty && !penalty->transform &&
           term->count < (int64_t)v->inputs.samples.disk->columns * v->model.outputs;
}

bool verification_expand_claim(Verification *v, const Claim **claim, Arena *arena, Error *error)
{
    int64_t k = v->model.outputs, length = v->inputs.samples.features * k;
    for (int t = 0; v->inputs.samples.disk && *claim && t < (*claim)->proof.term_count; t++) {
        TermDual term = (*claim)->proof.terms[t];
        if (!is_short(v, &term))
            continue;
        if (!v->occupied.feature && !list_occupied(v, error))
            return false;
        if (term.count != v->occupied.count * k) /* the checker refuses it */
            continue;
        Claim *expanded = COPY(arena, Claim, *claim, 1);
        double *values = ALLOC(arena, double, length);
        if (!arena_ok(arena, error))
            return false;
        for (int64_t at = 0; at < term.count; at++)
            values[v->occupied.feature[at / k] * k + at % k] = term.values[at];
        expanded->proof.terms[t] = (TermDual){term.term, values, length};
        *claim = expanded;
    }
    return true;
}
