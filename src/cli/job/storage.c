#include "cli/job/storage.h"

#include "io/data/fingerprint.h"
#include "select/disk/budget.h"
#include "select/disk/objection.h"

static const char *objection(const Request *request, const Options *options)
{
    const char *reason = disk_objection(request);
    if (reason)
        return reason;
    if (options->lambda == 0 || options->lambda_ratio == 0)
        return "lambda 0";
    if (options->leave_one_out)
        return "--leave-one-out, unlike folds,";
    return options->compact ? "--compact, unlike the full certificate," : NULL;
}

/* Its size in memory is only estimated, so a failure must leave the data on disk. */
static bool try_loading(Inputs *inputs, Arena *arena, Error *error)
{
    SCOPED_ARENA(loaded);
    Inputs before = *inputs;
    if (!inputs_load(inputs, &loaded, error)) {
        *inputs = before;
        return false;
    }
    arena_adopt(arena, &loaded);
    return true;
}

bool storage_choose(Storage *storage, Inputs *inputs, const Request *request,
                    const Options *options, Arena *arena, Error *error)
{
    if (!(storage->disk = inputs->samples.disk))
        return true;
    const char *reason = objection(request, options);
    if (!reason && !budget_prefers_loading(&inputs->samples))
        return true;
    if (try_loading(inputs, arena, error))
        return true;
    if (!error_is_out_of_memory(error))
        return false;
    error->kind = ERROR_NONE;
    return !reason ||
           FAIL(error, ERROR_SYSTEM,
                "%s: " OUT_OF_MEMORY "%s needs all the data in memory, which takes --memory %.0fM "
                "or so; on disk, a smooth loss is solved under l1, elastic-net, group, "
                "sparse-group, mcp, scad or l0",
                inputs->dataset.file, reason, budget_megabytes_to_load(&inputs->samples));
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
