/* Reading a rank's own rows. */
#include "base/ranks.h"
#include "cli/files/side_files.h"
#include "mpi/parts.h"
#include "mpi/share.h"
#include "mpi/world.h"

static const Peers WORLD = {world_agree, world_bitwise_or, world_gather, world_take_first};

/* Only rank 0 prints. */
static bool report_of_all_ranks(Warnings warnings, Arena *arena, Error *error)
{
    Texts all = {warnings.messages, warnings.count};
    if (!world_gather(&all, arena, error))
        return false;
    side_report((Warnings){.messages = all.text, .count = all.count});
    return true;
}

/* Rank 0 reads the file, and sends each rank its rows, with their line numbers. */
static bool read_row_file(Values *own, const char *path, ValuesWanted wanted, Arena *arena,
                          Error *error)
{
    int32_t rows = wanted.rows;
    double total = ranks_sum(rows);
    if (total > INT32_MAX)
        return FAIL(error, ERROR_USAGE, "a file of %s has at most %d rows", wanted.what, INT32_MAX);
    wanted.rows = (int32_t)total;
    SCOPED_ARENA(scratch);
    Values whole = {0};
    int64_t cells = (int64_t)rows * wanted.columns;
    bool ok = values_allocate(own, path, rows, wanted.columns, arena, error) &&
              (world_rank() > 0 || side_read_values(&whole, path, wanted, &scratch, error));
    double *lines = ALLOC(&scratch, double, cells);
    if (!world_agree(ok && arena_ok(&scratch, error), error))
        return false;
    world_scatter(whole.value, own->value, cells);
    for (int64_t e = 0; e < (int64_t)whole.rows * whole.columns; e++)
        whole.value[e] = (double)whole.line[e];
    world_scatter(whole.value, lines, cells);
    for (int64_t e = 0; e < cells; e++)
        own->line[e] = (int64_t)lines[e];
    return true;
}

/* Once the inputs' dataset has this rank's rows. */
static bool complete_rows(RankParts parts, Inputs *inputs, const Options *options, Arena *arena,
                          Error *error)
{
    if (!inputs_take_dataset(inputs, options, arena, error))
        return false;
    inputs->samples.first_row = world_sum_before(inputs->samples.rows);
    Rows own = {&inputs->dataset, &inputs->samples, &WORLD, read_row_file, NULL};
    return parts_encode_targets(parts, inputs, options, arena, error) &&
           inputs_read_row_files(own, options, arena, error);
}

static bool combine(RankParts parts, Inputs *inputs, const Options *options, Arena *arena,
                    Error *error)
{
    Dataset *dataset = &inputs->dataset;
    dataset->file = options->operands[0];
    int64_t rows = 0;
    for (int32_t p = 0; p < parts.count; p++)
        rows += parts.part[p].x.rows;
    int64_t total = (int64_t)ranks_sum((double)rows);
    if (total == 0)
        return FAIL_AT(error, dataset->file, 0, "there are no rows of data");
    if (ranks_max((double)rows) > INT32_MAX)
        return FAIL(error, ERROR_USAGE, "a rank would have over %d rows; start more", INT32_MAX);
    dataset->x.rows = (int32_t)rows;
    ReadOptions read = inputs_read_options(options);
    if (!parts_agree_on_schema(parts, &read, &dataset->schema, arena, error) ||
        !parts_stack(parts, dataset, arena, error))
        return false;
    dataset->format = dataset->schema.target || parts.learnt ? FORMAT_CSV : FORMAT_AUTO;
    return complete_rows(parts, inputs, options, arena, error);
}

/* Every rank opens the whole file, and reads its own rows of the columns. */
static bool read_binary(Inputs *inputs, const Options *options, Arena *arena, Error *error)
{
    Dataset *dataset = &inputs->dataset;
    ReadOptions read = inputs_read_options(options);
    read.may_stay_on_disk = true;
    const char *targets = options->operand_count > 1 ? options->operands[1] : NULL;
    bool ok = dataset_read(dataset, options->operands[0], targets, &read, arena, error);
    side_report(dataset->warnings);
    if (ok && !dataset->disk)
        ok = FAIL(error, ERROR_USAGE, "%s is saved row after row; convert it with --to store",
                  dataset->file);
    return world_agree(ok, error) && share_rows(dataset, arena, error) &&
           complete_rows((RankParts){&WORLD, dataset, .count = dataset->x.rows > 0}, inputs,
                         options, arena, error);
}

bool parts_read_slice(Inputs *inputs, const Options *options, Arena *arena, Error *error)
{
    if (options->listed)
        return parts_read_list(inputs, options, arena, error);
    if (ranks_max(dataset_is_binary(options->operands[0])) > 0)
        return read_binary(inputs, options, arena, error);
    Dataset slice;
    ReadOptions read = inputs_read_options(options);
    read.features = 0; /* see parts_agree_on_schema */
    int64_t lines = 0;
    bool ok = dataset_read_slice(&slice, options->operands[0], world_rank(), ranks_count(), &read,
                                 &lines, arena, error);
    if (!ok && error->kind == ERROR_USAGE)
        error_prefix(error, "this file needs --parts");
    if (!world_agree(ok, error) || !report_of_all_ranks(slice.warnings, arena, error))
        return false;
    int64_t lines_before = world_sum_before(lines);
    for (int32_t i = 0; i < slice.x.rows; i++)
        slice.targets.line[i] += lines_before;
    return combine((RankParts){&WORLD, &slice, .count = slice.x.rows > 0}, inputs, options, arena,
                   error);
}

bool parts_read_list(Inputs *inputs, const Options *options, Arena *arena, Error *error)
{
    RankParts parts = {.peers = &WORLD};
    ReadOptions read = inputs_read_options(options);
    Warnings warnings = {.arena = arena};
    bool ok = parts_read_share(&parts, options->operands[0], world_rank(), &read, &warnings, arena,
                               error);
    return world_agree(ok, error) && report_of_all_ranks(warnings, arena, error) &&
           combine(parts, inputs, options, arena, error);
}
