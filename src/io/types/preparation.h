/* How a table's columns become features. It is learnt from the training rows and kept in the model,
 * and preparation_apply is the only code that applies it. */
#pragma once

#include "base/arena.h"
#include "io/text/date.h"

typedef enum { MISSING_REFUSE, MISSING_IMPUTE, MISSING_DROP } MissingRule;

/* The first three give features. */
typedef enum {
    COLUMN_NUMBER,
    COLUMN_DATE,
    COLUMN_CATEGORY,
    COLUMN_OPEN, /* until --auto has decided */
    COLUMN_TARGET,
    COLUMN_SIDE, /* named by @NAME */
    COLUMN_IGNORED,
    COLUMN_IDENTIFIER,
    COLUMN_EMPTY,
    COLUMN_BLANK, /* without a name too */
} ColumnKind;

const char *column_kind_name(ColumnKind kind);

typedef struct {
    const char *name; /* without a header, its number from 1 */
    ColumnKind kind;
    DateOrder order;
    double median;
    int64_t missing;     /* above 0: it gets the indicator NAME=missing */
    const char **levels; /* sorted by strcmp */
    int32_t level_count;

    /* Its features. A number has one, which the indicator follows. Among levels, the indicator is
     * the last. */
    int32_t first, width;
} Source;

enum { MOST_FACTORS = 4 };

/* The products of one feature from each of its sources. The last source's varies fastest. */
typedef struct {
    int32_t source[MOST_FACTORS];
    int32_t count;
    int32_t first, width;
} Interaction;

typedef struct {
    Source *sources;
    int32_t source_count;
    Interaction *interactions;
    int32_t interaction_count;
    bool reference; /* a first level has no feature */
} Preparation;

/* Sets each `first` and `width`. Returns the number of features, or -1 if there are too many. */
int32_t preparation_number_features(Preparation *preparation);

/* A name for each of them: age, age=missing, soil=clay, age:soil=clay. Ask arena_ok. */
const char **preparation_names(const Preparation *preparation, int32_t features, Arena *arena);

static inline int64_t preparation_most_entries(const Preparation *preparation)
{
    return 2 * (int64_t)preparation->source_count + preparation->interaction_count;
}

enum { LEVEL_UNSEEN = -1 };

/* Writes a row's non-zero features in ascending order, and returns their count, or -1 where a
 * product overflows. `cells` has a number, or the index of a level, for each source. NaN is a
 * missing value. */
int64_t preparation_apply(const Preparation *preparation, const double *cells, int32_t *feature,
                          double *value);
