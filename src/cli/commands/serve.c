#include "cli/commands/serve.h"

#include <inttypes.h>
#include <string.h>

#include "cli/files/saved_model.h"
#include "cli/files/side_files.h"
#include "cli/process/report.h"
#include "io/parts/parts.h"
#include "io/rows/row_stream.h"
#include "io/table/copies.h"
#include "io/text/number.h"
#include "select/row_predictor.h"

/* Where the rows' offsets, exposures or strata come from. */
typedef struct {
    const char *path; /* NULL: there are none */
    ValuesWanted wanted;
    int32_t copy; /* of each row; -1: they are in a file */
    Values file;
} SideSource;

typedef struct {
    const PredictionWriter *writer;
    const Options *options;
    ReadOptions read;
    RowPredictor predictor;
    SideSource offset, exposure, strata;
    double *z, *row_offset;
    int32_t kept; /* columns; 0 until the header is written */
    int64_t rows, bad_rows;
    Error first_fault;
    Warnings warnings; /* yet to be printed */
} Server;

static bool open_side(const Server *s, SideSource *side, const char *option, Arena *arena,
                      Error *error)
{
    side->copy = -1;
    for (int32_t k = 0; k < s->read.side_count; k++)
        side->copy = strcmp(s->read.sides[k].option, option) ? side->copy : k;
    if (side->copy >= 0)
        return side->wanted.columns == 1 ||
               FAIL(error, ERROR_USAGE, "%s is one column of %s, but there should be %d",
                    side->path, side->wanted.what, side->wanted.columns);
    return !side->path || side_read_values(&side->file, side->path, side->wanted, arena, error);
}

/* A file's length is known to be wrong once the rows outrun it, or when they end. */
static bool check_side_length(const SideSource *side, int64_t rows, bool ended, Error *error)
{
    int32_t listed = side->file.rows;
    return !side->file.file || (ended ? listed == rows : listed >= rows) ||
           FAIL_AT(error, side->file.file, 0, "%d %s for %s%" PRId64 " rows", listed,
                   side->wanted.what, ended ? "" : "at least ", rows);
}

/* The current row's number for one output, with the place where it stands. */
static bool side_value(const Server *s, const SideSource *side, const Row *row, int32_t output,
                       CopiedCell *place, double *value, Error *error)
{
    if (side->copy >= 0) {
        *place = (CopiedCell){row->copies[side->copy], row->file, row->line, row->decimal_commas};
        return copy_number(place, side->path + 1, value, error);
    }
    int64_t at = (s->rows - 1) * side->file.columns + output;
    *place = (CopiedCell){.file = side->file.file, .line = side->file.line[at]};
    *value = side->file.value[at];
    return true;
}

static bool find_offset(const Server *s, const Row *row, Error *fault)
{
    CopiedCell place;
    double exposure = 0;
    if (s->exposure.path && !(side_value(s, &s->exposure, row, 0, &place, &exposure, fault) &&
                              side_log_exposure(&exposure, place.file, place.line, fault)))
        return false;
    for (int32_t c = 0; c < s->predictor.outputs; c++) {
        double offset = 0;
        if (s->offset.path && !side_value(s, &s->offset, row, c, &place, &offset, fault))
            return false;
        s->row_offset[c] = exposure + offset;
    }
    return true;
}

static bool find_stratum(const Server *s, const Row *row, Error *fault)
{
    const Values *file = &s->strata.file;
    if (!s->strata.path)
        return true;
    if (s->strata.copy >= 0)
        return survival_curves_choose(s->writer->curves, row->copies[s->strata.copy], row->file,
                                      row->line, fault);
    double value = file->value[s->rows - 1];
    NumberText number = number_text(value);
    return survival_curves_choose(s->writer->curves,
                                  file->labels ? file->labels[(int32_t)value] : number.text,
                                  file->file, file->line[s->rows - 1], fault);
}

static bool check_side_lengths(const Server *s, bool ended, Error *error)
{
    return check_side_length(&s->offset, s->rows, ended, error) &&
           check_side_length(&s->exposure, s->rows, ended, error) &&
           check_side_length(&s->strata, s->rows, ended, error);
}

static bool count_row(Server *s, Error *error)
{
    s->rows++;
    return check_side_lengths(s, false, error);
}

static bool accept_fault(Server *s, const Error *fault, Error *error)
{
    if (s->options->bad_rows != BAD_ROWS_NA) {
        *error = *fault;
        return false;
    }
    if (s->bad_rows++ == 0)
        s->first_fault = *fault;
    return true;
}

static bool start(void *context, const char *const *names, int32_t count, Error *error)
{
    Server *s = context;
    if (s->kept)
        return s->kept == count ||
               FAIL(error, ERROR_USAGE, "--keep names other columns in a later part");
    if ((s->kept = count)) {
        prediction_write_kept(s->writer, names, count);
        prediction_write_headings(s->writer);
    }
    return true;
}

static bool take(void *context, const Row *row, Error *error)
{
    Server *s = context;
    Error own;
    if (!count_row(s, error))
        return false;
    const Error *fault = row->fault                                                ? row->fault
                         : find_offset(s, row, &own) && find_stratum(s, row, &own) ? NULL
                                                                                   : &own;
    if (fault && !accept_fault(s, fault, error))
        return false;
    if (!fault) {
        row_predictor_start(&s->predictor, s->row_offset, s->z);
        row_predictor_add(&s->predictor, row->index, row->value, row->count, row->base, s->z);
    }
    if (s->kept)
        prediction_write_kept(s->writer, row->copies + s->read.side_count, s->kept);
    prediction_write_row(s->writer, fault ? NULL : s->z, s->predictor.outputs);
    return true;
}

static bool flush(void *context, Error *error)
{
    Server *s = context;
    side_report(s->warnings);
    s->warnings.count = 0;
    return output_flush(s->writer->output, error);
}

/* Turns the matrix into rows. */
static bool take_whole(void *context, const Dataset *dataset, Error *error)
{
    SCOPED_ARENA(arena);
    Matrix rows;
    const char *none[MOST_SIDE_COLUMNS] = {0}; /* only a table has columns to copy */
    int32_t *index = ALLOC(&arena, int32_t, dataset->x.columns);
    if (dataset->x.rows == 0)
        return true;
    if (!arena_ok(&arena, error) || !matrix_transpose(&dataset->x, &rows, &arena, error))
        return false;
    double *value = ALLOC(&arena, double, dataset->x.columns);
    for (int32_t i = 0; value && i < rows.columns; i++) {
        Column entries = matrix_column(&rows, i);
        for (int32_t e = 0; e < entries.count; e++) {
            index[e] = dataset->feature[column_row(entries, e)];
            value[e] = column_value(entries, e);
        }
        Row row = {dataset->file, .index = index, .value = value, .count = entries.count,
                   .copies = none};
        if (!take(context, &row, error))
            return false;
    }
    return arena_ok(&arena, error);
}

/* Targets are not needed, but a file of them must suit the rows. */
static bool serve_file(Server *s, PartName part, Error *error)
{
    SCOPED_ARENA(arena);
    s->warnings = (Warnings){.arena = &arena};
    RowSink sink = {s, start, take, flush, take_whole};
    int64_t before = s->rows;
    bool ok = rows_read(part.data, part.targets, &s->read, &sink, &s->warnings, error);
    side_report(s->warnings);
    if (!ok || !part.targets || s->rows == before || s->rows - before > INT32_MAX)
        return ok;
    ValuesWanted wanted = {VALUES_TARGETS, (int32_t)(s->rows - before), .what = "targets",
                           .per = "rows"};
    return side_read_values(&(Values){0}, part.targets, wanted, &arena, error);
}

/* Without a row, no table has said what its columns are called. */
static bool write_lone_header(Server *s, Arena *arena, Error *error)
{
    char *list = arena_join(arena, s->options->keep, "", "");
    for (const char *name; (name = strsep(&list, ","));)
        prediction_write_kept(s->writer, &name, 1);
    prediction_write_headings(s->writer);
    return arena_ok(arena, error);
}

static bool serve_files(Server *s, Arena *arena, Error *error)
{
    const Options *options = s->options;
    PartName only = {options->operands[1],
                     options->operand_count > 2 ? options->operands[2] : NULL};
    PartName *parts = &only;
    int32_t count = 1;
    if (options->listed && !parts_read_names(only.data, &parts, &count, arena, error))
        return false;
    for (int32_t p = 0; p < count; p++)
        if (!serve_file(s, parts[p], error))
            return false;
    return check_side_lengths(s, true, error) &&
           (!options->keep || s->kept || write_lone_header(s, arena, error));
}

bool serve_rows(const PredictionWriter *writer, const Options *options, Arena *arena, Error *error)
{
    const Model *model = writer->model;
    int32_t fits = (int32_t)(writer->fits.end - writer->fits.begin), k = model->outputs;
    Server s = {.writer = writer,
                .options = options,
                .read = saved_read_options(model, false, options),
                .offset = {saved_side(options->offset, model->offset_file),
                           .wanted = {.columns = k, .what = "offsets"}},
                .exposure = {saved_side(options->exposure, model->exposure_file),
                             .wanted = {.columns = 1, .what = "exposures"}},
                .strata = {writer->type == PREDICT_SURVIVAL
                               ? saved_side(options->strata, model->strata_file)
                               : NULL,
                           .wanted = {VALUES_LABELS, .columns = 1, .what = "strata"}},
                .z = ALLOC(arena, double, ((int64_t)fits * k)),
                .row_offset = ALLOC(arena, double, k)};
    if (!arena_ok(arena, error) || !saved_want_used_features(&s.read, model, arena, error) ||
        !row_predictor_init(&s.predictor, model->fits + writer->fits.begin, fits, k, arena,
                            error) ||
        !open_side(&s, &s.offset, "offset", arena, error) ||
        !open_side(&s, &s.exposure, "exposure", arena, error) ||
        !open_side(&s, &s.strata, "strata", arena, error))
        return false;
    bool ok = serve_files(&s, arena, error);
    if (!ok) /* so that the lines before a refusal are whole */
        output_flush(writer->output, &(Error){0});
    report_stats("rows=%" PRId64, s.rows);
    report_end_of_reading();
    if (s.bad_rows > 0)
        report_warning("%" PRId64 " of %" PRId64
                       " rows could not be read, and got NA; the first: %s",
                       s.bad_rows, s.rows, s.first_fault.message);
    return ok;
}
