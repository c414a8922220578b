/* Which columns of a table have their text copied: the options' sides, and then those to keep. */
#pragma once

#include "io/table/column_list.h"
#include "io/table/layout.h"

typedef struct {
    int32_t column; /* -1: the row names */
    const char *name;
    bool needed; /* as in SideColumn */
} Copy;

typedef struct {
    Copy *copy;
    int32_t count;
    int32_t extent; /* the cells of a row up to the last that is copied */
} CopyList;

/* A table's columns, for finding them by name or number. */
typedef struct {
    const char *file;
    const Layout *layout;
    ColumnFinder finder;
    ColumnList absent; /* the targets that a model's table had, and this one lacks */
} TableColumns;

/* As column_list_parse, with a usage error for the option. */
bool columns_parse_option(const TableColumns *table, const char *option, const char *text,
                          ColumnList *list, Error *error);

bool columns_find_side(const TableColumns *table, SideColumn side, int32_t *column, Error *error);

/* The list comes from the finder's arena. Ask arena_ok. */
bool copy_list_make(CopyList *list, const TableColumns *table, const ReadOptions *options,
                    Error *error);
