#include "io/table/copy_list.h"

#include <string.h>

#include "base/scalar.h"
#include "io/text/number.h"

bool columns_parse_option(const TableColumns *table, const char *option, const char *text,
                          ColumnList *list, Error *error)
{
    const Layout *layout = table->layout;
    if (column_list_parse(list, text, &table->finder, layout->width))
        return true;
    return arena_ok(table->finder.arena, error) &&
           FAIL(error, ERROR_USAGE, "%s: %s has no column '%s'; it has %d columns%s", option,
                table->file, list->unknown.text, layout->width,
                layout->names ? "" : " and no header");
}

/* A model's table may have had targets to the left of a column that it knows by number. */
bool columns_find_side(const TableColumns *table, SideColumn side, int32_t *column, Error *error)
{
    int64_t number;
    if ((*column = column_find(&table->finder, side.name, strlen(side.name))) >= 0)
        return true;
    if (!number_parse_whole(side.name, &number))
        number = 0;
    int64_t place = number - 1;
    for (int32_t k = 0; side.recorded && k < table->absent.count; k++)
        place -= table->absent.columns[k] < number - 1;
    *column = (int32_t)place;
    if (place >= 0 && place < table->layout->width)
        return true;
    if (side.recorded)
        return FAIL_AT(error, table->file, table->layout->header_line,
                       "the model takes its %s from a column called '%s'; add it, or give --%s",
                       side.option, excerpt_of(side.name).text, side.option);
    if (strcmp(side.option, "keep") == 0)
        return FAIL(error, ERROR_USAGE, "--keep: %s has no column '%s'", table->file, side.name);
    return FAIL(error, ERROR_USAGE, "--%s: there is no file @%s, and %s has no such column",
                side.option, side.name, table->file);
}

static void add_copy(CopyList *list, const TableColumns *table, Copy copy)
{
    if (RESERVE(table->finder.arena, list->copy, list->count + 1))
        list->copy[list->count++] = copy;
    list->extent = (int32_t)max_int(list->extent, table->layout->margin + copy.column + 1);
}

/* The row names, which come before column 1, are kept as column 0. */
static bool add_kept(CopyList *list, const TableColumns *table, const char *text, Error *error)
{
    const Layout *layout = table->layout;
    if (layout->margin && text[0] == '0' && (!text[1] || text[1] == ',') &&
        column_find(&table->finder, "0", 1) < 0) {
        add_copy(list, table, (Copy){-1, .name = "row"});
        if (!text[1])
            return true;
        text += strlen("0,");
    }
    ColumnList kept;
    if (!columns_parse_option(table, "--keep", text, &kept, error))
        return false;
    for (int32_t i = 0; i < kept.count; i++) {
        int32_t c = kept.columns[i];
        const char *name = layout->names
                               ? layout->names[c]
                               : arena_join(table->finder.arena, number_text(c + 1).text, "", "");
        add_copy(list, table, (Copy){c, .name = name});
    }
    return true;
}

bool copy_list_make(CopyList *list, const TableColumns *table, const ReadOptions *options,
                    Error *error)
{
    for (int32_t k = 0; k < options->side_count; k++) {
        Copy copy = {.name = options->sides[k].name, .needed = options->sides[k].needed};
        if (columns_find_side(table, options->sides[k], &copy.column, error))
            add_copy(list, table, copy);
        else if (!options->sides[k].optional)
            return false;
    }
    return !options->keep || add_kept(list, table, options->keep, error);
}
