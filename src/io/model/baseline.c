#include "io/model/baseline.h"

void baseline_flatten(Header *header, Arena *arena)
{
    const Model *model = &header->model;
    const BaselineTimes *times = &model->baseline;
    BaselineLists *lists = &header->baseline;
    list_append(&lists->strata, (const void *)model->strata.labels, model->strata.count,
                sizeof(char *), arena);
    if (!times->first)
        return;
    for (int32_t s = 0; s < times->strata; s++)
        list_append(&lists->sizes, &(int32_t){times->first[s + 1] - times->first[s]}, 1,
                    sizeof(int32_t), arena);
    int32_t count = baseline_size(times);
    list_append(&lists->times, times->time, count, sizeof(double), arena);
    for (const Fit *fit = model->fits; fit < model->fits + model->fit_count; fit++)
        list_append(&lists->log_hazards, fit->log_hazard, count, sizeof(double), arena);
}

static bool check_no_intercept(const ModelReader *reader)
{
    const Model *model = &reader->header.model;
    bool none = !model->spec.intercept && model->outputs == 1;
    for (int32_t j = 0; none && j < model->fit_count; j++)
        none = model->fits[j].intercept[0] == 0;
    return none || REFUSE(reader, "a model of the cox loss has one output, and no intercept");
}

bool baseline_unflatten(ModelReader *reader)
{
    Model *model = &reader->header.model;
    const BaselineLists *lists = &reader->header.baseline;
    if (!spec_is_survival(&model->spec))
        return true;
    model->strata = (Classes){lists->strata.texts, (int32_t)lists->strata.count};
    int64_t strata = max_int(lists->strata.count, 1), count = list_total(lists->sizes);
    if (!check_no_intercept(reader))
        return false;
    if (!model->strata_file != !model->strata.count)
        return REFUSE(reader, "'strata' and 'stratum-labels' must come together");
    if (lists->sizes.count == 0)
        return true;
    if (!list_has_count(lists->sizes, "baseline-sizes", strata, reader) ||
        !list_has_count(lists->times, "baseline-times", min_int(count, INT32_MAX), reader) ||
        !list_has_count(lists->log_hazards, "baseline-log-hazards", count * model->fit_count,
                        reader))
        return false;
    int32_t *first = ALLOC(reader->arena, int32_t, strata + 1);
    if (!first)
        return FAIL_MEMORY(reader->error);
    for (int32_t s = 0; s < strata; s++) {
        first[s + 1] = first[s] + lists->sizes.integers[s];
        for (int32_t m = first[s] + 1; m < first[s + 1]; m++)
            if (!(lists->times.numbers[m - 1] < lists->times.numbers[m]))
                return REFUSE_LIST(reader, lists->times, "'baseline-times' do not ascend");
    }
    model->baseline.strata = (int32_t)strata;
    model->baseline.first = first;
    model->baseline.time = lists->times.numbers;
    for (int32_t j = 0; count > 0 && j < model->fit_count; j++)
        model->fits[j].log_hazard = lists->log_hazards.numbers + j * count;
    return true;
}

double baseline_log_hazard(const Model *model, int32_t fit, int32_t stratum, double time)
{
    const BaselineTimes *times = &model->baseline;
    int32_t low = times->first[stratum], high = times->first[stratum + 1];
    while (low < high) {
        int32_t middle = low + (high - low) / 2;
        if (times->time[middle] <= time)
            low = middle + 1;
        else
            high = middle;
    }
    return low > times->first[stratum] ? model->fits[fit].log_hazard[low - 1] : -INFINITY;
}
