/* The table that `proxfit stability` writes. */
#pragma once

#include "io/stream/lines.h"

#define FREQUENCIES_HEADER "feature\tname\tfrequency\tselected"

typedef struct {
    const char *name;
    double frequency;
    bool selected;
} Frequency;

typedef struct {
    Frequency *rows; /* in the file's order */
    int64_t count;
} Frequencies;

/* From a file that is open and unread, and starts with FREQUENCIES_HEADER. Further columns are
 * ignored. */
bool frequencies_read(Frequencies *table, Lines *lines, Arena *arena, Error *error);
