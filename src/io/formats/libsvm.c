/* The LIBSVM reader. Each line is "[label[:weight]] [qid:N] index:value ... [# comment]". */
#include "base/scalar.h"
#include "io/formats/formats.h"
#include "io/formats/libsvm_indices.h"
#include "io/parse/assemble.h"
#include "io/parse/sort.h"
#include "io/parse/taken.h"
#include "io/sort/divert.h"
#include "io/text/scan.h"
#include "io/text/text.h"

typedef struct {
    const char *file;
    bool labelled; /* every row has a label; else none has */
    bool weighted; /* every label has a weight, which is kept as a second target */
    int64_t line;
    Chunk *chunk;
    uint32_t *seen; /* a hash table for the indices of an unsorted row */
    Arena *arena;
    Error *error;
} Parser;

#define REFUSE(parser, ...)                                                                        \
    (error_set_at((parser)->error, (parser)->file, (parser)->line, __VA_ARGS__), NULL)

static bool ends_token(char c)
{
    return c == ' ' || c == '\n' || c == '\t' || c == '#';
}

static const char *refuse_label(const Parser *parser, const char *text)
{
    size_t length = strcspn(text, " \t\n#");
    if (memchr(text, ':', length))
        return REFUSE(parser,
                      "the row starts with '%s': it has no label; if that is label:weight, move "
                      "the weights to a file for --weights",
                      token_excerpt(text).text);
    if (memchr(text, ',', length))
        return REFUSE(
            parser, "the label '%s' is several labels or has a decimal comma; one number is needed",
            token_excerpt(text).text);
    return REFUSE(parser, "the label '%s' %s", token_excerpt(text).text,
                  token_why_not_number(text, length));
}

static const char *refuse_pair(const Parser *parser, const char *text)
{
    size_t length = strcspn(text, " \t\n#"), digits = strspn(text + (*text == '-'), "0123456789");
    const char *colon = text + (*text == '-') + digits;
    Excerpt pair = excerpt(text, length);
    int64_t index;
    double label;
    if (!parser->labelled && number_scan(text, &label) == text + length)
        return REFUSE(parser,
                      "'%s' is not of the form index:value; the first row has no label, "
                      "so no row may have one",
                      pair.text);
    if (!digits || *colon != ':')
        return REFUSE(parser, "'%s' is not of the form index:value", pair.text);
    if (!number_scan_whole(text, &index) || index > INT32_MAX)
        return REFUSE(parser, "the index in '%s' is not between 0 and %d", pair.text, INT32_MAX);
    if (colon + 1 == text + length)
        return REFUSE(parser, "'%s' has no value; is the file truncated?", pair.text);
    return REFUSE(parser, "the value in '%s' %s", pair.text,
                  token_why_not_number(colon + 1, (size_t)(text + length - colon - 1)));
}

/* Refuses duplicate indices in an unsorted row, and records their range. */
static bool check_unsorted(Parser *parser, const int32_t *index, int64_t count)
{
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    int bits = 65 - __builtin_clzll((uint64_t)count);
    size_t size = (size_t)1 << bits;
    if (!RESERVE(parser->arena, parser->seen, size))
        return FAIL_MEMORY(parser->error);
    memset(parser->seen, 0, size * sizeof *parser->seen);
    for (int64_t e = 0; e < count; e++) {
        uint32_t key = (uint32_t)index[e] + 1;
        size_t at = key * golden_ratio >> (64 - bits);
        for (; parser->seen[at]; at = (at + 1) & (size - 1))
            if (parser->seen[at] == key)
                return FAIL_AT(parser->error, parser->file, parser->line,
                               "index %d occurs twice in the row", index[e]);
        parser->seen[at] = key;
        parser->chunk->least = (int32_t)min_int(parser->chunk->least, index[e]);
        parser->chunk->greatest = (int32_t)max_int(parser->chunk->greatest, index[e]);
    }
    return true;
}

/* A stream's row is summed in the order of its entries, on which the rounding should not depend. */
static bool sort_row(int32_t *index, double *value, int64_t count, Error *error)
{
    SCOPED_ARENA(arena);
    Keyed *items = ALLOC(&arena, Keyed, 2 * count);
    if (!items)
        return FAIL_MEMORY(error);
    for (int64_t e = 0; e < count; e++)
        items[e] = (Keyed){index[e], value[e]};
    const Keyed *sorted = sort_by_key(items, items + count, count);
    for (int64_t e = 0; e < count; e++) {
        index[e] = sorted[e].key;
        value[e] = sorted[e].value;
    }
    return true;
}

/* Ends a row of the `count` entries after the chunk's last, and drops its zeros. */
static bool close_row(Parser *parser, int64_t count)
{
    Chunk *chunk = parser->chunk;
    int32_t *index = chunk->column + chunk->count;
    double *value = chunk->value + chunk->count;
    bool ascending = true, zeros = count > 0 && value[0] == 0;
    for (int64_t e = 1; e < count; e++) {
        ascending &= index[e] > index[e - 1];
        zeros |= value[e] == 0;
    }
    if (!ascending && (!check_unsorted(parser, index, count) ||
                       (chunk->fault && !sort_row(index, value, count, parser->error))))
        return false;
    if (count > 0) {
        chunk->least = (int32_t)min_int(chunk->least, index[0]);
        chunk->greatest = (int32_t)max_int(chunk->greatest, index[count - 1]);
    }
    int64_t kept = zeros ? 0 : count;
    for (int64_t e = kept; e < count; e++) {
        index[kept] = index[e];
        value[kept] = value[e];
        kept += value[e] != 0;
    }
    chunk->line[chunk->rows] = parser->line;
    chunk->row_end[chunk->rows++] = chunk->count += kept;
    return true;
}

/* These return where they stopped, or NULL on an error. */
ALWAYS_INLINE const char *scan_value(const char *at, double *value)
{
    const char *end = scan_number(at, value);
    return end ? end : number_scan(skip_blanks(at), value);
}

static const char *parse_pairs(Parser *parser, const char *at)
{
    int32_t *index = parser->chunk->column + parser->chunk->count;
    double *value = parser->chunk->value + parser->chunk->count;
    int64_t count = 0;
    for (;; count++) {
        if (at[0] == ' ' && is_digit(at[1])) {
            at++;
        } else {
            at = skip_blanks(at);
            if (*at == '\n' || *at == '#')
                break;
        }
        int64_t number;
        const char *end = scan_whole(at, &number);
        if (!end || *end != ':' || number > INT32_MAX ||
            !(end = scan_value(end + 1, &value[count])) || !ends_token(*end) ||
            end - at > TOKEN_LIMIT)
            return refuse_pair(parser, at);
        index[count] = (int32_t)number;
        at = end;
    }
    return close_row(parser, count) ? at : NULL;
}

static const char *parse_weighted_label(const Parser *parser, const char *at)
{
    double *target = parser->chunk->target + 2 * parser->chunk->rows;
    const char *end = scan_number(at, &target[0]);
    if (!end || *end != ':' || !(end = scan_value(end + 1, &target[1])) || !ends_token(*end) ||
        end - at > TOKEN_LIMIT)
        return REFUSE(parser, "'%s' is not of the form label:weight, as other rows' labels are",
                      token_excerpt(at).text);
    return target[1] < 0 ? REFUSE(parser, "the weight %g is negative", target[1])
                         : skip_blanks(end);
}

static const char *parse_row(Parser *parser, const char *at)
{
    if (parser->weighted) {
        if (!(at = parse_weighted_label(parser, at)))
            return NULL;
    } else if (parser->labelled) {
        const char *end = scan_number(at, &parser->chunk->target[parser->chunk->rows]);
        if (!end || !ends_token(*end) || end - at > TOKEN_LIMIT)
            return refuse_label(parser, at);
        at = skip_blanks(end);
    }
    if (*at == 'q' && !strncmp(at, "qid:", strlen("qid:")))
        at += token_length(at);
    return parse_pairs(parser, at);
}

static const char *parse_line(Parser *parser, const char *at)
{
    at = skip_blanks(skip_byte_order_mark(at));
    if (*at == '\n' && !parser->labelled)
        return REFUSE(parser, "without labels, a blank line could be a row of zeros; remove it, or "
                              "write 1:0");
    if (*at != '\n' && *at != '#' && !(at = parse_row(parser, at)))
        return NULL;
    return *at == '#' ? strchr(at, '\n') : at;
}

/* A stream takes the line as a row without entries. */
static const char *keep_bad_row(Parser *parser, const char *line)
{
    Chunk *chunk = parser->chunk;
    if (!chunk->fault || parser->error->kind != ERROR_INPUT)
        return NULL;
    chunk_keep_fault(chunk, parser->error);
    chunk->flags[chunk->rows] = ROW_BAD;
    close_row(parser, 0);
    return strchr(line, '\n');
}

static bool parse_chunk(const void *context, ChunkText input, Chunk *chunk, Arena *arena,
                        Error *error)
{
    const LibsvmRows *rows = context;
    int64_t most_entries = (input.end - input.text) / (int64_t)strlen(" 1:1") + 1;
    RESERVE(arena, chunk->value, most_entries);
    RESERVE(arena, chunk->column, most_entries);
    RESERVE(arena, chunk->row_end, input.lines);
    RESERVE(arena, chunk->line, input.lines);
    RESERVE(arena, chunk->target, 2 * input.lines);
    if (chunk->fault)
        RESERVE(arena, chunk->flags, input.lines);
    if (!arena_ok(arena, error))
        return false;
    if (chunk->fault)
        memset(chunk->flags, 0, (size_t)input.lines);
    Parser parser = {
        rows->file, rows->form.labelled, rows->form.weighted, input.first_line, chunk, NULL, arena,
        error};
    chunk->targets = parser.labelled + parser.weighted;
    for (const char *at = input.text; at < input.end; at++, parser.line++) {
        const char *end = parse_line(&parser, at);
        if (!(at = end ? end : keep_bad_row(&parser, at)))
            return false;
    }
    arena_release(arena, parser.seen);
    return true;
}

Parsing libsvm_parsing(const LibsvmRows *rows, int64_t first_line)
{
    return (Parsing){parse_chunk, rows, first_line, NULL, .narrows = true};
}

/* Moves the second column of the targets to the weights. */
static bool split_weights(Dataset *dataset, Arena *arena, Error *error)
{
    Values *targets = &dataset->targets;
    if (!(dataset->weights = ALLOC(arena, double, targets->rows)))
        return FAIL_MEMORY(error);
    for (int64_t i = 0; i < targets->rows; i++) {
        dataset->weights[i] = targets->value[2 * i + 1];
        targets->value[i] = targets->value[2 * i];
        targets->line[i] = targets->line[2 * i];
    }
    targets->columns = 1;
    return true;
}

bool libsvm_read(const Reading *reading, LibsvmForm form, Dataset *dataset, int64_t *lines,
                 Error *error)
{
    LibsvmRows rows = {dataset->file, form};
    Parsing parsing = libsvm_parsing(&rows, *lines + 1);
    Sorter *sorter = reading->options->sorter;
    ExtremeLines extremes = {.sorter = sorter};
    Chunks *chunks = sorter ? chunks_parse_taken(reading, parsing, libsvm_divert, &extremes, error)
                            : chunks_parse(reading, parsing, error);
    int base;
    if (!chunks ||
        !libsvm_settle_indices(chunks, extremes, reading, form.base, &base, dataset, error))
        return false;
    *lines += chunks->lines;
    dataset->schema.label_weights = form.weighted;
    Assembly assembly = {
        .rows = (int32_t)chunks->rows, .base = base, .features = dataset->schema.features};
    if (sorter &&
        !divert_finish(sorter, chunks->rows, base, LISTING_SORTED, dataset, reading->arena, error))
        return false;
    return gather_targets(chunks, form.labelled + form.weighted, false, &dataset->targets, reading,
                          error) &&
           (!form.weighted || split_weights(dataset, reading->arena, error)) &&
           (sorter || chunks_assemble(chunks, assembly, dataset, reading->arena, error));
}
