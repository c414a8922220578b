#include "io/table/findings.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "io/text/number.h"

static bool is_earlier(int64_t line, int64_t other)
{
    return !other || line < other;
}

bool findings_lack(const Findings *findings, int32_t column, Need need, int64_t line)
{
    return is_earlier(
        line, __atomic_load_n(&findings->columns[column].need_line[need], __ATOMIC_RELAXED));
}

void findings_add_need(Findings *findings, int32_t column, Need need, int64_t line,
                       const Error *fault)
{
#pragma omp critical(table_findings)
    {
        if (findings_lack(findings, column, need, line))
            __atomic_store_n(&findings->columns[column].need_line[need], line, __ATOMIC_RELAXED);
        if (is_earlier(line, findings->fault_line)) {
            findings->fault_line = line;
            findings->fault = *fault;
        }
    }
}

void findings_add_unseen(Findings *findings, int32_t column, TableCell level, int64_t line)
{
    ColumnFindings *found = &findings->columns[column];
#pragma omp critical(table_findings)
    {
        found->unseen.count++;
        if (is_earlier(line, found->unseen.first)) {
            found->unseen.first = line;
            found->example = excerpt(level.text, level.length);
        }
    }
}

void findings_add_broken(Findings *findings, int64_t line)
{
#pragma omp critical(table_findings)
    if (is_earlier(line, findings->broken_line))
        findings->broken_line = line;
}

/* What lies past a broken row was read or not as the threads happened to run. */
static bool has_need(const Findings *findings, int32_t column, Need need)
{
    int64_t line = findings->columns[column].need_line[need];
    return line && is_earlier(line, findings->broken_line);
}

typedef struct {
    char text[sizeof(Error)];
    size_t length;
    int32_t count, left_out;
} NeedList;

static void list_item(NeedList *list, const char *item, int32_t columns, size_t room)
{
    list->count += columns;
    if (list->left_out || list->length + strlen(item) + 1 >= room) {
        list->left_out += columns;
        return;
    }
    char *end = stpcpy(stpcpy(list->text + list->length, list->length ? "," : ""), item);
    list->length = (size_t)(end - list->text);
}

/* In the form that the options take: by name, or as numbers and ranges. */
static NeedList list_columns(const Findings *findings, const Layout *layout, Need need,
                             bool by_name, size_t room)
{
    NeedList list = {0};
    for (int32_t c = 0, last; c < layout->width; c = last + 1) {
        last = c;
        if (!has_need(findings, c, need))
            continue;
        while (!by_name && last + 1 < layout->width && has_need(findings, last + 1, need))
            last++;
        char range[2 * NUMBER_SIZE];
        if (last > c)
            snprintf(range, sizeof range, "%d-%d", c + 1, last + 1);
        else
            number_format_whole(c + 1, range);
        list_item(&list, by_name ? layout->names[c] : range, last + 1 - c, room);
    }
    return list;
}

static void append_list(char *message, size_t size, const char *heading, const NeedList *list)
{
    size_t length = strlen(message);
    if (list->count)
        length +=
            (size_t)snprintf(message + length, size - length, "; %s: %s", heading, list->text);
    if (list->left_out && length < size)
        snprintf(message + length, size - length, " and %d more", list->left_out);
}

bool findings_check_needs(const Findings *findings, const Layout *layout, bool automatic,
                          Error *error)
{
    enum { WORDING = 160 }; /* bytes, at most, around the lists */
    if (!findings->fault_line || !is_earlier(findings->fault_line, findings->broken_line))
        return true;
    *error = findings->fault;
    size_t used = strlen(error->message) + WORDING;
    size_t room = used < sizeof error->message ? sizeof error->message - used : 0;
    NeedList text = list_columns(findings, layout, NEED_TEXT, layout->names, room);
    NeedList missing = list_columns(findings, layout, NEED_MISSING, layout->names, room);
    if (text.left_out || missing.left_out || text.length + missing.length > room) {
        text = list_columns(findings, layout, NEED_TEXT, false, room / 2);
        missing = list_columns(findings, layout, NEED_MISSING, false, room / 2);
    }
    if (text.count + missing.count > 1) {
        append_list(error->message, sizeof error->message, "the columns with text are", &text);
        append_list(error->message, sizeof error->message,
                    "those with missing values, for --missing, are", &missing);
    }
    size_t length = strlen(error->message);
    if (!automatic)
        snprintf(error->message + length, sizeof error->message - length,
                 "; --auto decides for every column");
    return false;
}

bool findings_have_news(const Findings *findings, const Layout *layout)
{
    for (int32_t c = 0; c < layout->width; c++)
        if (findings->columns[c].unseen.count > 0 && findings->columns[c].reported == 0)
            return true;
    return false;
}

bool findings_warn_of_unseen(Findings *findings, const Layout *layout, const char *file,
                             int64_t rows, Warnings *warnings)
{
    bool any = false;
    for (int32_t c = 0; c < layout->width; c++) {
        ColumnFindings *found = &findings->columns[c];
        any |= found->unseen.count > 0;
        if (found->unseen.count > found->reported && warnings)
            warn_at(warnings, file, found->unseen.first,
                    "in %" PRId64 " of %" PRId64 " rows, column '%s' has a level that the model "
                    "never saw, such as '%s'; such a level gets the coefficient 0",
                    found->unseen.count, rows,
                    layout->names ? excerpt_of(layout->names[c]).text : number_text(c + 1).text,
                    found->example.text);
        found->reported = found->unseen.count;
    }
    return any;
}
