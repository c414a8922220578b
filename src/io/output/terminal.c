#include "io/output/terminal.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "io/output/aligned.h"
#include "io/text/number.h"

static bool lays_out_tables;

void terminal_lay_out_tables(void)
{
    lays_out_tables = true;
}

/* Rows of numbers without a header, such as predictions, are data and stay exact. */
static bool starts_a_table(const char *bytes, size_t count)
{
    const char *tab = memchr(bytes, '\t', count);
    if (!tab || memchr(bytes, '\n', (size_t)(tab - bytes)))
        return false;
    char first[NUMBER_SIZE] = "";
    if (tab - bytes < NUMBER_SIZE)
        memcpy(first, bytes, (size_t)(tab - bytes));
    return !number_parse_or_na(first, &(double){0});
}

int terminal_write(Terminal *terminal, const Destination *destination, const char *bytes,
                   size_t count, bool last)
{
    if (terminal->state == TERMINAL_UNDECIDED && count > 0) {
        bool holds =
            lays_out_tables && starts_a_table(bytes, count) && isatty(destination->descriptor);
        terminal->state = holds ? TERMINAL_HOLDS : TERMINAL_PASSES;
    }
    if (terminal->state != TERMINAL_HOLDS)
        return destination_write(destination, bytes, count);
    if (!RESERVE(&terminal->arena, terminal->held, terminal->size + count + 1))
        return ENOMEM;
    memcpy(terminal->held + terminal->size, bytes, count);
    terminal->size += count;
    if (!last)
        return 0;
    const char *text = aligned_table(terminal->held, &terminal->arena);
    return text ? destination_write(destination, text, strlen(text)) : ENOMEM;
}
