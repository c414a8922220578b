/* The entry points for reading: open the file, detect its format, and call that reader. */
#include "io/data/read.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "io/binary/binary.h"
#include "io/binary/npy.h"
#include "io/formats/formats.h"
#include "io/prepare/learn.h"
#include "io/sort/sorter.h"
#include "io/stream/lines.h"

/* The first name of each format is the one printed. */
static const struct {
    const char *name;
    Format format;
} NAMES[] = {
    {"auto", FORMAT_AUTO},
    {"libsvm", FORMAT_LIBSVM},
    {"svm", FORMAT_LIBSVM},
    {"svmlight", FORMAT_LIBSVM},
    {"mtx", FORMAT_MATRIX_MARKET},
    {"mm", FORMAT_MATRIX_MARKET},
    {"matrix-market", FORMAT_MATRIX_MARKET},
    {"matrixmarket", FORMAT_MATRIX_MARKET},
    {"csv", FORMAT_CSV},
    {"tsv", FORMAT_TSV},
    {"store", FORMAT_STORE},
    {"npy", FORMAT_NPY},
    {"bed", FORMAT_BED},
};

static const ReadOptions DEFAULTS = {0};

const char *format_name(Format format)
{
    int i = 0;
    while (NAMES[i].format != format)
        i++;
    return NAMES[i].name;
}

bool format_named(const char *name, Format *format)
{
    for (int i = 0; i < COUNT_OF(NAMES); i++) {
        if (!strcasecmp(name, NAMES[i].name)) {
            *format = NAMES[i].format;
            return true;
        }
    }
    return false;
}

static bool read_data(const Reading *reading, Dataset *dataset, Error *error)
{
    const ReadOptions *options = reading->options;
    if (reading->stream->binary)
        return binary_read(reading, dataset, error);
    const char *head = format_detect(reading, &dataset->format, error);
    if (!head)
        return false;
    if (dataset_is_table(dataset))
        return table_read(reading, head, dataset, error);
    int64_t lines = 0;
    bool needs_targets = !reading->separate_targets && !options->targets_optional;
    if (dataset->format == FORMAT_LIBSVM)
        return libsvm_read(reading, libsvm_form(reading, head, needs_targets), dataset, &lines,
                           error);
    if (needs_targets)
        return FAIL(
            error, ERROR_USAGE,
            "%s is a Matrix Market file, which holds no targets; name a TARGETS file after it",
            dataset->file);
    return matrix_market_read(reading, ENTRIES_SUMMED, false, dataset, error);
}

static bool differ_only_in_digits(const char *first, const char *second)
{
    for (;; first++, second++) {
        first += strspn(first, "0123456789");
        second += strspn(second, "0123456789");
        if (*first != *second || !*first)
            return *first == *second;
    }
}

/* Whether TARGETS looks like more rows of DATA, as where a glob gave two parts. */
static bool is_another_part(const Dataset *data, const Values *targets)
{
    if (!targets->file || !strcmp(data->file, targets->file) || targets->columns < 2 ||
        targets->columns != data->width)
        return false;
    if (data->format == FORMAT_MATRIX_MARKET)
        return differ_only_in_digits(data->file, targets->file);
    for (int32_t c = 0; data->header && targets->names && c < data->width; c++)
        if (strcmp(data->header[c], targets->names[c]) != 0)
            return false;
    return data->header || !targets->names;
}

static bool read_targets(Dataset *dataset, const char *path, const ReadOptions *options,
                         Arena *arena, Error *error)
{
    ValuesWanted wanted = {options->classes ? VALUES_LABELS : VALUES_TARGETS,
                           dataset->x.rows + dataset->skipped_rows, .what = "targets",
                           .per = "rows"};
    if ((dataset->format == FORMAT_MATRIX_MARKET || dataset->format == FORMAT_NPY) &&
        !options->transpose)
        wanted.advice = "; if the matrix has a row for each feature, give --transpose";
    Values *targets = &dataset->targets;
    bool ok = values_read(targets, path, wanted, arena, error);
    warnings_append(&dataset->warnings, targets->warnings);
    if (ok)
        values_select_rows(targets, dataset->row_in_file, dataset->x.rows);
    if (is_another_part(dataset, targets))
        warn_at(&dataset->warnings, targets->file, 0,
                "this was read as TARGETS, but has the columns of %s; if both are parts of one "
                "data set, list them in a file for --parts",
                dataset->file);
    return ok;
}

static bool read_opened(Dataset *dataset, Stream *stream, const char *targets,
                        const ReadOptions *options, Arena *arena, Arena *scratch, Error *error)
{
    Reading reading = {stream, options, targets, arena, scratch, &dataset->warnings};
    if (!reading.stream)
        return false;
    dataset->file = stream_name(reading.stream);
    if (options->schema)
        dataset->schema = *options->schema;
    if ((dataset->learnt = options->learnt))
        dataset->schema = options->learnt->schema;
    if (!read_data(&reading, dataset, error))
        return false;
    if (dataset->x.rows == 0 && !(options->rows_optional && dataset->skipped_rows > 0))
        return options->rows_optional ||
               FAIL_AT(error, dataset->file, 0, "the file has no rows of data");
    arena_free(scratch); /* to make room for the targets */
    return (!targets || read_targets(dataset, targets, options, arena, error)) &&
           arena_ok(arena, error);
}

bool dataset_read_again(Dataset *dataset, Reread *data, const char *targets,
                        const ReadOptions *options, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    *dataset = (Dataset){.file = data->path, .warnings.arena = arena};
    return read_opened(dataset, stream_open_again(data, &scratch, error), targets, options, arena,
                       &scratch, error);
}

bool dataset_read(Dataset *dataset, const char *data, const char *targets,
                  const ReadOptions *options, Arena *arena, Error *error)
{
    *dataset = (Dataset){.file = data, .warnings.arena = arena};
    if (targets && !strcmp(data, "-") && !strcmp(targets, "-"))
        return FAIL(error, ERROR_USAGE, "DATA and TARGETS cannot both be standard input");
    SCOPED_ARENA(scratch);
    if (!needs_survey(options))
        return read_opened(dataset, stream_open(data, &scratch, error), targets, options, arena,
                           &scratch, error);
    SCOPED_ARENA(held);
    Reread file = {data, options->sorter ? options->temporary : NULL, .arena = &held};
    ReadOptions surveyed = *options;
    Tables table = {&file, &(bool){targets}, 1, &ALONE, true};
    return learn_preparation(&surveyed, table, strcmp(data, "-") ? data : "standard input",
                             &dataset->warnings, arena, error) &&
           read_opened(dataset, stream_open_again(&file, &scratch, error), targets, &surveyed,
                       arena, &scratch, error);
}

bool dataset_is_binary(const char *path)
{
    SCOPED_ARENA(arena);
    struct stat status;
    bool regular = strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode);
    const Stream *stream = regular ? stream_open(path, &arena, &(Error){0}) : NULL;
    return stream && stream->binary;
}

static bool count_lines(Stream *stream, int64_t *count, Arena *arena, Error *error)
{
    Lines lines;
    lines_attach(&lines, stream, arena);
    while (lines_next(&lines, error)) {
        *count = lines.number;
        if (!lines.text)
            return true;
    }
    return false;
}

/* Every slice takes its form from the start of the file. */
static bool sniff_start(const char *path, LibsvmForm *form, Error *error)
{
    SCOPED_ARENA(scratch);
    Reading reading = {stream_open_slice(path, 0, 1, false, &scratch, error), &DEFAULTS,
                       .scratch = &scratch};
    Format format;
    const char *head = reading.stream ? sniff(&reading, &format, error) : NULL;
    if (head)
        *form = sniff_libsvm(head);
    form->labelled = true;
    return head;
}

/* After an input error, counts the lines before the slice and parses again, so that the message has
 * the right line number. */
bool dataset_read_slice(Dataset *dataset, const char *path, int part, int parts,
                        const ReadOptions *options, int64_t *lines, Arena *arena, Error *error)
{
    *dataset = (Dataset){.file = path, .format = FORMAT_LIBSVM, .warnings.arena = arena};
    *lines = 0;
    LibsvmForm form = {0};
    if (!format_check_options(options, FORMAT_LIBSVM, path, error) ||
        !sniff_start(path, &form, error))
        return false;
    SCOPED_ARENA(scratch);
    Reading reading = {stream_open_slice(path, part, parts, false, &scratch, error),
                       options,
                       false,
                       arena,
                       &scratch,
                       &dataset->warnings};
    bool ok = reading.stream && libsvm_read(&reading, form, dataset, lines, error);
    dataset->base_stated = false; /* all slices share one base */
    if (!ok && error->kind == ERROR_INPUT && part > 0) {
        arena_free(&scratch);
        Stream *before = stream_open_slice(path, part, parts, true, &scratch, error);
        if (before && count_lines(before, lines, &scratch, error) &&
            (reading.stream = stream_open_slice(path, part, parts, false, &scratch, error)))
            libsvm_read(&reading, form, dataset, lines, error);
    }
    return ok;
}

void dataset_rebase(Dataset *dataset)
{
    if (dataset->schema.index_base == 0 || dataset->base_stated)
        return;
    if (dataset->sorter)
        sorter_shift(dataset->sorter, dataset->runs, 1);
    for (int32_t j = 0; j < dataset->x.columns; j++)
        dataset->feature[j]++;
    dataset->schema.features += dataset->schema.features < INT32_MAX;
    dataset->schema.index_base = 0;
}

/* Inserts the empty columns, so that column j is feature j. */
static bool spread_columns(const Dataset *dataset, Matrix *matrix, Arena *arena, Error *error)
{
    int64_t columns = dataset->schema.features;
    if (!memory_allows((double)columns * sizeof(int64_t), dataset->file, error))
        return false;
    *matrix = dataset->x;
    matrix->columns = (int32_t)columns;
    if (!(matrix->start = ALLOC(arena, int64_t, columns + 1)))
        return FAIL_MEMORY(error);
    for (int64_t j = 0, before = 0; j < columns; j++) {
        before += before < dataset->x.columns && dataset->feature[before] == j;
        matrix->start[j + 1] = dataset->x.start[before];
    }
    arena_release(arena, dataset->x.start);
    arena_release(arena, dataset->feature);
    return true;
}

bool matrix_read(Matrix *matrix, const char *path, EntryRule rule, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    return matrix_read_stream(matrix, stream_open(path, &scratch, error), rule, arena, error);
}

bool matrix_read_stream(Matrix *matrix, Stream *stream, EntryRule rule, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Reading reading = {stream, &DEFAULTS, .arena = arena, .scratch = &scratch};
    Dataset dataset = {.file = stream ? stream_name(stream) : NULL};
    return reading.stream && sniff(&reading, &dataset.format, error) &&
           matrix_market_read(&reading, rule, true, &dataset, error) &&
           spread_columns(&dataset, matrix, arena, error);
}

bool entries_read(EntryList *list, const char *path, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Reading reading = {stream_open(path, &scratch, error), &DEFAULTS, .arena = arena,
                       .scratch = &scratch};
    return reading.stream && matrix_market_read_list(&reading, list, error);
}

bool values_read(Values *values, const char *path, ValuesWanted wanted, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    return values_read_stream(values, stream_open(path, &scratch, error), wanted, arena, error);
}

static bool read_text_values(const Reading *reading, ValuesWanted wanted, Values *values,
                             Error *error)
{
    Format format;
    const char *head = sniff(reading, &format, error);
    if (!head)
        return false;
    if (format == FORMAT_LIBSVM && !strcmp(wanted.what, "targets") && sniff_libsvm(head).labelled)
        return FAIL_AT(error, stream_name(reading->stream), 0,
                       "this is LIBSVM data, not a file of targets; to read several files as one "
                       "data set, list them in a file for --parts");
    return format == FORMAT_MATRIX_MARKET
               ? matrix_market_read_values(reading, wanted, values, error)
               : table_read_values(reading, head, wanted, values, error) &&
                     values_fit(values->rows, values->columns, wanted, values->file, error);
}

bool values_read_stream(Values *values, Stream *stream, ValuesWanted wanted, Arena *arena,
                        Error *error)
{
    SCOPED_ARENA(scratch);
    Warnings warnings = {.arena = arena};
    Reading reading = {stream, &DEFAULTS, false, arena, &scratch, &warnings};
    *values = (Values){0};
    bool ok = stream &&
              (stream->binary == BINARY_NPY ? npy_read_values(stream, wanted, values, arena, error)
                                            : read_text_values(&reading, wanted, values, error));
    values->warnings = warnings;
    if (ok && values_transposed(values->rows, values->columns, wanted)) {
        values->rows = values->columns;
        values->columns = 1;
    }
    return ok && arena_ok(arena, error) &&
           (values->columns == 1 || values_are_numbers(values, wanted.what, error));
}
