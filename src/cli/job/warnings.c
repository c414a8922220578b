#include "cli/job/warnings.h"

#include <stdio.h>

#include "cli/process/report.h"

enum { MOST_NAMES = 20, NAMES_SIZE = 2048 };

/* The features that any of a model's fits list. */
typedef struct {
    bool *listed;
    int32_t *feature, count;
    int32_t fits;
} FeatureUnion;

static bool union_add(FeatureUnion *all, const Model *model, const int32_t *features, int32_t count,
                      Arena *arena)
{
    if (count == 0)
        return true;
    if (!RESERVE(arena, all->listed, model->schema.features) ||
        !RESERVE(arena, all->feature, (int64_t)all->count + count))
        return false;
    all->fits++;
    for (const int32_t *feature = features; feature < features + count; feature++) {
        if (!all->listed[*feature])
            all->feature[all->count++] = *feature;
        all->listed[*feature] = true;
    }
    return true;
}

typedef struct {
    char text[NAMES_SIZE];
} Phrase;

static Phrase name_features(const Model *model, const int32_t *features, int32_t count)
{
    Phrase names;
    int length = snprintf(names.text, NAMES_SIZE, "feature%s", count == 1 ? "" : "s");
    for (int32_t i = 0; i < count && i < MOST_NAMES; i++) {
        NameBuffer buffer;
        length += snprintf(names.text + length, NAMES_SIZE - (size_t)length, "%s '%.80s'",
                           i ? "," : "", model_feature_name(model, features[i], &buffer));
    }
    if (count > MOST_NAMES)
        snprintf(names.text + length, NAMES_SIZE - (size_t)length, " and %d more",
                 count - MOST_NAMES);
    return names;
}

static Phrase count_fits(const Model *model, int32_t fits)
{
    Phrase phrase = {""};
    if (fits < model->fit_count)
        snprintf(phrase.text, NAMES_SIZE, "in %d of %d fits, ", fits, model->fit_count);
    return phrase;
}

bool warn_degenerate(const Model *model, Error *error)
{
    SCOPED_ARENA(arena);
    FeatureUnion dependent = {0}, doubtful = {0}, runaway = {0};
    int32_t undecided = 0;
    for (const Fit *fit = model->fits; fit < model->fits + model->fit_count; fit++) {
        if (!union_add(&dependent, model, fit->dependent.feature, fit->dependent.count, &arena) ||
            !union_add(&doubtful, model, fit->doubtful.feature, fit->doubtful.count, &arena) ||
            !union_add(&runaway, model, fit->runaway.feature, fit->runaway.count, &arena))
            return FAIL_MEMORY(error);
        undecided += fit->dependent.undecided || fit->doubtful.undecided;
    }
    if (dependent.count)
        report_warning("%sunpenalised columns are dependent but for rounding, so the model and its "
                       "gap are for the problem without %s; remove, recode or penalise the columns",
                       count_fits(model, dependent.fits).text,
                       name_features(model, dependent.feature, dependent.count).text);
    if (doubtful.count)
        report_warning(
            "%sunpenalised columns are dependent but for rounding, so the gap may overlook "
            "what %s would add; remove, recode or penalise the columns",
            count_fits(model, doubtful.fits).text,
            name_features(model, doubtful.feature, doubtful.count).text);
    if (undecided)
        report_warning("%sthe unpenalised columns are too ill-conditioned, or the time was too "
                       "short, to check "
                       "whether they are independent, so the gap may overlook what their "
                       "differences would fit",
                       count_fits(model, undecided).text);
    if (runaway.count)
        report_warning("%sthere is no finite optimum for %s: the loss falls for ever as some rows "
                       "are fitted more exactly. The predictions converge, but these coefficients "
                       "grow as --tol shrinks; penalise or limit them",
                       count_fits(model, runaway.fits).text,
                       name_features(model, runaway.feature, runaway.count).text);
    return true;
}
