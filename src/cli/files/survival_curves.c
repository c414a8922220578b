#include "cli/files/survival_curves.h"

#include <string.h>

#include "cli/files/saved_model.h"
#include "cli/process/report.h"
#include "io/model/baseline.h"
#include "io/text/number.h"

static bool check_options(const Model *model, const Options *options, Error *error)
{
    bool curves = options->type == PREDICT_SURVIVAL;
    if (curves && !spec_is_survival(&model->spec))
        return FAIL(error, ERROR_USAGE, "--type survival needs a model of the cox loss, not %s",
                    model->spec.loss);
    if (curves != (options->times != NULL))
        return FAIL(error, ERROR_USAGE, "%s",
                    curves ? "--type survival needs --times T,..."
                           : "--times has no effect without --type survival");
    if (options->strata && !model->strata_file)
        return FAIL(error, ERROR_USAGE, "--strata has no effect, as the model has none");
    if (model->strata_file && (curves || options->score) &&
        !saved_side(options->strata, model->strata_file))
        return FAIL(error, ERROR_USAGE,
                    "the model has strata; give these rows' with --strata FILE");
    return !curves || model->baseline.first ||
           FAIL_AT(error, options->operands[0], 0,
                   "the model holds no baseline hazard; finish it with 'path --resume'");
}

static bool parse_times(SurvivalCurves *curves, const char *text, Arena *arena, Error *error)
{
    char *list = arena_join(arena, text, "", "");
    for (const char *word; (word = strsep(&list, ",")); curves->count++) {
        if (!RESERVE(arena, curves->time, curves->count + 1))
            break;
        if (!number_parse(word, &curves->time[curves->count]))
            return FAIL(error, ERROR_USAGE, "--times takes numbers with commas between, not '%s'",
                        excerpt_of(word).text);
    }
    return arena_ok(arena, error);
}

bool survival_curves_init(SurvivalCurves *curves, const Model *model, const Options *options,
                          Arena *arena, Error *error)
{
    *curves = (SurvivalCurves){.model = model, .strata = {.arena = arena}};
    if (!check_options(model, options, error))
        return false;
    if (!options->times)
        return true;
    if (!parse_times(curves, options->times, arena, error))
        return false;
    for (int32_t s = 0; s < model->strata.count; s++)
        if (dictionary_add(&curves->strata, model->strata.labels[s]) != s)
            return arena_ok(arena, error) &&
                   FAIL_AT(error, options->operands[0], 0, "the stratum '%s' is listed twice",
                           excerpt_of(model->strata.labels[s]).text);
    if (model->baseline.thinned)
        report_warning("this path keeps its baseline hazard at only %d of the event times, so the "
                       "curves fall in coarser steps; 'fit' or 'cv' keeps them all",
                       baseline_size(&model->baseline));
    return true;
}

bool survival_curves_choose(SurvivalCurves *curves, const char *label, const char *file,
                            int64_t line, Error *error)
{
    curves->stratum = dictionary_find(&curves->strata, label, strlen(label));
    if (curves->stratum < 0)
        curves->stratum = classes_find(curves->model->strata, label);
    return curves->stratum >= 0 ||
           FAIL_AT(error, file, line, "the model has no baseline hazard for the stratum '%s'",
                   excerpt_of(label).text);
}

double survival_curves_at(const SurvivalCurves *curves, int32_t fit, int32_t t, double z)
{
    return exp(-exp(z + baseline_log_hazard(curves->model, fit, curves->stratum, curves->time[t])));
}
