/* Splitting records into cells, and recognising numbers and comments. */
#include "io/table/cells.h"

#include <string.h>
#include <strings.h>

#include "base/scalar.h"
#include "io/text/decimal.h"
#include "io/text/number.h"
#include "io/text/text.h"

static bool is_delimiter(char c, char delimiter)
{
    return c == delimiter || (delimiter == ' ' && c == '\t');
}

static const char *closing_quote(const char *opening)
{
    const char *quote = strchr(opening + 1, '"');
    while (quote && quote[1] == '"')
        quote = strchr(quote + 2, '"');
    return quote;
}

static TableCell trimmed(const char *begin, const char *end, bool quoted)
{
    TableCell cell = {begin, (size_t)(end - begin), quoted};
    text_trim(&cell.text, &cell.length);
    return cell;
}

const char *cell_scan(const char *at, char delimiter, TableCell *cell)
{
    while (is_blank(*at) && (*at != delimiter || delimiter == ' '))
        at++;
    const char *closing = *at == '"' ? closing_quote(at) : at, *end = closing;
    if (!closing)
        return NULL;
    while (*end != '\n' && !is_delimiter(*end, delimiter))
        end++;
    bool quoted = *at == '"' && trimmed(closing + 1, end, false).length == 0;
    *cell = quoted ? trimmed(at + 1, closing, true) : trimmed(at, end, false);
    return end;
}

bool cell_has_stray_quote(TableCell cell)
{
    return !cell.quoted && memchr(cell.text, '\n', cell.length);
}

size_t cell_copy(TableCell cell, char *to)
{
    size_t length = 0;
    for (size_t i = 0; i < cell.length; i += 1 + (cell.quoted && cell.text[i] == '"'))
        to[length++] = cell.text[i];
    to[length] = '\0';
    return length;
}

bool cell_could_group_thousands(TableCell cell, char mark)
{
    enum { GROUP = 3 };
    size_t sign = *cell.text == '-' || *cell.text == '+';
    const char *text = cell.text + sign;
    size_t lead = strspn(text, "0123456789");
    return lead >= 1 && lead <= GROUP && *text != '0' && text[lead] == mark &&
           cell.length == sign + lead + 1 + GROUP && strspn(text + lead + 1, "0123456789") == GROUP;
}

/* A number with a decimal comma or a typographic minus sign. */
static Spelling respell(TableCell cell, double *value)
{
    enum { LONGEST = 128 };
    static const char MINUS[] = "\u2212";
    char copy[LONGEST] = "", *text = copy;
    if (cell.length >= sizeof copy)
        return NOT_A_NUMBER;
    cell_copy(cell, copy);
    if (!strncmp(text, MINUS, strlen(MINUS))) {
        text += strlen(MINUS) - 1;
        *text = '-';
    }
    bool grouped = cell_could_group_thousands(cell_of(text), ',');
    char *comma = strchr(text, ',');
    if (comma)
        *comma = '.';
    if (!number_parse(text, value))
        return NOT_A_NUMBER;
    if (!comma)
        return strchr(text, '.') ? DECIMAL_POINT : NO_MARK;
    return grouped ? AMBIGUOUS_COMMA : DECIMAL_COMMA;
}

Spelling cell_number(TableCell cell, double *value)
{
    const char *end = cell.text + cell.length;
    if (cell.length > TOKEN_LIMIT)
        return NOT_A_NUMBER;
    if (number_scan(cell.text, value) == end)
        return memchr(cell.text, '.', cell.length) ? DECIMAL_POINT : NO_MARK;
    return number_scan_infinity(cell.text, value) == end ? NO_MARK : respell(cell, value);
}

bool cell_is_number(TableCell cell)
{
    double value;
    return cell_number(cell, &value) != NOT_A_NUMBER;
}

bool cell_is_word(TableCell cell, const char *word)
{
    return cell.length == strlen(word) && !strncasecmp(cell.text, word, cell.length);
}

bool cell_boolean(TableCell cell, double *value)
{
    *value = cell_is_word(cell, "true");
    return *value != 0 || cell_is_word(cell, "false");
}

bool cells_equal(TableCell first, TableCell second)
{
    return first.length == second.length && !memcmp(first.text, second.text, first.length);
}

bool cell_is_gap(TableCell cell)
{
    static const char *const WORDS[] = {"None", "NaT", "missing", "n.a.",  "nil",
                                        "-",    "--",  "\u2013",  "\u2014"};
    for (int i = 0; i < COUNT_OF(WORDS); i++)
        if (cell_is_word(cell, WORDS[i]))
            return true;
    return text_is_missing(cell.text, cell.length);
}

bool cell_is_text(TableCell cell)
{
    return !cell_is_number(cell) && !text_is_missing(cell.text, cell.length);
}

int64_t cells_count(const char *at, char delimiter)
{
    int64_t count = 0;
    for (TableCell cell; at && (at = cell_scan(at, delimiter, &cell));
         at = cell_following(at, delimiter))
        count++;
    return count;
}

bool comment_above_rows(const char *line, TableCell first)
{
    return has_comment_mark(line) && !text_is_missing(first.text, first.length);
}

bool comment_among_rows(const char *line, const RowShape *shape)
{
    return *line == '#' && (cells_count(line, shape->delimiter) < shape->cells ||
                            (strchr(" \n#", line[1]) && !shape->text_first));
}

static bool starts_cell(const char *text, const char *quote, char delimiter)
{
    while (quote > text && is_blank(quote[-1]) && !is_delimiter(quote[-1], delimiter))
        quote--;
    return quote == text || quote[-1] == '\n' || is_delimiter(quote[-1], delimiter);
}

size_t cells_whole_records(const char *text, size_t length, const RowShape *shape)
{
    const char *whole = text, *end = text + length;
    for (const char *at = text;; at++) {
        const char *quote = strchr(at, '"');
        const char *line_end = memrchr(at, '\n', (size_t)((quote ? quote : end) - at));
        if (line_end && at > whole && comment_among_rows(whole, shape)) {
            at = strchr(whole, '\n'); /* the quotes that were skipped opened no cell */
            whole = at + 1;
            continue;
        }
        whole = line_end ? line_end + 1 : whole;
        at = quote && starts_cell(text, quote, shape->delimiter) ? closing_quote(quote) : quote;
        if (!at)
            break;
    }
    return (size_t)(whole - text);
}
