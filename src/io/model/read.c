/* Reading a model file. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/model/baseline.h"
#include "io/model/fields.h"
#include "io/model/prepared.h"
#include "io/model/words.h"
#include "io/text/number.h"
#include "io/text/text.h"

/* Moves to the next line that is not blank. */
static bool advance(ModelReader *reader)
{
    Lines *lines = reader->lines;
    do {
        if (!lines_next(lines, reader->error))
            return false;
    } while (lines->text && !*skip_blanks(lines->text));
    return true;
}

/* The banner and the version line, which every format version starts with. */
static bool read_preamble(ModelReader *reader)
{
    static const char mark[] = "% proxfit-model:";
    Lines *lines = reader->lines;
    if (!advance(reader))
        return false;
    if (!lines->text)
        return REFUSE(reader, "not a proxfit model: the file is empty");
    if (strncasecmp(lines->text, MODEL_BANNER, strlen(MODEL_BANNER)) != 0)
        return REFUSE(reader, "not a proxfit model: it should start with '%s'", MODEL_BANNER);
    if (!advance(reader))
        return false;
    if (!lines->text || strncmp(lines->text, mark, strlen(mark)) != 0)
        return REFUSE(reader, "a Matrix Market file, but not a proxfit model: '%s' is missing",
                      mark);
    char *rest = lines->text + strlen(mark), *word = words_next(&rest);
    int64_t format;
    if (!number_parse_whole(word, &format) || format < 1)
        return REFUSE(reader, "the model's format is not a whole number from 1");
    reader->format = format;
    return format <= MODEL_FORMAT ||
           REFUSE(reader,
                  "the model has format %lld, and needs a newer proxfit: this one reads "
                  "formats up to %d",
                  (long long)format, MODEL_FORMAT);
}

/* Comments that are not of the form "% key: ..." are ignored. */
static bool read_comment(ModelReader *reader)
{
    char *text = reader->lines->text, *colon = strchr(text, ':');
    if (text[1] != ' ' || !colon)
        return true;
    *colon = '\0';
    if (strncmp(text, "% fit ", strlen("% fit ")) == 0)
        return fit_line_read(reader, text + strlen("% fit "), colon + 1);
    if (reader->header.model.fit_count && strcmp(text, "% " MORE_INTERCEPTS) == 0)
        return fit_line_read_more(reader, colon + 1);
    if (reader->header.model.fit_count && strcmp(text, "% outputs") == 0)
        return REFUSE(reader, "'outputs' must come before the fits");
    return field_read(reader, text + 2, colon + 1);
}

static bool read_size(ModelReader *reader, int64_t *entries)
{
    Model *model = &reader->header.model;
    char *words = reader->lines->text;
    int64_t rows, columns;
    if (!words)
        return REFUSE(reader, "the model is cut short: it has no matrix");
    if (!number_parse_whole(words_next(&words), &rows) ||
        !number_parse_whole(words_next(&words), &columns) ||
        !number_parse_whole(words_next(&words), entries) || words_next(&words))
        return REFUSE(reader, "expected the numbers of rows, columns and entries");
    if (rows > INT32_MAX)
        return REFUSE(reader, "more than %d features", INT32_MAX);
    if (columns != (int64_t)model->fit_count * model->outputs)
        return REFUSE(reader, "%lld columns do not suit %d fit lines with %d outputs each",
                      (long long)columns, model->fit_count, model->outputs);
    model->schema.features = (int32_t)rows;
    return true;
}

static bool read_header(ModelReader *reader, int64_t *entries)
{
    bool ok = read_preamble(reader) && advance(reader);
    while (ok && reader->lines->text && reader->lines->text[0] == '%')
        ok = read_comment(reader) && advance(reader);
    return ok && fit_line_check_whole(reader) && read_size(reader, entries) &&
           header_unflatten(reader) && prepared_unflatten(reader) &&
           header_unflatten_alleles(reader) && baseline_unflatten(reader);
}

static bool scan_entry(const char *at, int64_t *row, int64_t *column, double *value)
{
    return (at = number_scan_whole(skip_blanks(at), row)) &&
           (at = number_scan_whole(skip_blanks(at), column)) && at != skip_blanks(at) &&
           (at = number_scan(skip_blanks(at), value)) && !*skip_blanks(at);
}

static bool read_entry(ModelReader *reader)
{
    Model *model = &reader->header.model;
    int64_t row, column, k = model->outputs;
    double value;
    if (!scan_entry(reader->lines->text, &row, &column, &value))
        return REFUSE(reader, "'%s' is not a row, a column and a finite number",
                      excerpt_of(reader->lines->text).text);
    if (row < 1 || row > model->schema.features || column < 1 || column > model->fit_count * k)
        return REFUSE(reader, "the entry lies outside the matrix");
    if (value == 0)
        return true;
    Fit *fit = &model->fits[(column - 1) / k];
    if (!RESERVE(reader->arena, fit->coefficients, fit->nonzeros + 1))
        return FAIL_MEMORY(reader->error);
    fit->coefficients[fit->nonzeros++] =
        (Coefficient){(int32_t)(row - 1), (int32_t)((column - 1) % k), value};
    return true;
}

/* The first coefficient that does not come after the one before it, or NULL. */
static const Coefficient *first_unsorted(const Fit *fit)
{
    for (int64_t e = 1; e < fit->nonzeros; e++)
        if (coefficient_order(&fit->coefficients[e - 1], &fit->coefficients[e]) >= 0)
            return &fit->coefficients[e];
    return NULL;
}

static bool sort_entries(ModelReader *reader, int32_t j)
{
    Fit *fit = &reader->header.model.fits[j];
    if (!first_unsorted(fit))
        return true;
    qsort(fit->coefficients, (size_t)fit->nonzeros, sizeof(Coefficient), coefficient_order);
    const Coefficient *repeat = first_unsorted(fit);
    return !repeat ||
           REFUSE(reader, "row %d of fit %d is listed twice", repeat->feature + 1, j + 1);
}

/* `open_end` gets whether the last entry lacks its line end. */
static bool read_entries(ModelReader *reader, int64_t entries, bool *open_end)
{
    int64_t count = 0;
    for (;; count++) {
        if (!advance(reader))
            return false;
        if (!reader->lines->text)
            break;
        if (count == entries)
            return REFUSE(reader, "more than the %lld entries announced", (long long)count);
        *open_end = reader->lines->unterminated;
        if (!read_entry(reader))
            return false;
    }
    if (count < entries)
        return REFUSE(reader, "the model is cut short: it has %lld of its %lld entries",
                      (long long)count, (long long)entries);
    for (int32_t j = 0; j < reader->header.model.fit_count; j++)
        if (!sort_entries(reader, j))
            return false;
    return true;
}

/* Without `warnings`, what would be one is an error. */
static bool read_model(Model *model, Lines *lines, Warnings *warnings, Arena *arena, Error *error)
{
    static const char CUT[] = "the last line has no end, so the model may be cut short inside its "
                              "last number; if it is whole, add a line end";
    ModelReader reader = {{.model = model_default()}, lines, arena, .error = error};
    int64_t entries = 0;
    bool open_end = false;
    bool ok = read_header(&reader, &entries) && read_entries(&reader, entries, &open_end);
    *model = reader.header.model;
    if (!ok || !open_end)
        return ok;
    if (!warnings)
        return FAIL_AT(error, lines->name, lines->number, "%s", CUT);
    warn_at(warnings, lines->name, lines->number, "%s", CUT);
    return arena_ok(warnings->arena, error);
}

bool model_read_lines(Model *model, Lines *lines, Arena *arena, Error *error)
{
    return read_model(model, lines, NULL, arena, error);
}

bool model_read_leniently(Model *model, const char *path, Warnings *warnings, Arena *arena,
                          Error *error)
{
    SCOPED_ARENA(file);
    Lines lines;
    return lines_open(&lines, path, &file, error) &&
           read_model(model, &lines, warnings, arena, error);
}

bool model_read(Model *model, const char *path, Arena *arena, Error *error)
{
    return model_read_leniently(model, path, NULL, arena, error);
}
