/* The Matrix Market reader. In a symmetric matrix each entry is stored with its mirror image; the
 * image of a diagonal entry gets column -1, which assembly drops. */
#include <inttypes.h>

#include "io/formats/formats.h"
#include "io/formats/matrix_market_header.h"
#include "io/parse/assemble.h"
#include "io/parse/taken.h"
#include "io/sort/divert.h"
#include "io/text/scan.h"
#include "io/text/text.h"

typedef struct {
    MarketHeader header;
    Sorter *sorter;
    bool transposed;
    bool keep_lines, keep_zeros, infinities;
    bool narrows;
} Market;

typedef struct {
    Market market;
    int64_t line;
    Chunk *chunk;
    Error *error;
} Parser;

#define REFUSE(parser, ...)                                                                        \
    (error_set_at((parser)->error, (parser)->market.header.file, (parser)->line, __VA_ARGS__), NULL)

static bool ends_line(char c)
{
    return c == '\n' || c == '%' || c == '#';
}

static const char *refuse_index(const Parser *parser, const char *at, const char *what,
                                int32_t count)
{
    if (ends_line(*at))
        return REFUSE(parser, "the entry has no %s; is the file truncated?", what);
    return REFUSE(parser, "the %s '%s' is not a whole number from 1 to %d", what,
                  token_excerpt(at).text, count);
}

/* These return the start of the next token, or NULL on an error. */
static const char *parse_unusual_value(const Parser *parser, const char *at, double *value)
{
    size_t length = token_length(at);
    if (parser->market.infinities && number_scan_infinity(at, value) == at + length)
        return skip_blanks(at + length);
    if (ends_line(*at))
        return REFUSE(parser, "the entry has no value; is the file truncated?");
    return REFUSE(parser, "'%s' %s", token_excerpt(at).text, token_why_not_number(at, length));
}

ALWAYS_INLINE const char *parse_value(const Parser *parser, const char *at, double *value)
{
    const char *end = scan_number(at, value);
    if (!end || !(*end == '\n' || is_blank(*end) || ends_line(*end)) || end - at > TOKEN_LIMIT)
        return parse_unusual_value(parser, at, value);
    return skip_blanks(end);
}

ALWAYS_INLINE const char *parse_index(const Parser *parser, const char *at, const char *what,
                                      int32_t count, int32_t *index)
{
    int64_t number;
    const char *end = scan_whole(at, &number);
    if (!end || number < 1 || number > count || !(is_blank(*end) || ends_line(*end)))
        return refuse_index(parser, at, what, count);
    *index = (int32_t)number - 1;
    return *end == ' ' ? skip_blanks(end + 1) : skip_blanks(end);
}

ALWAYS_INLINE void append(const Parser *parser, int32_t row, int32_t column, double value)
{
    Chunk *chunk = parser->chunk;
    int64_t e = chunk->count++;
    chunk->row[e] = row;
    chunk->column[e] = column;
    chunk->value[e] = value;
    if (chunk->line)
        chunk->line[e] = parser->line;
}

ALWAYS_INLINE const char *parse_entry(const Parser *parser, const char *at)
{
    const MarketHeader *header = &parser->market.header;
    int32_t row = 0, column = 0;
    double value = 1;
    if (!header->array && !(at = parse_index(parser, at, "row", header->rows, &row)))
        return NULL;
    if (!header->array && !header->vector &&
        !(at = parse_index(parser, at, "column", header->columns, &column)))
        return NULL;
    if (!header->pattern && !(at = parse_value(parser, at, &value)))
        return NULL;
    append(parser, row, column, value);
    if (header->symmetry == GENERAL)
        return at;
    if (header->symmetry == SKEW_SYMMETRIC && !header->array && row == column && value != 0)
        return REFUSE(parser, "the diagonal of a skew-symmetric matrix must be 0");
    parser->chunk->lower |= row > column;
    parser->chunk->upper |= row < column;
    append(parser, column, row == column ? -1 : row,
           header->symmetry == SYMMETRIC ? value : -value);
    return at;
}

static bool parse_chunk(const void *context, ChunkText input, Chunk *chunk, Arena *arena,
                        Error *error)
{
    Parser parser = {*(const Market *)context, input.first_line, chunk, error};
    const MarketHeader *header = &parser.market.header;
    /* Only a vector may have several values on a line: in a matrix their order is ambiguous. */
    bool free_form = header->array && (header->rows == 1 || header->columns == 1);
    int64_t most_entries = free_form ? input.end - input.text : 2 * input.lines;
    RESERVE(arena, chunk->value, most_entries);
    RESERVE(arena, chunk->column, most_entries);
    RESERVE(arena, chunk->row, most_entries);
    if (parser.market.keep_lines)
        RESERVE(arena, chunk->line, most_entries);
    if (!arena_ok(arena, error))
        return false;
    chunk->greatest = header->columns - 1;
    for (const char *at = input.text; at < input.end; at++, parser.line++) {
        at = skip_blanks(at);
        for (bool first = true; !ends_line(*at); first = false) {
            if (!first && !free_form)
                return FAIL_AT(error, header->file, parser.line, "'%s' follows a whole entry",
                               token_excerpt(at).text);
            if (!(at = parse_entry(&parser, at)))
                return false;
        }
        if (*at != '\n')
            at = strchr(at, '\n');
    }
    return true;
}

/* Of an array's next value. */
typedef struct {
    int32_t row, column;
} Place;

/* Gives an array's values their rows and columns. They are in column-major order, and a symmetric
 * matrix lists only its lower triangle. */
static void place_array(const MarketHeader *header, const Chunk *chunk, bool keep_zeros,
                        Place *next)
{
    int mirrored = header->symmetry != GENERAL, below = header->symmetry == SKEW_SYMMETRIC;
    int32_t row = next->row, column = next->column;
    for (int64_t e = 0; e < chunk->count; e += 1 + mirrored) {
        bool kept = keep_zeros || chunk_value(chunk, e) != 0;
        chunk->row[e] = row;
        chunk->column[e] = kept ? column : -1;
        if (mirrored) {
            chunk->row[e + 1] = column;
            chunk->column[e + 1] = kept && row != column ? row : -1;
        }
        if (++row == header->rows) {
            column++;
            row = mirrored ? column + below : 0;
        }
    }
    *next = (Place){row, column};
}

static void transpose_chunk(const Chunk *chunk)
{
    for (int64_t e = 0; e < chunk->count; e++) {
        int32_t column = chunk->column[e];
        chunk->column[e] = column < 0 ? column : chunk->row[e];
        chunk->row[e] = column < 0 ? 0 : column;
    }
}

typedef struct {
    const Market *market;
    Place next;
} Placing;

/* Surplus values are left for parse_entries to refuse. */
static bool divert_placed(void *context, const Chunk *chunk, Error *error)
{
    Placing *placing = context;
    const Market *market = placing->market;
    if (market->header.array && placing->next.column >= market->header.columns)
        return true;
    if (market->header.array)
        place_array(&market->header, chunk, false, &placing->next);
    if (market->transposed)
        transpose_chunk(chunk);
    return divert_chunk(market->sorter, chunk, error);
}

static Chunks *parse_entries(const Reading *reading, const Market *market, Error *error)
{
    const MarketHeader *header = &market->header;
    Parsing parsing = {.parse = parse_chunk,
                       .context = market,
                       .first_line = header->size_line + 1,
                       .narrows = market->narrows};
    Placing placing = {market, {header->symmetry == SKEW_SYMMETRIC, 0}};
    Chunks *chunks = market->sorter
                         ? chunks_parse_taken(reading, parsing, divert_placed, &placing, error)
                         : chunks_parse(reading, parsing, error);
    if (!chunks)
        return NULL;
    int64_t listed = header->symmetry == GENERAL ? chunks->entries : chunks->entries / 2;
    if (listed != header->entries) {
        error_set_at(error, header->file, header->size_line,
                     "the size line calls for %" PRId64 " entries, but the file has %" PRId64 "%s",
                     header->entries, listed, listed < header->entries ? "; is it truncated?" : "");
        return NULL;
    }
    for (int64_t i = 0; header->array && i < chunks->count; i++)
        place_array(header, &chunks->chunk[i], market->keep_zeros, &placing.next);
    return chunks;
}

static Assembly assembly_of(const MarketHeader *header, const Chunks *chunks, EntryRule rule)
{
    bool lower = false, upper = false;
    for (int64_t i = 0; i < chunks->count; i++) {
        lower |= chunks->chunk[i].lower;
        upper |= chunks->chunk[i].upper;
    }
    Listing listing = header->array              ? LISTING_SORTED
                      : rule == ENTRIES_OBSERVED ? LISTING_OBSERVED
                      : lower && upper           ? LISTING_MIRRORED
                                                 : LISTING_SUMMED;
    return (Assembly){.rows = header->rows, .features = header->columns, .listing = listing};
}

static void transpose(MarketHeader *header, const Chunks *chunks)
{
    int32_t rows = header->columns;
    header->columns = header->rows;
    header->rows = rows;
    for (int64_t i = 0; i < chunks->count; i++)
        transpose_chunk(&chunks->chunk[i]);
}

/* Data for a model of transposed data is transposed too, unless only its columns suit the model. */
static bool has_features_in_rows(const MarketHeader *header, const ReadOptions *options)
{
    const Schema *model = options->schema;
    return options->transpose ||
           (model && model->transposed &&
            (header->rows == model->features || header->columns != model->features));
}

static void check_width(const MarketHeader *header, bool transposed, const Reading *reading)
{
    int32_t features = reading->options->schema->features;
    const char *advice = header->rows != features ? ""
                         : transposed             ? "; is --transpose a mistake?"
                                      : "; if it has a row for each feature, give --transpose";
    if (header->columns != features)
        warn_at(reading->warnings, header->file, header->size_line,
                "the matrix has %d %s, but the model has %d features%s", header->columns,
                transposed ? "rows" : "columns", features, advice);
}

bool matrix_market_read(const Reading *reading, EntryRule rule, bool sparse, Dataset *dataset,
                        Error *error)
{
    Market market = {.sorter = reading->options->sorter, .keep_zeros = rule == ENTRIES_OBSERVED};
    const MarketHeader *header = &market.header;
    if (!market_read_header(reading->stream, &market.header, error))
        return false;
    market.narrows = !sparse;
    market.keep_lines = !header->array && (rule == ENTRIES_OBSERVED || header->symmetry != GENERAL);
    bool transposed = market.transposed = has_features_in_rows(header, reading->options);
    Chunks *chunks = parse_entries(reading, &market, error);
    if (!chunks)
        return false;
    if (transposed) {
        transpose(&market.header, chunks);
        chunks->greatest = header->columns - 1;
    }
    dataset->width = header->columns;
    if (reading->options->schema)
        check_width(header, transposed, reading);
    else
        dataset->schema =
            (Schema){.features = header->columns, .index_base = 1, .transposed = transposed};
    Assembly assembly = assembly_of(header, chunks, rule);
    assembly.features = dataset->schema.features;
    assembly.sparse = sparse;
    if (market.sorter)
        return divert_finish(market.sorter, assembly.rows, 0, assembly.listing, dataset,
                             reading->arena, error);
    return chunks_assemble(chunks, assembly, dataset, reading->arena, error);
}

bool matrix_market_read_list(const Reading *reading, EntryList *list, Error *error)
{
    Arena *arena = reading->arena;
    Market market = {.keep_zeros = true};
    const MarketHeader *header = &market.header;
    const Chunks *chunks;
    if (!market_read_header(reading->stream, &market.header, error) ||
        !(chunks = parse_entries(reading, &market, error)))
        return false;
    if (header->entries > INT32_MAX)
        return FAIL_AT(error, header->file, header->size_line, "over %d entries; split the file",
                       INT32_MAX);
    *list = (EntryList){.file = header->file,
                        .rows = header->rows,
                        .columns = header->columns,
                        .row = ALLOC(arena, int32_t, header->entries),
                        .column = ALLOC(arena, int32_t, header->entries),
                        .value = header->pattern ? NULL : ALLOC(arena, double, header->entries)};
    if (!arena_ok(arena, error))
        return false;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        for (int64_t e = 0; e < chunk->count; e += 1 + (header->symmetry != GENERAL)) {
            if (list->value)
                list->value[list->count] = chunk->value[e];
            list->row[list->count] = chunk->row[e];
            list->column[list->count++] = chunk->column[e];
        }
    return true;
}

/* A cell that is not listed keeps line 0, and costs no memory until it is used. */
static bool note_lines(const MarketHeader *header, const Chunks *chunks, Values *values,
                       Arena *arena, Error *error)
{
    if (!values_allocate(values, header->file, header->rows, header->columns, arena, error))
        return false;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        for (int64_t e = 0; e < chunk->count; e++)
            if (chunk->column[e] >= 0)
                values->line[(int64_t)chunk->row[e] * header->columns + chunk->column[e]] =
                    chunk->line[e];
    return true;
}

bool matrix_market_read_values(const Reading *reading, ValuesWanted wanted, Values *values,
                               Error *error)
{
    Market market = {
        .keep_lines = true, .keep_zeros = true, .infinities = wanted.kind == VALUES_EXTENDED};
    const MarketHeader *header = &market.header;
    if (!market_read_header(reading->stream, &market.header, error) ||
        !values_fit(header->rows, header->columns, wanted, header->file, error))
        return false;
    Chunks *chunks = parse_entries(reading, &market, error);
    Dataset matrix = {.file = header->file};
    if (!chunks || !note_lines(header, chunks, values, reading->arena, error) ||
        !chunks_assemble(chunks, assembly_of(header, chunks, ENTRIES_SUMMED), &matrix,
                         reading->scratch, error))
        return false;
    for (int32_t j = 0; j < matrix.x.columns; j++) {
        Column column = matrix_column(&matrix.x, j);
        for (int32_t e = 0; e < column.count; e++)
            values->value[(int64_t)column_row(column, e) * values->columns + matrix.feature[j]] =
                column_value(column, e);
    }
    return true;
}
