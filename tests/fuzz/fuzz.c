/* libFuzzer's entry point, and the checks that the targets share. */
#include "fuzz/fuzz.h"

#include <math.h>

#include "io/binary/load.h"
#include "io/rows/row_stream.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);
const char *__asan_default_options(void);

/* A large allocation fails, as it would under a limit. */
const char *__asan_default_options(void)
{
    return "allocator_may_return_null=1:max_allocation_size_mb=64:quarantine_size_mb=16";
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    Arena arena = {0};
    fuzz((Input){memory_file(bytes, size, &arena), bytes, size, &arena});
    arena_free(&arena);
    return 0;
}

bool fuzz_dataset(Input input, ReadOptions options, Dataset *dataset)
{
    Error error = {0}, other_error = {0};
    Dataset other;
    options.chunk_size = input.size + 1;
    bool ok = dataset_read(dataset, input.path, NULL, &options, input.arena, &error);
    options.chunk_size = 1 + input.size % 61;
    bool other_ok = dataset_read(&other, input.path, NULL, &options, input.arena, &other_error);
    if (error.kind == ERROR_SYSTEM || other_error.kind == ERROR_SYSTEM)
        return false;
    REQUIRE(ok || error.kind == ERROR_INPUT || error.kind == ERROR_USAGE);
    REQUIRE(ok == other_ok);
    REQUIRE(!ok || (dataset_is_sound(dataset) && datasets_agree(dataset, &other)));
    return ok;
}

/* Whether the view has exactly the column's non-zeros in these rows. */
static bool has_rows_of(const PackedColumn *view, Column column, Range rows)
{
    column = column_slice(column, (int32_t)rows.begin, (int32_t)rows.end);
    for (int32_t e = 0, own = 0;; e++, own++) {
        while (e < column.count && column_value(column, e) == 0)
            e++;
        while (own < view->count && packed_value(view, own) == 0)
            own++;
        if (e == column.count || own == view->count)
            return e == column.count && own == view->count;
        if (column_row(column, e) - rows.begin != listed(view->row, own) ||
            column_value(column, e) != packed_value(view, own))
            return false;
    }
}

bool fuzz_binary(Input input, const char *path, ReadOptions options)
{
    Error error = {0};
    Dataset opened, again;
    options.targets_optional = options.may_stay_on_disk = true;
    if (!dataset_read(&opened, path, NULL, &options, input.arena, &error)) {
        /* The text beside a .bed may be compressed, and claim a vast window. */
        REQUIRE(error.kind == ERROR_INPUT || opened.format == FORMAT_BED);
        return false;
    }
    Range rows = range_part(opened.x.rows, (int)(input.size % 3), 3);
    const PackedColumn *part = opened.disk && rows.begin < rows.end
                                   ? disk_gather_rows(opened.disk, rows, input.arena, &error)
                                   : NULL;
    Dataset loaded = opened;
    if (!dataset_load(&loaded, input.arena, &error)) {
        REQUIRE(error.kind == ERROR_INPUT);
        return false;
    }
    REQUIRE(dataset_is_sound(&loaded) && (part || !opened.disk || rows.begin == rows.end));
    for (int32_t j = 0, k = 0; part && j < loaded.x.columns; j++) {
        while (opened.feature[k] < loaded.feature[j])
            k++;
        REQUIRE(has_rows_of(&part[k], matrix_column(&loaded.x, j), rows));
    }
    options.schema = &opened.schema;
    options.keep_targets = true;
    options.may_stay_on_disk = false;
    if (dataset_read(&again, path, NULL, &options, input.arena, &error))
        REQUIRE(dataset_is_sound(&again) && again.x.rows == loaded.x.rows);
    fuzz_rows(input, path, (ReadOptions){.schema = &opened.schema});
    return true;
}

typedef struct {
    int32_t features, copies;
    bool table;
} RowCheck;

static bool start_rows(void *context, const char *const *names, int32_t count, Error *error)
{
    (void)names, (void)error;
    RowCheck *check = context;
    check->table = true;
    check->copies = count;
    return true;
}

static bool check_row(void *context, const Row *row, Error *error)
{
    (void)error;
    const RowCheck *check = context;
    REQUIRE(!row->fault || row->fault->kind == ERROR_INPUT);
    for (int32_t k = 0; k < check->copies; k++)
        REQUIRE(row->copies[k]);
    for (int64_t e = 0; !row->fault && e < row->count; e++)
        REQUIRE(isfinite(row->value[e]) && row->index[e] >= 0 &&
                (!check->table || row->index[e] < check->features));
    return true;
}

static bool flush_rows(void *context, Error *error)
{
    (void)context, (void)error;
    return true;
}

static bool check_whole(void *context, const Dataset *dataset, Error *error)
{
    (void)context, (void)error;
    REQUIRE(dataset->x.rows == 0 || dataset_is_sound(dataset));
    return true;
}

void fuzz_rows(Input input, const char *path, ReadOptions options)
{
    RowCheck check = {.features = options.schema->features};
    RowSink sink = {&check, start_rows, check_row, flush_rows, check_whole};
    options.targets_optional = true;
    options.chunk_size = 1 + input.size % 61;
    rows_read(path, false, &options, &sink, &(Warnings){.arena = input.arena}, &(Error){0});
}
