/* Lists of a table's columns, as --target, --ignore and --categorical take them: names, numbers
 * from 1 and ranges such as 3-7, between commas. A name may itself hold commas, or be a number. */
#pragma once

#include "io/text/dictionary.h"
#include "io/text/input_error.h"

typedef struct {
    Arena *arena;
    Dictionary names;
    size_t longest;
} ColumnFinder;

/* The names are distinct, or NULL. Ask arena_ok afterwards. */
void column_finder_init(ColumnFinder *finder, const char **names, int32_t count, Arena *arena);

/* The column, from 0, with this name, or else the only one that matches ignoring case; or -1. */
int32_t column_find(const ColumnFinder *finder, const char *name, size_t length);

/* The column with the longest name that the text starts with, and that a separator or the end
 * follows; or -1. Sets *next to the end of that name. */
int32_t column_take_name(const ColumnFinder *finder, const char *text, const char *separators,
                         const char **next);

typedef struct {
    int32_t *columns; /* from 0 */
    int32_t count;
    Excerpt unknown; /* after a failure: the item that names no column */
} ColumnList;

/* Numbers may go up to `width`. False also where the finder's arena fails. */
bool column_list_parse(ColumnList *list, const char *text, const ColumnFinder *finder,
                       int32_t width);
