#include "cli/files/outputs.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "base/interrupt.h"
#include "base/scalar.h"
#include "cli/process/signals.h"

static bool open_if_named(Output **output, const char *path, Arena *arena, Error *error)
{
    *output = path ? output_open(path, arena, error) : NULL;
    return *output || !path;
}

bool outputs_open(Outputs *outputs, const Options *options, Arena *arena, Error *error)
{
    return open_if_named(&outputs->result, options->output ? options->output : "-", arena, error) &&
           open_if_named(&outputs->certificate, options->certificate, arena, error) &&
           open_if_named(&outputs->trace, options->trace, arena, error) &&
           open_if_named(&outputs->table, options->table, arena, error) &&
           open_if_named(&outputs->full_table, options->full_table, arena, error) &&
           open_if_named(&outputs->predictions, options->predictions, arena, error) &&
           open_if_named(&outputs->outliers, options->outliers, arena, error);
}

bool outputs_commit(const Outputs *outputs, Error *error)
{
    /* The result goes last: once it exists, so do the others. */
    Output *all[] = {outputs->trace,       outputs->table,    outputs->full_table,
                     outputs->predictions, outputs->outliers, outputs->certificate,
                     outputs->result};
    for (int i = 0; i < COUNT_OF(all); i++)
        if (all[i] && !output_finish(all[i], error))
            return false;
    signals_defer();
    return output_commit_all(all, COUNT_OF(all), interrupt_pending() ? PARTIAL_SUFFIX : "", error);
}

static void remove_partial(const char *path, const Options *options)
{
    char name[PATH_MAX];
    if (snprintf(name, sizeof name, "%s" PARTIAL_SUFFIX, path) < PATH_MAX &&
        access(name, F_OK) == 0 && !file_roles_needs(options, name))
        unlink(name);
}

void outputs_remove_partials(const Outputs *outputs, const Options *options)
{
    const struct {
        const Output *output;
        const char *path;
    } all[] = {
        {outputs->trace, options->trace},           {outputs->table, options->table},
        {outputs->full_table, options->full_table}, {outputs->predictions, options->predictions},
        {outputs->outliers, options->outliers},     {outputs->certificate, options->certificate},
        {outputs->result, options->output}};
    for (int i = 0; i < COUNT_OF(all); i++)
        if (all[i].output && output_is_atomic(all[i].output))
            remove_partial(all[i].path, options);
}
