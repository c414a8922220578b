/* Parsing lists of column names, numbers and ranges. */
#include "io/table/column_list.h"

#include <string.h>
#include <strings.h>

#include "io/text/decimal.h"
#include "io/text/number.h"
#include "io/text/text.h"

void column_finder_init(ColumnFinder *finder, const char **names, int32_t count, Arena *arena)
{
    *finder = (ColumnFinder){.arena = arena, .names.arena = arena};
    for (int32_t c = 0; names && c < count && dictionary_add(&finder->names, names[c]) >= 0; c++)
        if (strlen(names[c]) > finder->longest)
            finder->longest = strlen(names[c]);
}

int32_t column_find(const ColumnFinder *finder, const char *name, size_t length)
{
    int32_t column = dictionary_find(&finder->names, name, length), alike = 0;
    if (column >= 0 || length == 0 || is_digit(*name))
        return column;
    for (int32_t c = 0; c < finder->names.count; c++) {
        const char *candidate = finder->names.texts[c];
        if (!strncasecmp(candidate, name, length) && !candidate[length]) {
            column = c;
            alike++;
        }
    }
    return alike == 1 ? column : -1;
}

int32_t column_take_name(const ColumnFinder *finder, const char *text, const char *separators,
                         const char **next)
{
    int32_t column = -1;
    for (const char *end = text;; end++) {
        end += strcspn(end, separators);
        const char *name = text;
        size_t length = (size_t)(end - text);
        text_trim(&name, &length);
        int32_t found = column_find(finder, name, length);
        if (found >= 0) {
            column = found;
            *next = end;
        }
        if (!*end || length >= finder->longest)
            return column;
    }
}

static bool take_range(const char *text, int32_t width, int64_t *first, int64_t *last,
                       const char **next)
{
    const char *end = number_scan_whole(text + strspn(text, " "), first);
    *last = *first;
    if (end && *end == '-')
        end = number_scan_whole(end + 1, last);
    *next = end;
    return end && (!*end || *end == ',') && *first >= 1 && *first <= *last && *last <= width;
}

bool column_list_parse(ColumnList *list, const char *text, const ColumnFinder *finder,
                       int32_t width)
{
    *list = (ColumnList){0};
    for (const char *next = text;; text = next + 1) {
        int64_t first = column_take_name(finder, text, ",", &next) + 1, last = first;
        list->unknown = excerpt(text, strcspn(text, ","));
        if (!first && !take_range(text, width, &first, &last, &next))
            return false;
        int64_t count = list->count + last - first + 1;
        if (count > INT32_MAX || !RESERVE(finder->arena, list->columns, count))
            return false;
        for (int64_t column = first; column <= last; column++)
            list->columns[list->count++] = (int32_t)column - 1;
        if (!*next)
            return true;
    }
}
