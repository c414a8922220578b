/* From a model's options to the checker's statement of its problem. */
#include "verify/evaluate/checker.h"

#include "base/os/memory.h"

/* Roughly, the bytes for each feature or row of D, and each output. */
enum { BYTES_A_COEFFICIENT = 48, BYTES_A_TERM_ENTRY = 16 };

/* Guards against a model whose header claims sizes far beyond its content. */
static bool has_room(const Checker *checker, int64_t count, double bytes, Error *error)
{
    return memory_allows((double)count * checker->outputs * bytes, "the model's problem", error);
}

static const ReferencePenalty *penalty_at_position(const Spec *spec, int position)
{
    return reference_penalty_named(position == 0 ? spec->penalty
                                                 : spec->plus[position - 1].penalty);
}

static double l1_ratio_of(const ReferencePenalty *penalty, const Spec *spec)
{
    return isnan(penalty->l1_ratio) ? 0
           : isnan(spec->l1_ratio)  ? penalty->l1_ratio
                                    : spec->l1_ratio;
}

static bool check_penalty(const ReferencePenalty *penalty, const Checker *checker, int position,
                          Error *error)
{
    const Spec *spec = &checker->spec;
    if (!penalty)
        return FAIL(error, ERROR_INTERNAL,
                    "verify has no reference for one of the model's penalties");
    if (penalty->concave && position > 0)
        return REJECT(error, "%s cannot be a further penalty", penalty->name);
    if (penalty->concave && spec->linear.matrix)
        return REJECT(error, "%s cannot have linear constraints", penalty->name);
    if (penalty->concave && spec->gamma <= penalty->gamma_above)
        return REJECT(error, "gamma is too small for %s", penalty->name);
    if (penalty->transform == &MAP_OPERATOR && !spec->operator_matrix)
        return REJECT(error, "the model does not record its operator");
    if ((penalty->elastic || penalty->concave) && spec->factors &&
        spec->factor_count != checker->samples->features)
        return REJECT(error, "%s needs a factor for each feature", penalty->name);
    return true;
}

/* Sets `all` if even a feature with an empty column and the coefficient 0 affects the problem. */
static bool read_penalties(Checker *checker, bool *all, Error *error)
{
    const Spec *spec = &checker->spec;
    *all = spec->simplex || spec->linear.matrix || spec->groups || spec->lower.each ||
           spec->upper.each;
    for (int position = 0; position <= spec->plus_count; position++) {
        const ReferencePenalty *penalty = penalty_at_position(spec, position);
        if (!check_penalty(penalty, checker, position, error))
            return false;
        if (penalty->elastic || penalty->concave)
            checker->factors = spec->factors;
        if (penalty->norm)
            checker->terms[checker->term_count++] =
                (NormTerm){.penalty = penalty,
                           .spec = spec,
                           .position = position,
                           .l1_ratio = l1_ratio_of(penalty, spec)};
        *all |= penalty->transform != NULL;
    }
    checker->penalty = penalty_at_position(spec, 0);
    checker->gamma = isnan(spec->gamma) ? checker->penalty->gamma : spec->gamma;
    return true;
}

static bool prepare_term(Checker *checker, NormTerm *term, Arena *arena, Error *error)
{
    const ReferencePenalty *penalty = term->penalty;
    term->features = checker->columns.count;
    term->data_features = checker->samples->features;
    term->outputs = checker->outputs;
    term->rows = penalty->transform
                     ? penalty->transform->rows(&(Signal){term->spec, term->features})
                     : term->features;
    if (term->rows > INT32_MAX)
        return FAIL_MEMORY(error);
    if (!has_room(checker, term->rows, BYTES_A_TERM_ENTRY, error))
        return false;
    term->image = ALLOC(arena, double, term->rows * term->outputs);
    term->a = ALLOC(arena, double, term->rows * term->outputs);
    return arena_ok(arena, error) &&
           (!penalty->norm->prepare || penalty->norm->prepare(term, arena, error));
}

static bool allocate(Checker *checker, Arena *arena, Error *error)
{
    int64_t predictors = checker_predictors(checker), coefficients = checker_coefficients(checker);
    checker->cell_z = ALLOC(arena, Real, checker->outputs);
    checker->cell_u = ALLOC(arena, double, checker->outputs);
    checker->z = ALLOC(arena, Real, predictors);
    checker->z_magnitude = ALLOC(arena, double, predictors);
    checker->u = ALLOC(arena, double, predictors);
    checker->u_sum = ALLOC(arena, double, checker->outputs);
    checker->u_magnitude = ALLOC(arena, double, checker->outputs);
    checker->row_work = ALLOC(arena, double, checker->samples->rows);
    checker->w = ALLOC(arena, double, coefficients);
    checker->q = ALLOC(arena, double, coefficients);
    checker->inactive = ALLOC(arena, bool, checker->columns.count);
    checker->q_magnitude = ALLOC(arena, double, coefficients);
    checker->data_magnitude = ALLOC(arena, double, coefficients);
    checker->linear_image = ALLOC(arena, Real, checker_linear_count(checker));
    checker->linear = ALLOC(arena, double, checker_linear_count(checker));
    checker->q_rounding = ALLOC(arena, double, coefficients);
    if (spec_is_survival(&checker->spec)) {
        checker->cox = cox_new(checker->samples, &checker->spec, arena);
        checker->anchor = ALLOC(arena, double, predictors);
    }
    for (int t = 0; t < checker->term_count; t++)
        if (!prepare_term(checker, &checker->terms[t], arena, error))
            return false;
    return arena_ok(arena, error);
}

bool checker_init(Checker *checker, const Model *model, const Samples *samples, Arena *arena,
                  Error *error)
{
    *checker = (Checker){.model = model,
                         .samples = samples,
                         .outputs = samples->outputs,
                         .loss = reference_loss_named(model->spec.loss),
                         .enclosed = enclosed_loss_named(model->spec.loss),
                         .spec = model->fit_count ? model_fit_spec(model, 0) : model->spec};
    bool all;
    if (!checker->loss || !checker->enclosed)
        return FAIL(error, ERROR_INTERNAL, "verify has no reference for the model's loss");
    return read_penalties(checker, &all, error) &&
           (!all || has_room(checker, samples->features, BYTES_A_COEFFICIENT, error)) &&
           columns_init(&checker->columns, model, samples, all, arena, error) &&
           allocate(checker, arena, error);
}

void checker_choose_fit(Checker *checker, int32_t j)
{
    const Spec *spec = &checker->spec;
    checker->spec = model_fit_spec(checker->model, j);
    checker->spec.intercept = spec_ignores_constants(spec);
    checker->fit = &checker->model->fits[j];
    checker->l1 = checker->l2 = 0;
    NormTerm *term = checker->terms;
    for (int position = 0; position <= spec->plus_count; position++) {
        const ReferencePenalty *penalty = penalty_at_position(spec, position);
        double weight = position == 0 ? checker->fit->lambda : spec->plus[position - 1].weight;
        if (penalty->norm)
            term++->weight = weight;
        if (penalty->elastic) {
            checker->l1 += weight * l1_ratio_of(penalty, spec);
            checker->l2 += weight * (1 - l1_ratio_of(penalty, spec));
        }
    }
}
