#include "verify/one_vs_rest.h"

#include <stdlib.h>

#include "spec/one_vs_rest.h"
#include "verify/evaluate/evaluate.h"
#include "verify/rigorous/interval.h"

static bool init_class(ClassChecker *part, const Model *model, const Samples *samples,
                       int32_t class, Arena *arena, Error *error)
{
    part->model = *model;
    part->model.spec = one_vs_rest_spec(&model->spec);
    part->model.outputs = 1;
    part->model.classes = (Classes){0};
    part->model.fits = ALLOC(arena, Fit, model->fit_count);
    bool ok =
        arena_ok(arena, error) && one_vs_rest_samples(samples, class, &part->samples, arena, error);
    for (int32_t j = 0; ok && j < model->fit_count; j++)
        ok = one_vs_rest_fit(&model->fits[j], class, &part->model.fits[j], arena, error);
    part->verifier = ok ? verifier_new(&part->model, &part->samples, arena, error) : NULL;
    return part->verifier;
}

ClassChecker *class_checkers_new(const Model *model, const Samples *samples, Arena *arena,
                                 Error *error)
{
    ClassChecker *classes = ALLOC(arena, ClassChecker, model->outputs);
    bool ok = arena_ok(arena, error);
    for (int32_t c = 0; ok && c < model->outputs; c++)
        ok = init_class(&classes[c], model, samples, c, arena, error);
    return ok ? classes : NULL;
}

static bool blame_class(const Model *model, int32_t class, Error *error)
{
    NameBuffer buffer;
    if (error->kind == ERROR_REJECTED)
        error_prefix(error, "class '%s'",
                     excerpt_of(model_output_name(model, class, &buffer)).text);
    return false;
}

/* The files record only the sum of the objectives. Once that is matched, each class is given its
 * own, and the whole gap as a bound on its part. */
static bool share_records(const Model *model, ClassChecker *classes, int32_t j, const Claim *claim,
                          Error *error)
{
    Real objective = 0, rounding = 0;
    for (int32_t c = 0; c < model->outputs; c++) {
        Checker *checker = verifier_checker(classes[c].verifier, error);
        if (!checker)
            return false;
        checker_choose_fit(checker, j);
        if (!checker_primal(checker, error))
            return blame_class(model, c, error);
        Fit *part = &classes[c].model.fits[j];
        part->objective = (double)checker->objective;
        part->dual = part->objective - part->gap;
        objective += checker->objective;
        rounding += checker->rounding;
    }
    return checker_match_records(&model->fits[j], claim, VERIFY_ROUNDING, objective, rounding,
                                 error);
}

static bool split_claim(const Claim *whole, int32_t classes, int32_t class, double objective,
                        Claim *part, Arena *arena, Error *error)
{
    if (whole->derived)
        return REJECT(error, "a one-vs-rest model needs its whole dual point");
    if (whole->proof.u && whole->outputs != classes)
        return REJECT(error, "the dual point has %d columns, but the model has %d classes",
                      whole->outputs, classes);
    *part = *whole;
    part->outputs = 1;
    part->fit.objective = objective;
    part->fit.dual = objective - part->fit.gap;
    return one_vs_rest_proof(&whole->proof, whole->rows, classes, class, &part->proof, arena,
                             error);
}

/* The gap takes up the rounding of both sums, so that objective - gap stays a lower bound. */
static void add_finding(Finding *sum, const Finding *part)
{
    sum->verdict = part->verdict > sum->verdict ? part->verdict : sum->verdict;
    sum->objective += part->objective;
    sum->gap += part->gap;
    if (!isnan(sum->gap))
        sum->gap = above(above(sum->gap) + fabs(sum->objective) * DBL_EPSILON);
    if (!isnan(sum->relative_gap) && !(part->relative_gap <= sum->relative_gap))
        sum->relative_gap = part->relative_gap;
    sum->proof = part->proof < sum->proof ? part->proof : sum->proof;
    sum->ill_conditioned |= part->ill_conditioned;
    sum->overstated |= part->overstated;
}

bool verify_one_vs_rest(const Model *model, ClassChecker *classes, int32_t j, const Claim *claim,
                        double tolerance, Finding *finding, Error *error)
{
    if (!share_records(model, classes, j, claim, error))
        return false;
    for (int32_t c = 0; c < model->outputs; c++) {
        SCOPED_ARENA(scratch);
        Claim own;
        Finding part;
        double objective = classes[c].model.fits[j].objective;
        if (claim && !split_claim(claim, model->outputs, c, objective, &own, &scratch, error))
            return false;
        if (!verify_fit(classes[c].verifier, j, claim ? &own : NULL, tolerance, c ? &part : finding,
                        error))
            return blame_class(model, c, error);
        if (c > 0)
            add_finding(finding, &part);
    }
    return true;
}

typedef struct {
    SupportRows list;
    int32_t class;
} ClassRows;

static void keep_class_row(void *context, const SupportRow *row)
{
    ClassRows *rows = context;
    SupportRow own = *row;
    own.fitted.output = rows->class;
    support_keep_row(&rows->list, &own);
}

bool verify_one_vs_rest_support(const Model *model, ClassChecker *classes, int32_t j,
                                SupportTaker *take, void *context, bool *covered, Error *error)
{
    SCOPED_ARENA(arena);
    ClassRows rows = {.list = {.arena = &arena}};
    *covered = true;
    for (; rows.class < model->outputs; rows.class ++) {
        bool own;
        if (!verify_support(classes[rows.class].verifier, j, keep_class_row, &rows, &own, error))
            return false;
        *covered = *covered && own;
    }
    if (!arena_ok(&arena, error))
        return false;
    if (rows.list.count > 0) /* a row starts with its coefficient */
        qsort(rows.list.rows, (size_t)rows.list.count, sizeof(SupportRow), coefficient_order);
    for (int64_t r = 0; r < rows.list.count; r++)
        take(context, &rows.list.rows[r]);
    return true;
}
