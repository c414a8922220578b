/* The use of each column of a table, from the options or from a model's schema. */
#pragma once

#include "io/table/copy_list.h"
#include "io/table/findings.h"
#include "io/text/dictionary.h"

typedef enum {
    ROLE_NUMBER,
    ROLE_DATE,
    ROLE_CATEGORY,
    ROLE_OPEN, /* numbers or text, in a survey */
    ROLE_TARGET,
    ROLE_IGNORED,
    ROLE_EMPTY
} Role;

typedef struct {
    Role role;
    /* Its position among the targets, or among the columns that give features. Where the schema is
     * yet to be built, a categorical column has its position among those. */
    int32_t index;
    DateOrder order;
} ColumnUse;

typedef struct {
    const char *file;
    Layout layout;
    ColumnUse *uses; /* one for each of the layout's columns */
    int32_t targets, categoricals;
    bool infinities, labels; /* whether the targets may be infinite, or text */
    bool numerals;           /* keep the spelling of targets that are numbers */

    CopyList copies;

    MissingRule missing;
    bool surveys;
    bool for_model;                 /* the schema is a saved model's */
    bool every_row;                 /* gets a prediction, so none may be dropped */
    bool refuses_unseen;            /* levels */
    const Preparation *preparation; /* NULL where the schema is yet to be built */
    const Dictionary *levels;       /* of each of its sources */
    Findings *findings;             /* NULL for a side file */
} Plan;

/* Fills in the rest, given the file and the layout. */
bool plan_columns(Plan *plan, const Reading *reading, Error *error);

/* Gives the columns that the options left as features the roles of their kinds. */
void plan_take_kinds(Plan *plan, const Source *columns);
