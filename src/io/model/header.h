/* A model with its nested arrays laid flat, as the "% key: value" lines of its file hold them. */
#pragma once

#include "base/scalar.h"
#include "io/model/model.h"
#include "io/text/text_pool.h"

typedef struct {
    union {
        const void *items;
        const char **texts;
        int32_t *integers;
        int64_t *longs;
        double *numbers;
    };
    int64_t count;
    int64_t line; /* where it was last read; 0: nowhere */
} List;

/* Ask arena_ok afterwards. */
void list_append(List *list, const void *items, int64_t count, size_t size, Arena *arena);

/* The sum of its integers. */
int64_t list_total(List sizes);

typedef struct {
    const char *missing;
    bool reference;
    List columns, kinds, sizes, levels, medians, gaps, product_sizes, products;
} PreparedLists;

typedef struct {
    List strata, sizes, times, log_hazards;
} BaselineLists;

enum { MOST_FIELDS = 128 };

typedef struct {
    Model model;
    List plus, plus_weights, factors, groups, lower, upper;
    int32_t operator_rows;
    List operator_starts, operator_indices, operator_values;
    List linear_lower, linear_upper, linear_starts, linear_indices, linear_values;
    List classes, class_weights, names, alleles, grid;
    List deviation_features, deviations;
    List categorical, categorical_firsts, categorical_sizes, levels;
    PreparedLists prepared;
    BaselineLists baseline;
    bool refit;
    List support_sizes, supports, dependent_sizes, dependent;
    struct {
        const char *names[MAX_PLUS];
        double weights[MAX_PLUS];
    } plus_storage;
} Header;

/* Sets all but the categorical levels and the fits' lists, which header_join adds, in `arena`. */
void header_flatten(Header *header, const Model *model);
bool header_join(Header *header, Arena *arena, Error *error);

typedef struct {
    Header header;
    Lines *lines;
    Arena *arena;
    Error *error;
    int64_t format;
    bool seen[MOST_FIELDS];
    int64_t intercepts; /* of the last fit, so far */
    TextPool texts;
    const void *open; /* the field whose last text continues on the next line */
} ModelReader;

/* An input error on the current line. */
#define REFUSE(reader, ...)                                                                        \
    FAIL_AT((reader)->error, (reader)->lines->name, max_int((reader)->lines->number, 1),           \
            __VA_ARGS__)

/* An input error on the list's line, or on the current one where the list is absent. */
#define REFUSE_LIST(reader, list, ...)                                                             \
    FAIL_AT((reader)->error, (reader)->lines->name,                                                \
            (list).line ? (list).line : (reader)->lines->number, __VA_ARGS__)

bool list_has_count(List list, const char *key, int64_t count, const ModelReader *reader);

/* Completes the header's model, whose features and fits are counted, and checks its sizes. */
bool header_unflatten(ModelReader *reader);

/* After the preparation, which counts the variants. */
bool header_unflatten_alleles(ModelReader *reader);
