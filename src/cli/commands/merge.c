/* proxfit merge: joins the shards of a path. Shard I of N holds lambdas I, I + N, and so on. */
#include <stdlib.h>

#include "cli/commands/commands.h"
#include "cli/process/report.h"
#include "io/model/deviations.h"
#include "io/model/model.h"

typedef struct {
    Model model;
    const char *file;
} ShardFile;

static bool check_whole(const ShardFile *part, Error *error)
{
    const Model *model = &part->model;
    if (!model->shards)
        return FAIL_AT(error, part->file, 0, "not a shard: it was not made by 'path --shard'");
    int64_t place = model->shard - 1;
    bool whole = !model->unfinished && model->fit_count > 0;
    for (int32_t j = 0; whole && j < model->fit_count; j++, place += model->shards) {
        const Fit *fit = &model->fits[j];
        if (place >= model->grid_count || !model_same_lambda(fit->lambda, model->grid[place]))
            return FAIL_AT(error, part->file, 0, "fit %d does not belong to shard %d/%d", j + 1,
                           model->shard, model->shards);
        whole = fit->status != STATUS_INTERRUPTED;
    }
    return (whole && place >= model->grid_count) ||
           FAIL_AT(error, part->file, 0,
                   "the shard is unfinished; complete it with 'path --resume'");
}

static bool check_same_path(const ShardFile *part, const ShardFile *first, Error *error)
{
    const char *difference = model_difference(&part->model, &first->model);
    if (!difference && part->model.shards != first->model.shards)
        difference = "number of shards";
    return !difference ||
           FAIL_AT(error, part->file, 0, "not a shard of the same path as %s: they differ in '%s'",
                   first->file, difference);
}

static int by_shard(const void *a, const void *b)
{
    return ((const ShardFile *)a)->model.shard - ((const ShardFile *)b)->model.shard;
}

/* The parts are sorted by shard. */
static bool check_each_once(const ShardFile *parts, int count, Error *error)
{
    int32_t shards = parts[0].model.shards;
    for (int p = 1; p < count; p++)
        if (parts[p].model.shard == parts[p - 1].model.shard)
            return FAIL_AT(error, parts[p].file, 0, "shard %d/%d is also in %s",
                           parts[p].model.shard, shards, parts[p - 1].file);
    int present = 0;
    while (present < count && parts[present].model.shard == present + 1)
        present++;
    return present == shards ||
           FAIL_AT(error, parts[0].file, 0, "shard %d/%d is missing (%d of %d are)", present + 1,
                   shards, shards - count, shards);
}

static bool join(Model *whole, const ShardFile *parts, int count, Arena *arena, Error *error)
{
    *whole = parts[0].model;
    whole->shard = whole->shards = 0;
    whole->fit_count = whole->grid_count;
    whole->fits = ALLOC(arena, Fit, whole->fit_count);
    whole->supports = whole->supports ? ALLOC(arena, Support, whole->fit_count) : NULL;
    if (!arena_ok(arena, error))
        return false;
    for (int32_t k = 0; k < whole->fit_count; k++) {
        const Model *shard = &parts[k % count].model;
        whole->fits[k] = shard->fits[k / count];
        if (whole->supports)
            whole->supports[k] = shard->supports[k / count];
    }
    for (int p = 1; p < count; p++)
        if (!model_add_deviations(whole, &parts[p].model, arena, error))
            return false;
    return true;
}

bool command_merge(const Options *options, Arena *arena, Error *error)
{
    int count = options->operand_count;
    ShardFile *parts = ALLOC(arena, ShardFile, count);
    Output *output = arena_ok(arena, error) ? output_open(options->output, arena, error) : NULL;
    if (!output)
        return false;
    for (ShardFile *part = parts; part < parts + count; part++) {
        part->file = options->operands[part - parts];
        if (!model_read(&part->model, part->file, arena, error) || !check_whole(part, error) ||
            !check_same_path(part, parts, error))
            return false;
    }
    report_end_of_reading();
    qsort(parts, (size_t)count, sizeof *parts, by_shard);
    Model whole;
    if (!check_each_once(parts, count, error) || !join(&whole, parts, count, arena, error) ||
        !model_write(&whole, output, error) || !output_commit(output, error))
        return false;
    int32_t missed = 0;
    for (int32_t k = 0; k < whole.fit_count; k++)
        missed += whole.fits[k].status == STATUS_LIMIT;
    return !missed || FAIL(error, ERROR_NO_SOLUTION,
                           "%d of the %d merged fits had stopped at a limit; 'path --resume' "
                           "continues them",
                           missed, whole.fit_count);
}
