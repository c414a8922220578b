#include "verify/rigorous/statement.h"

#include <string.h>

#include "base/os/memory.h"
#include "base/threads.h"

typedef struct {
    const char *name;
    double l1_ratio; /* the default; NAN: it is 0, whatever the spec says */
    bool elastic;
    const EnclosedNorm *norm;
    const LinearMap *map;
} Covered;

static const Covered PENALTIES[] = {
    {"none", .l1_ratio = NAN},
    {"l1", 1, .elastic = true},
    {"elastic-net", 0.5, .elastic = true},
    {"ridge", 0, .elastic = true},
    {"group", NAN, .norm = &ENCLOSED_GROUPS},
    {"sparse-group", 0.5, .norm = &ENCLOSED_GROUPS},
    {"slope", NAN, .norm = &ENCLOSED_SORTED_L1},
    {"frobenius", NAN, .norm = &ENCLOSED_EUCLIDEAN},
    {"tv", NAN, .norm = &ENCLOSED_L1, .map = &MAP_DIFFERENCES},
    {"tv-isotropic", NAN, .norm = &ENCLOSED_PAIRS, .map = &MAP_GRADIENT},
    {"trend", NAN, .norm = &ENCLOSED_L1, .map = &MAP_TREND},
    {"wavelet", NAN, .norm = &ENCLOSED_L1, .map = &MAP_HAAR},
    {"operator", NAN, .norm = &ENCLOSED_L1, .map = &MAP_OPERATOR},
};

/* Any other is stated as none, and the statement is then not covered. */
static const Covered *penalty_at(const Spec *spec, int position, bool *covered)
{
    const char *name = position ? spec->plus[position - 1].penalty : spec->penalty;
    for (int p = 0; p < COUNT_OF(PENALTIES); p++)
        if (strcmp(PENALTIES[p].name, name) == 0 &&
            (PENALTIES[p].map != &MAP_OPERATOR || spec->operator_matrix))
            return &PENALTIES[p];
    *covered = false;
    return &PENALTIES[0];
}

static double l1_ratio_of(const Covered *penalty, const Spec *spec)
{
    return isnan(penalty->l1_ratio) ? 0
           : isnan(spec->l1_ratio)  ? penalty->l1_ratio
                                    : spec->l1_ratio;
}

/* What the proofs assume of the machine, the parameters and the targets. */
static bool meets_assumptions(const Statement *st)
{
    const Spec *spec = &st->spec;
    const Samples *samples = st->data.samples;
    bool ok = FLT_EVAL_METHOD == 0 && LDBL_MAX_EXP >= 16384 && spec->delta > 0 &&
              spec->quantile > 0 && spec->quantile < 1 && !(spec->l1_ratio < 0) &&
              !(spec->l1_ratio > 1) && !spec->simplex &&
              !(st->cox && samples->weights_are_products);
    ok = ok && spec->power > 1 && spec->power < 2 && spec->theta > 0;
    for (int64_t i = 0; i < enclosed_predictors(&st->data); i++)
        ok = ok && st->domain[i].lo <= 0 && st->domain[i].hi >= 0;
    for (int32_t i = 0; samples->survival.start && i < samples->rows; i++)
        ok = ok && samples->survival.start[i] < samples->survival.stop[i];
    for (int32_t i = 0; samples->weights && i < samples->rows; i++)
        ok = ok && samples->weights[i] >= 0;
    return ok;
}

/* Whether a feature whose column is empty can affect the optimum. */
static bool needs_every_feature(const Spec *spec, int32_t features)
{
    bool all = spec->linear.matrix;
    for (int32_t j = 0; j < (spec->lower.each || spec->upper.each ? features : 1); j++)
        all = all ||
              !(bound_at_feature(spec->lower, j) <= 0 && bound_at_feature(spec->upper, j) >= 0);
    for (int position = 0; position <= spec->plus_count; position++)
        all = all || penalty_at(spec, position, &(bool){true})->map;
    return all;
}

static bool add_term(Statement *st, int position, Arena *arena, Error *error)
{
    const Covered *penalty = penalty_at(&st->spec, position, &st->covered);
    Signal signal = {&st->spec, st->data.samples->features};
    if (penalty->elastic && st->spec.factors && st->spec.factor_count != signal.features)
        st->covered = false;
    if (!penalty->norm)
        return true;
    EnclosedTerm *term = &st->terms[st->term_count++];
    *term = (EnclosedTerm){.norm = penalty->norm,
                           .map = penalty->map,
                           .position = position,
                           .l1_ratio = l1_ratio_of(penalty, &st->spec),
                           .rows = penalty->map ? penalty->map->rows(&signal) : st->data.features,
                           .outputs = st->data.outputs,
                           .feature = st->data.feature};
    if (term->rows > INT32_MAX)
        return FAIL_MEMORY(error);
    if (!memory_allows(32.0 * (double)term->rows * term->outputs, "the model's problem", error))
        return false;
    term->size = ALLOC(arena, double, term->rows * term->outputs);
    if (term->norm->prepare && !term->norm->prepare(term, &signal, arena))
        st->covered = false;
    return arena_ok(arena, error);
}

static bool describe_targets(Statement *st, Arena *arena, Error *error)
{
    const double *y = st->data.samples->y;
    st->domain = ALLOC(arena, Enclosure, enclosed_predictors(&st->data));
    st->log_y = ALLOC(arena, Enclosure, enclosed_predictors(&st->data));
    for (int64_t i = 0; !arena->failed && i < enclosed_predictors(&st->data); i++) {
        st->domain[i] = st->loss->domain(&st->spec, y[i]);
        if (st->loss->needs_log_y)
            st->log_y[i] = iv_rising(log, exactly(y[i]));
    }
    return arena_ok(arena, error);
}

bool statement_init(Statement *st, const Spec *spec, const Samples *samples, Arena *arena,
                    Error *error)
{
    enum { BYTES_A_COORDINATE = 160 };
    *st = (Statement){.spec = *spec, .loss = enclosed_loss_named(spec->loss)};
    if (!st->loss)
        return FAIL(error, ERROR_INTERNAL, "verify has no enclosure of the model's loss");
    st->spec.intercept = spec_ignores_constants(spec);
    if (spec_is_survival(spec) && !(st->cox = cox_new(samples, spec, arena)))
        return FAIL_MEMORY(error);
    bool all = needs_every_feature(spec, samples->features);
    if ((all && !memory_allows((double)samples->features * samples->outputs * BYTES_A_COORDINATE,
                               "the model's problem", error)) ||
        !enclosed_data_init(&st->data, samples, &st->spec, all, arena, error) ||
        !describe_targets(st, arena, error))
        return false;
    st->covered = arithmetic_is_as_assumed() && meets_assumptions(st);
    st->out_of_memory = ALLOC(arena, bool, 1);
    st->h = ALLOC(arena, EnclosedSeparable, st->data.features + INT64_C(1));
    st->z = ALLOC(arena, Enclosure, enclosed_predictors(&st->data));
    for (int position = 0; position <= spec->plus_count; position++)
        if (!add_term(st, position, arena, error))
            return false;
    return arena_ok(arena, error);
}

static void set_separable(Statement *st, int32_t j)
{
    const Spec *spec = &st->spec;
    int32_t feature = listed(st->data.feature, j);
    double factor = st->factors ? st->factors[feature] : 1;
    double lower = bound_at_feature(spec->lower, feature);
    double upper = bound_at_feature(spec->upper, feature);
    st->covered = st->covered && factor >= 0 && lower <= upper;
    if (isinf(factor) ||
        (spec->restricted && feature_position(spec->support, spec->support_count, feature) < 0)) {
        st->h[j] = (EnclosedSeparable){.lower = max_real(lower, 0), .upper = min_real(upper, 0)};
        return;
    }
    Enclosure s = st->data.scale[j], l1 = st->l1, l2 = st->l2;
    if (spec->standardize) {
        l1 = iv_mul(l1, s);
        l2 = iv_mul(iv_mul(l2, s), s);
    }
    st->h[j] = (EnclosedSeparable){iv_positive(iv_scale(l1, factor)),
                                   iv_positive(iv_scale(l2, factor)), lower, upper};
}

void statement_choose(Statement *st, const Spec *spec, double lambda)
{
    st->spec = *spec;
    st->spec.intercept = spec_ignores_constants(spec);
    st->l1 = st->l2 = exactly(0);
    st->factors = NULL;
    EnclosedTerm *term = st->terms;
    for (int position = 0; position <= spec->plus_count; position++) {
        const Covered *penalty = penalty_at(spec, position, &st->covered);
        double weight = position ? spec->plus[position - 1].weight : lambda;
        st->covered = st->covered && weight >= 0 && isfinite(weight);
        if (penalty->norm)
            term++->weight = weight;
        if (penalty->elastic) {
            Enclosure ratio = exactly(l1_ratio_of(penalty, spec));
            st->l1 = iv_add(st->l1, iv_scale(ratio, weight));
            st->l2 = iv_add(st->l2, iv_scale(iv_sub(exactly(1), ratio), weight));
            st->factors = spec->factor_count == st->data.samples->features ? spec->factors : NULL;
        }
    }
    for (int32_t j = 0; j < st->data.features; j++)
        set_separable(st, j);
    double limit = st->spec.intercept ? INFINITY : 0;
    st->h[st->data.features] = (EnclosedSeparable){.lower = -limit, .upper = limit};
}

typedef struct {
    const Statement *st;
    Summand *term;
    const void *context;
    Enclosure part[MAX_THREADS];
} RowSums;

/* The terms wait in a buffer, as a call would spill the sum from its registers. */
static void sum_rows(void *context, int part, int parts)
{
    enum { BUFFERED = 64 };
    RowSums *sums = context;
    const Statement *st = sums->st;
    STEP_ARENA(arena, st);
    int64_t k = st->data.outputs, count = 0;
    Enclosure *scratch = ALLOC(&arena, Enclosure, k),
              *terms = ALLOC(&arena, Enclosure, BUFFERED + k);
    Range rows = range_part(st->data.rows, part, parts);
    Sum sum = {0};
    for (int64_t row = rows.begin; !arena.failed && row < rows.end; count = 0) {
        for (; count < BUFFERED && row < rows.end; row++)
            for (int64_t c = 0; c < k && has_weight(&st->data, row); c += statement_width(st))
                terms[count++] =
                    iv_mul(st->data.v[row], sums->term(st, sums->context, row * k + c, scratch));
        for (int64_t t = 0; t < count; t++)
            sum_add(&sum, terms[t]);
    }
    sums->part[part] = arena.failed ? WHOLE_LINE : sum_total(&sum);
}

Enclosure statement_sum(const Statement *st, Summand *term, const void *context)
{
    RowSums sums = {st, term, .context = context};
    int parts = threads_for(50.0 * (double)enclosed_predictors(&st->data));
    threads_run(sum_rows, &sums, parts);
    Sum sum = {0};
    for (int part = 0; part < parts; part++)
        sum_add(&sum, sums.part[part]);
    return sum_total(&sum);
}

bool support_is_covered(const Statement *st)
{
    return st->covered && st->loss->curvature && st->term_count == 0 && isinf(st->spec.l1_ball) &&
           isinf(st->spec.l2_ball) && !st->spec.linear.matrix;
}

bool statement_has_norm(const Statement *st, int64_t j)
{
    for (int t = 0; t < st->term_count; t++)
        if (st->terms[t].weight > 0)
            return j < st->data.features && !iv_is_zero(st->data.scale[j]);
    return false;
}

int32_t statement_column(const Statement *st, int32_t feature)
{
    return feature_position(st->data.feature, st->data.features, feature);
}

bool statement_scatter(const Statement *st, const Fit *fit, double *w)
{
    int64_t k = st->data.outputs;
    bool kept = true;
    memset(w, 0, (size_t)(st->data.features * k) * sizeof(double));
    memcpy(w + st->data.features * k, fit->intercept, (size_t)k * sizeof(double));
    for (const Coefficient *c = fit->coefficients; c < fit->coefficients + fit->nonzeros; c++) {
        int32_t j = statement_column(st, c->feature);
        if (j >= 0)
            w[j * k + c->output] = c->value;
        kept = kept && j >= 0;
    }
    return kept;
}

Column term_column(const Statement *st, const EnclosedTerm *term, int32_t j, ColumnBuffer *buffer)
{
    return term->map ? term->map->column(&(Signal){&st->spec, st->data.features}, j, buffer)
                     : unit_column(j);
}

Enclosure term_entry(const EnclosedTerm *term, double value)
{
    return iv_widen(exactly(value), term->map ? term->map->error * fabs(value) : 0);
}
