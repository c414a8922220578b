/* What the libFuzzer targets share. Each defines fuzz(); fuzz.c hands it the input as a file. */
#pragma once

#include <stdlib.h>

#include "support/memory_file.h"

typedef struct {
    const char *path;
    const uint8_t *bytes;
    size_t size;
    Arena *arena;
} Input;

void fuzz(Input input);

#define REQUIRE(condition) ((condition) ? (void)0 : abort())

/* Reads the input in one chunk and in tiny ones, and requires the same sound dataset or a
 * refusal from both. Returns whether it was accepted. */
bool fuzz_dataset(Input input, ReadOptions options, Dataset *dataset);

/* Reads a binary file into memory, in a range of its rows, and for its own schema, and requires a
 * refusal or the same sound data. Returns whether it was accepted. */
bool fuzz_binary(Input input, const char *path, ReadOptions options);

/* Streams a file for the options' schema. A table's rows must lie within its features. */
void fuzz_rows(Input input, const char *path, ReadOptions options);
