/* A model with its nested arrays laid flat, as the "% key: value" lines of its file hold them. */
#pragma once

#include "base/scalar.h"
#include "io/model/model.h"

typedef struct {
    union {
        const void *items;
        const char **texts;
        int32_t *integers;
        double *numbers;
    };
    int64_t count;
    int64_t line; /* where it was last read; 0: nowhere */
} List;

typedef struct {
    Model model;
    List plus, plus_weights, factors, groups, lower, upper;
    int32_t operator_rows;
    List operator_starts, operator_indices, operator_values;
    List classes, class_weights, names, grid;
    List categorical, categorical_firsts, categorical_sizes, levels;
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

enum { MOST_FIELDS = 128 };

typedef struct {
    Header header;
    Lines *lines;
    Arena *arena;
    Error *error;
    bool seen[MOST_FIELDS];
    const void *open; /* the field whose last text continues on the next line */
} ModelReader;

/* An input error on the current line. */
#define REFUSE(reader, ...)                                                                        \
    FAIL_AT((reader)->error, (reader)->lines->name, max_int((reader)->lines->number, 1),           \
            __VA_ARGS__)

/* Completes the header's model, whose features and fits are counted, and checks its sizes. */
bool header_unflatten(ModelReader *reader);
