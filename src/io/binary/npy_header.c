/* After the magic bytes, the version and a length comes a Python dictionary:
 * {'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), } */
#include "io/binary/npy_header.h"

#include <endian.h>
#include <inttypes.h>
#include <string.h>

#include "base/scalar.h"
#include "io/text/input_error.h"
#include "io/text/number.h"

enum { VERSION_AT = 6, LENGTH_AT = 8, LONGEST_HEADER = 1 << 20 };

typedef struct {
    const char *at, *file;
    NpyHeader *header;
    Error *error;
} Parser;

#define REFUSE(parser, ...) FAIL_AT((parser)->error, (parser)->file, 0, __VA_ARGS__)

static bool refuse_syntax(const Parser *parser)
{
    return REFUSE(parser, "the array's header is damaged, at '%s'", excerpt_of(parser->at).text);
}

/* Consumes any spaces, and then the word if it is next. */
static bool skip(Parser *parser, const char *word)
{
    parser->at += strspn(parser->at, " \t\n");
    bool found = strncmp(parser->at, word, strlen(word)) == 0;
    parser->at += found ? strlen(word) : 0;
    return found;
}

static bool skip_quote(Parser *parser)
{
    return skip(parser, "'") || skip(parser, "\"");
}

static const char *unreadable_kind(char kind)
{
    switch (kind) {
    case 'O':
        return "Python objects; save numbers, as with X.astype(float)";
    case 'c':
        return "complex numbers; save their real and imaginary parts as columns";
    case 'S':
    case 'U':
        return "text; write that as a table or a text file";
    case 'm':
    case 'M':
        return "dates or durations; save them as numbers";
    default:
        return "items of a type that is not real, integer or bool";
    }
}

/* NumPy's longdouble is the C compiler's, whatever that is. */
static bool has_size(char kind, int64_t size)
{
    bool usual = size == 1 || size == 2 || size == 4 || size == 8;
    if (kind == 'f')
        return (usual && size > 1) || size == sizeof(long double);
    return kind == 'b' ? size == 1 : usual && (kind == 'i' || kind == 'u');
}

static bool parse_type(Parser *parser)
{
    NpyHeader *header = parser->header;
    if (skip(parser, "["))
        return REFUSE(parser, "the array holds records with named fields; save a plain matrix");
    if (!skip_quote(parser))
        return refuse_syntax(parser);
    char order = *parser->at;
    parser->at += order && strchr("<>|=", order);
    header->swapped = order == (BYTE_ORDER == LITTLE_ENDIAN ? '>' : '<');
    if (!(header->kind = *parser->at))
        return refuse_syntax(parser);
    int64_t size;
    const char *end = number_scan_whole(parser->at + 1, &size);
    if (!end || !has_size(header->kind, size))
        return REFUSE(parser, "the array holds %s", unreadable_kind(header->kind));
    header->size = (int)size;
    parser->at = end;
    return skip_quote(parser) || refuse_syntax(parser);
}

static bool parse_order(Parser *parser)
{
    parser->header->fortran_order = skip(parser, "True");
    return parser->header->fortran_order || skip(parser, "False") || refuse_syntax(parser);
}

static bool parse_shape(Parser *parser)
{
    int64_t sizes[2] = {1, 1}, size, dimensions = 0;
    if (!skip(parser, "("))
        return refuse_syntax(parser);
    for (; !skip(parser, ")"); dimensions++) {
        const char *end = number_scan_whole(parser->at, &size);
        if (!end)
            return refuse_syntax(parser);
        sizes[min_int(dimensions, 1)] = size;
        parser->at = end + (*end == 'L'); /* as Python 2 wrote it */
        if (!skip(parser, ",") && *parser->at != ')')
            return refuse_syntax(parser);
    }
    if (dimensions != 1 && dimensions != 2)
        return REFUSE(parser,
                      "the array has %" PRId64 " dimensions, but a vector or a matrix is needed%s",
                      dimensions, dimensions ? "; see X.reshape(len(X), -1)" : "");
    if (max_int(sizes[0], sizes[1]) > INT32_MAX)
        return REFUSE(parser, "the array has more than %d rows or columns", INT32_MAX);
    parser->header->rows = (int32_t)sizes[0];
    parser->header->columns = (int32_t)sizes[1];
    return true;
}

static bool parse_dictionary(Parser *parser)
{
    static const struct {
        const char *key;
        bool (*parse)(Parser *parser);
    } KEYS[] = {{"descr", parse_type}, {"fortran_order", parse_order}, {"shape", parse_shape}};
    unsigned seen = 0;
    if (!skip(parser, "{"))
        return refuse_syntax(parser);
    while (skip_quote(parser)) {
        int k = 0;
        while (k < COUNT_OF(KEYS) && !skip(parser, KEYS[k].key))
            k++;
        if (k == COUNT_OF(KEYS) || seen >> k & 1 || !skip_quote(parser) || !skip(parser, ":"))
            return refuse_syntax(parser);
        if (!KEYS[k].parse(parser))
            return false;
        seen |= 1U << k;
        if (!skip(parser, ","))
            break;
    }
    return (seen == (1U << COUNT_OF(KEYS)) - 1 && skip(parser, "}") && skip(parser, "") &&
            !*parser->at) ||
           refuse_syntax(parser);
}

static bool check_size(const BinaryFile *file, const NpyHeader *header, Error *error)
{
    int64_t items = (int64_t)header->rows * header->columns, bytes = file->size - header->offset;
    return (bytes % header->size == 0 && bytes / header->size == items) ||
           FAIL_AT(error, file->name, 0,
                   "%" PRId64 " bytes follow the header, which calls for %d x %d items of %d; %s",
                   bytes, header->rows, header->columns, header->size,
                   bytes / header->size < items ? "is the file truncated?"
                                                : "does the file hold several arrays?");
}

bool npy_read_header(BinaryFile *file, NpyHeader *header, Error *error)
{
    uint8_t start[LENGTH_AT + sizeof(uint32_t)];
    if (file->size < (int64_t)sizeof start)
        return FAIL_AT(error, file->name, 0, "the array's header is truncated");
    if (!binary_file_read(file, 0, start, sizeof start, error))
        return false;
    int version = start[VERSION_AT];
    if (version < 1 || version > 3 || start[VERSION_AT + 1] != 0)
        return FAIL_AT(error, file->name, 0,
                       "the array is of version %d.%d, but only 1.0, 2.0 and 3.0 can be read",
                       version, start[VERSION_AT + 1]);
    uint32_t length = 0;
    int length_size = version == 1 ? sizeof(uint16_t) : sizeof(uint32_t);
    memcpy(&length, start + LENGTH_AT, (size_t)length_size);
    length = le32toh(length);
    *header = (NpyHeader){.offset = LENGTH_AT + length_size + (int64_t)length};
    if (header->offset > file->size || length > LONGEST_HEADER)
        return FAIL_AT(error, file->name, 0, "the array's header is truncated or damaged");
    SCOPED_ARENA(arena);
    char *text = ALLOC(&arena, char, length + 1);
    return arena_ok(&arena, error) &&
           binary_file_read(file, header->offset - length, text, length, error) &&
           parse_dictionary(&(Parser){text, file->name, header, error}) &&
           check_size(file, header, error);
}
