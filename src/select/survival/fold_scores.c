#include "select/survival/fold_scores.h"

#include "loss/cox/hazards.h"
#include "select/predictor.h"

/* The loss of some of the rows. The others have the weight 0. */
typedef struct {
    Loss loss;
    double weight;
} Part;

struct SurvivalFold {
    const Samples *samples;
    Part training, held_out, both;
    double *z;
};

static bool part_init(Part *part, const Spec *spec, const Samples *samples, Folds folds,
                      int32_t fold, unsigned roles, Arena *arena, Error *error)
{
    Samples own = *samples;
    double *weights = ALLOC(arena, double, samples->rows), *v = ALLOC(arena, double, samples->rows);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t i = 0; i < samples->rows; i++)
        if (roles & 1U << folds_role(folds, fold, samples->rows, i))
            weights[i] = samples->weights ? samples->weights[i] : 1;
    own.weights = weights;
    part->weight = samples_normalise_weights(&own, v);
    part->loss = (Loss){loss_named(spec->loss), samples->rows, 1, samples->y, .v = v};
    return loss_couple(&part->loss, spec, &own, arena, error);
}

SurvivalFold *survival_fold_new(const Spec *spec, const Samples *samples, Folds folds, int32_t fold,
                                Arena *arena, Error *error)
{
    const unsigned trains = 1U << ROW_TRAINS, held = 1U << ROW_HELD_OUT;
    SurvivalFold f = {.samples = samples, .z = ALLOC(arena, double, samples->rows)};
    return part_init(&f.training, spec, samples, folds, fold, trains, arena, error) &&
                   part_init(&f.held_out, spec, samples, folds, fold, held, arena, error) &&
                   part_init(&f.both, spec, samples, folds, fold, trains | held, arena, error)
               ? KEEP(arena, f, error)
               : NULL;
}

void survival_fold_predict(SurvivalFold *fold, const Fit *fit)
{
    predictor_set_rows(fold->samples, fit, (Range){0, fold->samples->rows}, fold->z);
}

/* Minus the log partial likelihood itself, without the constant that small weights can add. */
static double total_loss(const Part *part, const double *z)
{
    const Loss *loss = &part->loss;
    return part->weight * (loss->kind->value(loss, z) - loss->floor + loss->hazards->saturated);
}

double survival_fold_score(const SurvivalFold *fold, const Metric *metric, Arena *arena)
{
    if (metric != metric_named("loss"))
        return metric->score(&(Predictions){fold->held_out.loss, fold->z, arena});
    return (total_loss(&fold->both, fold->z) - total_loss(&fold->training, fold->z)) /
           fold->held_out.weight;
}

static bool has_training_event(const Samples *samples, Folds folds, int32_t fold)
{
    for (int32_t i = 0; i < samples->rows; i++)
        if (samples->y[i] > 0 && (!samples->weights || samples->weights[i] > 0) &&
            folds_role(folds, fold, samples->rows, i) == ROW_TRAINS)
            return true;
    return false;
}

bool survival_folds_check(const Spec *spec, const Samples *samples, Folds folds,
                          const Metric *metric, const char *file, Error *error)
{
    for (int32_t fold = 0; fold < folds_total(folds); fold++) {
        if (!has_training_event(samples, folds, fold))
            return FAIL(error, ERROR_INPUT, "%s: the training rows of fold %d have no event", file,
                        fold + 1);
        if (metric == metric_named("loss"))
            continue;
        SCOPED_ARENA(arena);
        Part held;
        if (!part_init(&held, spec, samples, folds, fold, 1U << ROW_HELD_OUT, &arena, error))
            return false;
        if (!held.loss.hazards || held.loss.hazards->sets.entries == 0)
            return FAIL(error, ERROR_INPUT,
                        "%s: no event of fold %d has another of its rows at risk, so it has no %s; "
                        "use fewer folds or --metric loss",
                        file, fold + 1, metric->title);
    }
    return true;
}
