/* proxfit verify: rechecks a model, and its certificate, against the data. */
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "base/scalar.h"
#include "cli/commands/commands.h"
#include "cli/commands/verify_claims.h"
#include "cli/commands/verify_hint.h"
#include "cli/files/classes.h"
#include "cli/files/saved_model.h"
#include "cli/files/side_files.h"
#include "cli/files/table.h"
#include "cli/job/warnings.h"
#include "cli/process/report.h"
#include "io/data/fingerprint.h"
#include "problem/dependent.h"
#include "verify/batch.h"
#include "verify/one_vs_rest.h"

typedef struct {
    const Options *options;
    Model model;
    Inputs inputs;
    Matrix matrix;                  /* the data of a factored model */
    CertificateReader *certificate; /* NULL: none was given */
    ClassChecker *classes;          /* of a one-vs-rest model; else NULL */
    double tolerance;
    Verifier *verifier; /* of the first class, if there are such; NULL for a factored model */
    Batch *batch;       /* of the verifier, unless there are classes */
    Finding *findings;
    bool last_was_searched; /* for dependent features */
} Verification;

/* A relative path that is not found from the working directory is tried in the model's folder. */
static const char *locate(const char *recorded, const char *model_path, char beside[PATH_MAX])
{
    const char *slash = strrchr(model_path, '/');
    if (!slash || recorded[0] == '/' || access(recorded, F_OK) == 0)
        return recorded;
    snprintf(beside, PATH_MAX, "%.*s/%s", (int)(slash - model_path), model_path, recorded);
    return access(beside, F_OK) == 0 ? beside : recorded;
}

static bool is_pipe_name(const char *path)
{
    return strcmp(path, "-") == 0 || strcmp(path, "/dev/stdin") == 0 ||
           strncmp(path, "/dev/fd/", strlen("/dev/fd/")) == 0 ||
           strncmp(path, "/proc/self/fd/", strlen("/proc/self/fd/")) == 0;
}

static bool read_side(Verification *v, SideReader *read, const char *option, const char *given,
                      const char *recorded, Arena *arena, Error *error)
{
    if (given || !recorded)
        return !given || read(inputs_rows(&v->inputs), given, arena, error);
    if (is_pipe_name(recorded))
        return FAIL(error, ERROR_USAGE, "the model's %s came from a pipe; give --%s FILE", option,
                    option);
    char beside[PATH_MAX];
    if (read(inputs_rows(&v->inputs), locate(recorded, v->options->operands[0], beside), arena,
             error))
        return true;
    if (error->kind == ERROR_SYSTEM)
        error_prefix(error, "the model's %s, which --%s overrides", option, option);
    return false;
}

static bool read_problem(Verification *v, Arena *arena, Error *error)
{
    const Options *options = v->options;
    if (model_is_factored(&v->model))
        return saved_check_factored_options(options, error) &&
               matrix_read(&v->matrix, options->operands[1], ENTRIES_OBSERVED, arena, error) &&
               saved_check_factored_size(&v->model, v->matrix.rows, v->matrix.columns, true,
                                         options->operands[1], error);
    if (!saved_read_data(&v->inputs, &v->model, true, options, arena, error))
        return false;
    if (v->inputs.dataset.dropped) /* the reader left them out, so nothing can be proved of them */
        return FAIL(error, ERROR_REJECTED,
                    "%s has features or levels that the model was not fitted on",
                    v->inputs.dataset.file);
    if (options->strata && !v->model.strata_file)
        return FAIL(error, ERROR_USAGE, "--strata has no effect, as the model has none");
    return read_side(v, side_read_strata, "strata", options->strata, v->model.strata_file, arena,
                     error) &&
           read_side(v, side_read_weights, "weights", options->weights, v->model.weights_file,
                     arena, error) &&
           read_side(v, side_read_offset, "offset", options->offset, v->model.offset_file, arena,
                     error) &&
           read_side(v, side_read_exposure, "exposure", options->exposure, v->model.exposure_file,
                     arena, error) &&
           (!v->model.class_weights ||
            classes_weigh_rows(&v->inputs.samples, v->model.class_weights, arena, error));
}

/* The solver's side searches for the evidence, and the checker judges it. */
static bool check_left_out(Checker *checker, int32_t j, const Problem *problem, Error *error)
{
    Dependent left_out = problem->spec.dependent;
    if (left_out.count == 0)
        return true;
    SCOPED_ARENA(arena);
    DependentSearch search;
    Coefficient *terms = ALLOC(&arena, Coefficient, problem->design.columns);
    if (!arena_ok(&arena, error) || !dependent_search_init(&search, problem, &arena, error))
        return false;
    for (int32_t i = 0, count; i < left_out.count; i++)
        if (!dependent_search(&search, left_out.feature[i], terms, &count, error) ||
            !verify_dependent(checker, j, left_out.feature[i], terms, count, error))
            return false;
    return true;
}

/* Whether fit j has the same free features as the one before, and leaves out the same. */
static bool repeats_free_features(const Model *model, int32_t j)
{
    if (j == 0 || model->supports)
        return false;
    const Fit *fit = &model->fits[j], *before = fit - 1;
    int32_t count = fit->dependent.count;
    return (fit->lambda > 0) == (before->lambda > 0) && count == before->dependent.count &&
           (count == 0 || memcmp(fit->dependent.feature, before->dependent.feature,
                                 (size_t)count * sizeof(int32_t)) == 0);
}

static bool has_bounds(const Spec *spec)
{
    return spec->lower.each || spec->upper.each || isfinite(spec->lower.all) ||
           isfinite(spec->upper.all) || spec->linear.matrix;
}

/* Checks what fit j leaves out as dependent, and notes in it what else is. */
static bool find_dependence(Verification *v, int32_t j, const Claim *claim, Arena *arena,
                            Error *error)
{
    Fit *fit = &v->model.fits[j];
    Spec spec = model_fit_spec(v->classes ? &v->classes->model : &v->model, j);
    if (v->last_was_searched && !has_bounds(&spec) && repeats_free_features(&v->model, j)) {
        fit->doubtful = fit[-1].doubtful;
        return true;
    }
    Checker *checker = verifier_checker(v->verifier, error);
    if (!checker)
        return false;
    if (spec.dependent.count == 0 && !verify_has_unpenalised(checker, j))
        return true;
    SCOPED_ARENA(scratch);
    Problem problem;
    if (!problem_init(&problem, &spec, v->classes ? &v->classes->samples : &v->inputs.samples,
                      &scratch, error))
        return false;
    regulariser_set_lambda(&problem.regulariser, fit->lambda);
    if (!check_left_out(checker, j, &problem, error))
        return false;
    const double *u = claim && !v->classes && problem_is_convex(&problem) ? claim->proof.u : NULL;
    return dependent_may_be_bounded(&problem)
               ? dependent_find_bounded(&problem, fit, u, &fit->doubtful, arena, error)
               : dependent_find(&problem, &fit->doubtful, arena, error);
}

/* A rigorous bound holds however dependent the columns are. A rounded one does not. */
static bool check_dependence(Verification *v, int32_t j, const Claim *claim, Arena *arena,
                             Error *error)
{
    Finding *finding = &v->findings[j];
    const Fit *fit = &v->model.fits[j];
    bool search = finding->proof != PROOF_RIGOROUS || finding->verdict != VERDICT_OPTIMAL ||
                  fit->dependent.count > 0;
    if (search && !find_dependence(v, j, claim, arena, error))
        return false;
    v->last_was_searched = search;
    if (finding->proof == PROOF_ROUNDED && (fit->doubtful.count > 0 || fit->doubtful.undecided))
        *finding = finding_ill_conditioned(finding->objective);
    return true;
}

/* They last as long as the arena, so each fit of such a model gets its own, or none. */
static void give_hints(Verification *v, int32_t j, const Claim *claim, Arena *arena)
{
    for (int32_t c = 0; c < (v->classes ? v->model.outputs : 1); c++) {
        ClassChecker own = v->classes ? v->classes[c]
                                      : (ClassChecker){.model = v->model,
                                                       .samples = v->inputs.samples,
                                                       .verifier = v->verifier};
        verifier_take_hint(own.verifier, (Proof){0});
        if (!claim || claim->derived)
            verify_hint_find(own.verifier, &own.model, &own.samples, j, v->tolerance, arena);
    }
}

static bool check_linear_fit(Verification *v, int32_t j, const Claim *claim, Arena *arena,
                             Error *error)
{
    Finding *finding = &v->findings[j];
    if (v->model.fits[j].status == STATUS_RELAXED) /* it has no dual point */
        claim = NULL;
    SCOPED_ARENA(hints);
    if (v->model.spec.linear.matrix)
        give_hints(v, j, claim, &hints);
    return (v->classes
                ? verify_one_vs_rest(&v->model, v->classes, j, claim, v->tolerance, finding, error)
                : batch_verify_fit(v->batch, j, claim, finding, error)) &&
           check_dependence(v, j, claim, arena, error);
}

static bool check_fit(Verification *v, int32_t j, Arena *arena, Error *error)
{
    const Claim *claim = NULL;
    if (v->model.fit_count > 1)
        report_status("checking fit %d of %d", j + 1, v->model.fit_count);
    if (v->certificate && !certificate_next(v->certificate, &claim, error))
        return false;
    if (v->certificate && !claim)
        return FAIL(error, ERROR_REJECTED, "the model has %d fits, but the certificate only %d",
                    v->model.fit_count, j);
    if (v->verifier
            ? check_linear_fit(v, j, claim, arena, error)
            : verify_factored(&v->model, &v->matrix, claim, v->tolerance, v->findings, error))
        return true;
    if (error->kind == ERROR_REJECTED)
        error_prefix(error, "%s: fit %d", v->options->operands[0], j + 1);
    return false;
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

static bool check_fits(Verification *v, Arena *arena, Error *error)
{
    v->findings = ALLOC(arena, Finding, v->model.fit_count);
    if (v->model.spec.one_vs_rest &&
        !(v->classes = class_checkers_new(&v->model, &v->inputs.samples, arena, error)))
        return false;
    v->verifier = v->classes ? v->classes->verifier : NULL;
    bool ok =
        arena_ok(arena, error) &&
        (v->verifier || model_is_factored(&v->model) ||
         ((v->verifier = verifier_new(&v->model, &v->inputs.samples, arena, error)) &&
          (v->batch = batch_new(v->verifier, v->tolerance, v->options->support, arena, error))));
    for (int32_t j = 0; ok && j < v->model.fit_count; j++)
        ok = check_fit(v, j, arena, error);
    report_status("%s", "");
    int64_t left = 0;
    if (v->certificate && (ok || error->kind == ERROR_REJECTED) &&
        !drain(v->certificate, &left, error))
        return false;
    return ok && (left == 0 || FAIL(error, ERROR_REJECTED,
                                    "the certificate has %lld fits, but the model only %d",
                                    (long long)(left + v->model.fit_count), v->model.fit_count));
}

static void warn(const Verification *v)
{
    int32_t unproved = 0, overstated = 0, ill_conditioned = 0, worst = 0;
    for (int32_t j = 0; j < v->model.fit_count; j++) {
        const Finding *finding = &v->findings[j];
        overstated += finding->overstated;
        ill_conditioned += finding->ill_conditioned;
        if (finding->verdict == VERDICT_UNPROVED && !finding->ill_conditioned &&
            (unproved++ == 0 || finding->relative_gap > v->findings[worst].relative_gap))
            worst = j;
    }
    double gap = v->findings[worst].relative_gap;
    if (unproved && v->model.fits[worst].status == STATUS_RELAXED)
        report_warning("the objective is right, but the model is a blend of a fit and its refit, "
                       "which is no optimum and does not claim to be");
    else if (unproved && isnan(gap))
        report_warning("%d of %d fits are not stationary, and do not claim to be", unproved,
                       v->model.fit_count);
    else if (unproved)
        report_warning("the objectives are right, but for %d of %d fits the model alone does not "
                       "prove the tolerance %g (fit %d: a relative gap of %.3g)%s",
                       unproved, v->model.fit_count, v->tolerance, worst + 1, gap,
                       v->model.fits[worst].status == STATUS_OPTIMAL ? "; its --certificate may"
                                                                     : "");
    if (ill_conditioned)
        report_warning(
            "the objectives are right, but %d of %d fits are unproved: their unpenalised "
            "columns could not be shown to be independent; remove, recode or penalise "
            "the columns",
            ill_conditioned, v->model.fit_count);
    if (overstated)
        report_warning("%d of %d fits meet the tolerance, but record a smaller gap than the "
                       "certificate proves",
                       overstated, v->model.fit_count);
}

static void write_findings(const Verification *v, Output *output)
{
    static const char *const verdicts[] = {[VERDICT_OPTIMAL] = "optimal",
                                           [VERDICT_STATIONARY] = "stationary",
                                           [VERDICT_UNPROVED] = "unproved"};
    static const char *const proofs[] = {
        [PROOF_NONE] = "none", [PROOF_ROUNDED] = "rounded", [PROOF_RIGOROUS] = "rigorous"};
    output_text(output, "fit\tlambda\tobjective\tgap\trelative_gap\tverdict\ttolerance\tproof\n");
    for (int32_t j = 0; j < v->model.fit_count; j++) {
        const Finding *finding = &v->findings[j];
        const double cells[] = {j + 1, v->model.fits[j].lambda, finding->objective, finding->gap,
                                finding->relative_gap};
        table_write_cells(output, cells, COUNT_OF(cells), '\t');
        output_format(output, "%s\t", verdicts[finding->verdict]);
        table_write_cells(output, &v->tolerance, 1, '\t');
        output_format(output, "%s\n", proofs[finding->proof]);
    }
}

static bool check_strictly(const Verification *v, Error *error)
{
    uint64_t fingerprint =
        v->verifier ? fingerprint_samples(&v->inputs.samples) : fingerprint_entries(&v->matrix);
    if (strict_check_model(&v->model, fingerprint, error) &&
        strict_check_findings(&v->model, v->findings, v->tolerance, error))
        return true;
    error_prefix(error, "%s", v->options->operands[0]);
    return false;
}

bool command_verify(const Options *options, Arena *arena, Error *error)
{
    Verification v = {.options = options};
    Range fits;
    Output *output = output_open(options->output, arena, error);
    Output *support = NULL;
    if (!output || (options->support && !(support = output_open(options->support, arena, error))) ||
        !saved_read_model(&v.model, &fits, options, arena, error) ||
        (options->certificate &&
         !(v.certificate = certificate_open(options->certificate, arena, error))) ||
        !read_problem(&v, arena, error))
        return false;
    if (support && model_is_factored(&v.model))
        return FAIL(error, ERROR_USAGE, "--support has no effect with a model of 'complete'");
    if (support && v.model.spec.one_vs_rest)
        return FAIL(error, ERROR_USAGE,
                    "--support cannot take a one-vs-rest model; fit one class with --positive");
    v.tolerance = verify_tolerance(options, &v.model);
    report_end_of_reading();
    if (!check_fits(&v, arena, error) || !warn_degenerate(&v.model, error))
        return false;
    warn(&v);
    if ((options->strict && !check_strictly(&v, error)) ||
        (support && !support_write(v.batch, &v.model, support, error)))
        return false;
    write_findings(&v, output);
    return output_commit_all((Output *[]){support, output}, 2, "", error);
}
