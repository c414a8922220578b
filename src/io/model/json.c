/* A streaming JSON tokeniser over a sliding window. */
#include "io/model/json.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/os/memory.h"
#include "base/scalar.h"
#include "base/threads.h"
#include "io/text/input_error.h"
#include "io/text/scan.h"

/* At least WINDOW bytes lie ahead of each token, unless the text ends sooner. */
enum { WINDOW = 1 << 20, CAPACITY = 4 * WINDOW };

/* Jansson reports some failed allocations as bad syntax, and overlooks others. */
static bool memory_ran_out;

static void *checked_malloc(size_t size)
{
    void *block = malloc(size);
    memory_ran_out |= !block;
    return block;
}

static void drop_held(void *json)
{
    json_decref(((Json *)json)->held);
    ((Json *)json)->held = NULL;
}

bool json_open(Json *json, Stream *stream, Arena *arena, Error *error)
{
    char *padded = ALLOC(arena, char, CAPACITY + 1 + 2 * SCAN_PADDING);
    *json = (Json){.error = error,
                   .stream = stream,
                   .line = 1,
                   .buffer = padded ? padded + SCAN_PADDING : NULL};
    json_set_alloc_funcs(checked_malloc, free);
    arena_defer(arena, drop_held, json);
    return arena_ok(arena, error);
}

bool json_refuse(Json *json, const char *format, ...)
{
    char cause[sizeof json->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (!json->failed)
        error_set_at(json->error, stream_name(json->stream), json->line, "%s", cause);
    json->failed = true;
    return false;
}

static void refill(Json *json)
{
    size_t kept = json->end - json->begin, count = 0;
    memmove(json->buffer, json->buffer + json->begin, kept);
    json->failed =
        !stream_read(json->stream, json->buffer + kept, CAPACITY - kept, &count, json->error) ||
        !memory_check_growth(&json->unchecked, count, stream_name(json->stream), json->error);
    json->begin = 0;
    json->end = kept + count;
    json->drained = json->end < CAPACITY;
    json->buffer[json->end] = '\0';
}

char json_peek(Json *json)
{
    while (!json->failed) {
        char c = json->buffer[json->begin];
        if (!json->drained && json->end - json->begin < WINDOW) {
            refill(json);
        } else if (c == ' ' || c == '\t' || c == '\n') {
            json->line += c == '\n';
            json->begin++;
        } else {
            return c;
        }
    }
    return '\0';
}

static bool refuse_token(Json *json, const char *wanted)
{
    const char *text = json->buffer + json->begin;
    if (!*text)
        return json_refuse(json, "the file is cut short: expected %s", wanted);
    return json_refuse(json, "expected %s, not '%s'", wanted,
                       excerpt(text, 1 + strcspn(text + 1, " ,]}\n")).text);
}

static bool accept(Json *json, char c)
{
    bool found = json_peek(json) == c;
    json->begin += found;
    return found;
}

static bool next_inside(Json *json, JsonWalk *walk, const char *brackets, const char *what)
{
    if (walk->count == 0 && !accept(json, brackets[0]))
        return refuse_token(json, what);
    if (accept(json, brackets[1]))
        return false;
    return walk->count++ == 0 || accept(json, ',') || refuse_token(json, "a comma");
}

bool json_next_item(Json *json, JsonWalk *walk)
{
    return next_inside(json, walk, "[]", "a JSON array");
}

bool json_next_member(Json *json, JsonWalk *walk)
{
    if (!next_inside(json, walk, "{}", "a JSON object"))
        return false;
    if (json_peek(json) != '"')
        return refuse_token(json, "a key");
    const char *key = json_string_value(json_take_small(json));
    if (!key)
        return false;
    snprintf(walk->key, sizeof walk->key, "%s", strlen(key) < sizeof walk->key ? key : "");
    return accept(json, ':') || refuse_token(json, "a colon");
}

bool json_take_number(Json *json, double *value)
{
    const char *end = json_peek(json) ? number_scan(json->buffer + json->begin, value) : NULL;
    if (!end)
        return refuse_token(json, "a finite number");
    json->begin = (size_t)(end - json->buffer);
    return true;
}

/* A run of numbers, each with a comma after it. */
typedef struct {
    const char *begin, *end;
    int64_t numbers, lines;
    double *values;
    bool parsed;
} NumberRun;

static void count_run(void *context, int part, int parts)
{
    (void)parts;
    NumberRun *run = (NumberRun *)context + part;
    enum { BLOCK = 128 }; /* so that a count fits in a byte */
    for (const char *at = run->begin; at < run->end; at += min_int(BLOCK, run->end - at)) {
        int64_t length = min_int(BLOCK, run->end - at);
        uint8_t commas = 0, lines = 0;
#pragma omp simd reduction(+ : commas, lines)
        for (int64_t b = 0; b < length; b++) {
            commas += at[b] == ',';
            lines += at[b] == '\n';
        }
        run->numbers += commas;
        run->lines += lines;
    }
}

static const char *skip_spaces(const char *at)
{
    while (*at == ' ' || *at == '\n' || *at == '\t')
        at++;
    return at;
}

static void parse_run(void *context, int part, int parts)
{
    (void)parts;
    NumberRun *run = (NumberRun *)context + part;
    const char *at = run->begin;
    for (int64_t n = 0, numbers = run->numbers; n < numbers; n++, at++) {
        at = scan_number(skip_spaces(at), run->values + n);
        if (!at || *(at = skip_spaces(at)) != ',')
            return;
    }
    run->parsed = true;
}

/* Takes the numbers before the comma at `last`. False, with nothing taken, unless all are such. */
static bool take_runs(Json *json, JsonWalk *walk, const char *last, double **values, int64_t *count,
                      Arena *arena)
{
    NumberRun runs[MAX_THREADS];
    const char *text = json->buffer + json->begin, *next = text;
    int parts = threads_for((double)(last - text));
    for (int part = 0; part < parts; part++) {
        const char *middle = text + range_part(last - text, part, parts).end;
        runs[part] = (NumberRun){next, .end = strchr(middle, ',') + 1};
        next = runs[part].end;
    }
    threads_run(count_run, runs, parts);
    int64_t numbers = 0, lines = 0;
    for (int part = 0; part < parts; part++)
        numbers += runs[part].numbers;
    if (!RESERVE(arena, *values, *count + numbers))
        return false;
    for (int64_t part = 0, first = *count; part < parts; first += runs[part++].numbers)
        runs[part].values = *values + first;
    threads_run(parse_run, runs, parts);
    for (int part = 0; part < parts; part++) {
        if (!runs[part].parsed)
            return false;
        lines += runs[part].lines;
    }
    json->begin = (size_t)(last - json->buffer);
    json->line += lines;
    walk->count += numbers - 1;
    *count += numbers;
    return true;
}

bool json_take_numbers(Json *json, JsonWalk *walk, double **values, int64_t *count, Arena *arena)
{
    if (json_peek(json) && !walk->mixed) {
        const char *text = json->buffer + json->begin;
        const char *last = memrchr(text, ',', (size_t)(strchrnul(text, ']') - text));
        if (last && take_runs(json, walk, last, values, count, arena))
            return true;
        walk->mixed = true;
    }
    if (arena->failed || !RESERVE(arena, *values, *count + 1)) {
        json->failed = true;
        return FAIL_MEMORY(json->error);
    }
    return json_take_number(json, *values + (*count)++);
}

const json_t *json_take_small(Json *json)
{
    drop_held(json);
    if (!json_peek(json)) {
        refuse_token(json, "a value");
        return NULL;
    }
    json_error_t details;
    memory_ran_out = false;
    json->held =
        json_loadb(json->buffer + json->begin, json->end - json->begin,
                   JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL, &details);
    if (memory_ran_out) {
        json->failed = !FAIL_MEMORY(json->error);
        return NULL;
    }
    if (!json->held) {
        json->line += details.line > 1 ? details.line - 1 : 0;
        json_refuse(json, "%s", excerpt_of(details.text).text);
        return NULL;
    }
    for (int b = 0; b < details.position; b++)
        json->line += json->buffer[json->begin++] == '\n';
    return json->held;
}
