/* Tables on a terminal, with their columns aligned and their numbers rounded.
 *
 * Commands write exact TSV, and need not know of this. An Output to a terminal holds back a text
 * whose first line has a tab and starts with a word, and lays it out when it is finished. */
#pragma once

#include "base/arena.h"
#include "io/output/destination.h"

/* Until this is called, a terminal gets the same bytes as a file. */
void terminal_lay_out_tables(void);

/* Start from {0}, and free the arena. */
typedef struct {
    enum { TERMINAL_UNDECIDED, TERMINAL_PASSES, TERMINAL_HOLDS } state;
    Arena arena;
    char *held;
    size_t size;
} Terminal;

/* As destination_write. `last` says that no more will follow. */
int terminal_write(Terminal *terminal, const Destination *destination, const char *bytes,
                   size_t count, bool last);
