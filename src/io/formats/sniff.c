/* Detecting a text's format from its first lines. */
#include <strings.h>

#include "base/scalar.h"
#include "io/formats/formats.h"
#include "io/formats/matrix_market_header.h"
#include "io/stream/lines.h"
#include "io/text/number.h"
#include "io/text/text.h"

/* The least size of the head. A longer one shows more of a table, but takes longer to split. */
enum { HEAD_BYTES = 1 << 16, HEAD_LINES = 6 };

static int count_filled_lines(const char *text, const char **last_start)
{
    int lines = 0;
    for (const char *end; (end = strchr(text, '\n')); text = end + 1)
        lines += text + strspn(text, " \t,;") < end && *text != '#';
    *last_start = text;
    return lines;
}

static const char *peek_head(const Reading *reading, Error *error)
{
    enum { ENOUGH_SHORT_LINES = 1 << 24 };
    const char *text, *last;
    size_t length;
    for (size_t size = HEAD_BYTES;; size = 2 * length) {
        if (!(text = stream_peek(reading->stream, size, error)))
            return NULL;
        length = strlen(text);
        int lines = count_filled_lines(text, &last);
        bool paused = length < size && !reading->stream->ended; /* only a live stream does */
        if (paused && lines == 0) {
            if (!stream_await_more(reading->stream, error))
                return NULL;
            length = size / 2;
            continue;
        }
        if (paused)
            length = (size_t)(last - text);
        if (length < size)
            break;
        if (lines >= HEAD_LINES || last - text > ENOUGH_SHORT_LINES) {
            length = (size_t)(last - text);
            break;
        }
        int64_t line = 1 + text_count_lines(text, length);
        if (!lines_may_grow(text, length, stream_name(reading->stream), line, error))
            return NULL;
    }
    char *head = ALLOC(reading->scratch, char, length + 2);
    if (!arena_ok(reading->scratch, error))
        return NULL;
    memcpy(head, text, length);
    if (!length || head[length - 1] != '\n')
        head[length] = '\n';
    return head;
}

static const char *unsupported_content(const char *text)
{
    static const struct {
        const char *start, *what;
    } KNOWN[] = {
        {"version https://git-lfs", "a Git LFS pointer, not the data; run 'git lfs pull'"},
        {"<!DOCTYPE html", "a web page (HTML), not the data; did a download fail?"},
        {"<html", "a web page (HTML), not the data; did a download fail?"},
        {"<head>", "a web page (HTML), not the data; did a download fail?"},
        {"<?xml", "an XML document, not the data; did a download fail?"},
        {"{\"", "JSON; export the data as CSV, LIBSVM or Matrix Market"},
        {"{\n", "JSON; export the data as CSV, LIBSVM or Matrix Market"},
        {"[{", "JSON; export the data as CSV, LIBSVM or Matrix Market"},
        {"@relation", "an ARFF file; export the data as CSV, LIBSVM or Matrix Market"},
    };
    text += strspn(text, " \t\n");
    for (int i = 0; i < COUNT_OF(KNOWN); i++)
        if (!strncasecmp(text, KNOWN[i].start, strlen(KNOWN[i].start)))
            return KNOWN[i].what;
    return NULL;
}

/* Whether the token looks like index:value. After a numeric label, any value will do. */
static bool is_pair(const char *token, bool after_label)
{
    const char *index = token + (*token == '-');
    size_t digits = strspn(index, "0123456789");
    return !strncmp(token, "qid:", strlen("qid:")) ||
           (digits && index[digits] == ':' &&
            (after_label || strspn(index + digits + 1, "0123456789+-.nNiI")));
}

/* Whether the token could be a LIBSVM label, valid or not, or a list of numeric ones. This rules
 * out a table's row such as "a,b 12:30", whose time of day looks like index:value. */
static bool is_label(const char *token, size_t length)
{
    double value;
    const char *at = number_scan(token, &value);
    while (at && *at == ',')
        at = number_scan(at + 1, &value);
    return at == token + length || strcspn(token, ",;|\"") >= length;
}

/* As in "3: 0.5 7: 1", on a line without a table's delimiters. */
static bool is_spaced_pair(const char *line)
{
    double value;
    size_t digits = strspn(line, "0123456789");
    return digits && line[digits] == ':' && line[digits + 1] == ' ' &&
           number_scan(skip_blanks(line + digits + 1), &value) &&
           line[strcspn(line, ",;|\n")] == '\n';
}

static Format format_of_line(const char *line)
{
    double value;
    size_t length = strcspn(line, " \t\n#");
    const char *second = skip_blanks(line + length);
    bool number = number_scan(line, &value) == line + length;
    if (is_spaced_pair(line))
        return FORMAT_LIBSVM;
    if (is_pair(line, false) ? strcspn(line, ",;|") >= length
                             : is_pair(second, number) && is_label(line, length))
        return FORMAT_LIBSVM;
    return number && (*second == '\n' || *second == '#') ? FORMAT_AUTO : FORMAT_CSV;
}

const char *sniff(const Reading *reading, Format *format, Error *error)
{
    const char *head = peek_head(reading, error), *what = head ? unsupported_content(head) : NULL;
    if (what)
        error_set_at(error, stream_name(reading->stream), 1, "this is %s", what);
    if (!head || what)
        return NULL;
    *format = FORMAT_AUTO;
    for (const char *line = head; *line && *format == FORMAT_AUTO; line = strchr(line, '\n') + 1) {
        line = skip_blanks(line);
        if (market_is_banner(line))
            *format = FORMAT_MATRIX_MARKET;
        else if (*line != '\n' && *line != '#' && *line != '%')
            *format = format_of_line(line);
    }
    return head;
}

/* Whether a row starts with two numbers around a colon, which cannot be index:value since the first
 * is no index, or occurs as an index later in the row. */
static bool proves_weight(const char *line)
{
    double label, weight;
    int64_t first, index;
    const char *colon = number_scan(line, &label);
    const char *at = colon && *colon == ':' ? number_scan(colon + 1, &weight) : NULL;
    if (!at)
        return false;
    if (number_scan_whole(line, &first) != colon)
        return true;
    for (at = skip_blanks(at); *at != '\n' && *at != '#'; at = skip_blanks(at + token_length(at))) {
        const char *end = number_scan_whole(at, &index);
        if (end && *end == ':' && index == first)
            return true;
    }
    return false;
}

static bool starts_with(const char *text, const char *start)
{
    return !strncmp(text, start, strlen(start));
}

LibsvmForm sniff_libsvm(const char *head)
{
    LibsvmForm form = {0};
    const char *line = head + strspn(head, " \t\n");
    while (*line == '#') {
        if (starts_with(line, "# Column indices are zero-based"))
            form.base = BASE_ZERO;
        if (starts_with(line, "# Column indices are one-based"))
            form.base = BASE_ONE;
        line = strchr(line, '\n');
        line += strspn(line, " \t\n");
    }
    bool plain_label = !memchr(line, ':', strcspn(line, " \t\n#"));
    form.labelled = !is_pair(line, false) && !is_spaced_pair(line);
    for (; !plain_label && !form.weighted && *line; line = strchr(line, '\n') + 1)
        form.weighted = proves_weight(skip_blanks(line));
    form.labelled |= form.weighted;
    return form;
}
