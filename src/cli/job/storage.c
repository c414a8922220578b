#include "cli/job/storage.h"

#include "base/os/memory.h"
#include "io/binary/load.h"
#include "io/data/fingerprint.h"
#include "select/disk/basil.h"
#include "select/disk/budget.h"

static const char *objection(const Request *request, const Options *options)
{
    const char *reason = basil_objection(request);
    if (reason)
        return reason;
    if (options->lambda == 0 || options->lambda_ratio == 0)
        return "lambda 0";
    if (options->leave_one_out)
        return "--leave-one-out, unlike folds,";
    return options->compact ? "--compact, unlike the full certificate," : NULL;
}

static bool load(Inputs *inputs, Arena *arena, Error *error)
{
    if (!dataset_load(&inputs->dataset, arena, error))
        return false;
    inputs->samples.feature = inputs->dataset.feature;
    inputs->samples.disk = NULL;
    return true;
}

bool storage_choose(Storage *storage, Inputs *inputs, const Request *request,
                    const Options *options, Arena *arena, Error *error)
{
    if (!(storage->disk = inputs->samples.disk))
        return true;
    if (budget_prefers_loading(&inputs->samples))
        return load(inputs, arena, error);
    const char *reason = objection(request, options);
    if (reason && dataset_load_bytes(&inputs->dataset) <= memory_available())
        return load(inputs, arena, error);
    if (reason)
        return FAIL(error, ERROR_SYSTEM,
                    "%s: " OUT_OF_MEMORY "%s needs all the data in memory, which takes --memory "
                    "%.0fM or so; on disk, a smooth loss is solved under l1, elastic-net, group, "
                    "sparse-group, mcp, scad or l0",
                    inputs->dataset.file, reason, budget_megabytes_to_load(&inputs->samples));
    return true;
}

void storage_hash_block(Storage *storage, const Inputs *inputs, const ColumnBlock *block)
{
    if (!fingerprint_needs_pass(&inputs->dataset) || storage->hashed == storage->disk->columns)
        return;
    uint64_t sum = 0;
    for (int32_t s = 0; s < block->count; s++)
        sum += fingerprint_column(&block->views[s], inputs->samples.feature[block->first + s]);
    storage->hash += sum;
    storage->hashed += block->count;
}

bool storage_fingerprint(const Storage *storage, const Inputs *inputs, uint64_t *fingerprint,
                         Error *error)
{
    if (!inputs->samples.disk || storage->hashed < storage->disk->columns)
        return fingerprint_dataset(&inputs->dataset, &inputs->samples, fingerprint, error);
    *fingerprint = fingerprint_samples(&inputs->samples) + storage->hash;
    return true;
}
