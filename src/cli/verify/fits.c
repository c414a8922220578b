#include "cli/verify/fits.h"

#include "cli/process/report.h"
#include "cli/verify/dependence.h"
#include "cli/verify/hint.h"
#include "cli/verify/occupied.h"
#include "cli/verify/windows.h"

/* They last as long as the arena, so each fit of such a model gets its own, or none. */
static void give_hints(Verification *v, int32_t j, const Claim *claim, Arena *arena)
{
    for (int32_t c = 0; c < verification_parts(v); c++) {
        ClassChecker own =
            v->classes
                ? v->classes[c]
                : (ClassChecker){.model = v->model, .samples = v->samples, .verifier = v->verifier};
        verifier_take_hint(own.verifier, (Proof){0});
        if (!claim || claim->derived)
            verify_hint_find(own.verifier, &own.model, &own.samples, j, v->tolerance, arena);
    }
}

static bool blame_fit(const Verification *v, int32_t j, Error *error)
{
    if (error->kind == ERROR_REJECTED)
        error_prefix(error, "%s: fit %d", v->options->operands[0], j + 1);
    return false;
}

static bool check_linear_fit(Verification *v, const FitWindow *window, int32_t j, void *arena,
                             Error *error)
{
    Finding *finding = &v->findings[j];
    const Claim *claim = window_claim(window, j);
    if (v->model.fit_count > 1)
        report_status("checking fit %d of %d", j + 1, v->model.fit_count);
    SCOPED_ARENA(hints);
    if (v->model.spec.linear.matrix)
        give_hints(v, j, claim, &hints);
    bool ok = v->classes ? verify_one_vs_rest(&v->model, v->classes, j, claim, v->tolerance,
                                              finding, error)
                         : batch_verify_fit(v->batch, j, finding, error);
    return (ok && verification_check_dependence(v, j, claim, arena, error)) ||
           blame_fit(v, j, error);
}

/* Reads the window's entries, and ends it early where the certificate does. */
static bool read_claims(Verification *v, FitWindow *window, ClaimRoom *rooms, const Claim **claims,
                        Arena *arena, Error *error)
{
    window->claims = claims;
    for (int32_t j = window->first, at = 0; j < window->end; j++, at++) {
        if (!certificate_next_into(v->certificate, &rooms[at], &claims[at], error) ||
            !verification_expand_claim(v, &claims[at], arena, error))
            return false;
        if (!claims[at])
            window->end = j;
        else if (v->model.fits[j].status == STATUS_RELAXED) /* it has no dual point */
            claims[at] = NULL;
    }
    return true;
}

static bool lacks_entries(const Verification *v, int32_t found, Error *error)
{
    return REJECT(error, "the model has %d fits, but the certificate only %d", v->model.fit_count,
                  found);
}

static bool check_linear_fits(Verification *v, Arena *arena, Error *error)
{
    if (!windows_begin(v, arena, error))
        return false;
    int32_t length = windows_length(v, v->certificate), fits = v->model.fit_count;
    ClaimRoom *rooms = ALLOC(arena, ClaimRoom, v->certificate ? length : 0);
    const Claim **claims = ALLOC(arena, const Claim *, length);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t first = 0, end; first < fits; first = end) {
        end = (int32_t)min_int((int64_t)first + length, fits);
        FitWindow window = {first, .end = end};
        SCOPED_ARENA(vectors);
        if ((v->certificate && !read_claims(v, &window, rooms, claims, &vectors, error)) ||
            !windows_settle(v, window, check_linear_fit, arena, NULL, error))
            return false;
        if (window.end < end)
            return lacks_entries(v, window.end, error);
    }
    return true;
}

static bool check_factored_fit(Verification *v, Error *error)
{
    const Claim *claim = NULL;
    if (v->certificate && !certificate_next(v->certificate, &claim, error))
        return false;
    if (v->certificate && !claim)
        return lacks_entries(v, 0, error);
    return verify_factored(&v->model, &v->matrix, claim, v->tolerance, v->findings, error) ||
           blame_fit(v, 0, error);
}

/* Counts the entries left. A malformed certificate is bad input, whatever else is wrong. */
static bool drain(CertificateReader *certificate, int64_t *left, Error *error)
{
    const Claim *claim;
    for (*left = 0; certificate_next(certificate, &claim, error); ++*left)
        if (!claim)
            return true;
    return false;
}

bool verification_check_fits(Verification *v, Arena *arena, Error *error)
{
    v->findings = ALLOC(arena, Finding, v->model.fit_count);
    bool ok = arena_ok(arena, error) &&
              (model_is_factored(&v->model) ? check_factored_fit(v, error)
                                            : check_linear_fits(v, arena, error));
    report_status("%s", "");
    int64_t left = 0;
    if (v->certificate && (ok || error->kind == ERROR_REJECTED) &&
        !drain(v->certificate, &left, error))
        return false;
    return ok && (left == 0 || REJECT(error, "the certificate has %lld fits, but the model only %d",
                                      (long long)(left + v->model.fit_count), v->model.fit_count));
}
