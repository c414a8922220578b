/* JSON as a stream. Jansson parses each small value, but builds a whole tree before it returns, and
 * takes ten times as long over a vector. So the objects and arrays around those are walked here.
 *
 *     for (JsonWalk walk = {0}; json_next_member(json, &walk);) ...
 *
 * After an error every call returns false, and json->failed tells that from an end. */
#pragma once

#include <jansson.h>

#include "io/stream/stream.h"

typedef struct {
    bool failed;
    Error *error;

    /* Private. */
    Stream *stream;
    char *buffer;
    size_t begin, end, unchecked;
    bool drained;
    int64_t line;
    json_t *held;
} Json;

typedef struct {
    int64_t count; /* of the items so far */
    char key[32];  /* of an object's current member; empty where it is longer */
    bool mixed;    /* the rest of an array is to be taken item by item */
} JsonWalk;

/* `json` must stay where it is until the arena is freed. */
bool json_open(Json *json, Stream *stream, Arena *arena, Error *error);

/* Marks the stream as failed, with a message about the current line. Returns false. */
bool json_refuse(Json *json, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The first character of the next token; 0 at the end of the text, or after an error. */
char json_peek(Json *json);

/* Each moves to the next value of an array or object, and is false at its end. */
bool json_next_item(Json *json, JsonWalk *walk);
bool json_next_member(Json *json, JsonWalk *walk);

bool json_take_number(Json *json, double *value);

/* At an item of an array: appends it and those after it to `values`, which the arena grows, for as
 * long as they are numbers that are at hand. Threads share them. It may take only the first. */
bool json_take_numbers(Json *json, JsonWalk *walk, double **values, int64_t *count, Arena *arena);

/* Any value of up to a megabyte, valid until the next call. Its numbers are all real. */
const json_t *json_take_small(Json *json);
