#include "io/model/frequencies.h"

#include "io/text/input_error.h"
#include "io/text/number.h"
#include "io/text/text.h"

/* Undoes output_cell. NULL if memory ran out. */
static const char *read_name(char *cell, Arena *arena)
{
    size_t length = strlen(cell);
    if (length >= 2 && cell[0] == '"' && cell[length - 1] == '"') {
        size_t end = length - 1;
        length = 0;
        for (size_t at = 1; at < end; at++) {
            at += cell[at] == '"'; /* a quote is doubled */
            cell[length++] = cell[at];
        }
    }
    return text_clean(cell, length, arena);
}

static bool read_row(Frequency *row, Lines *lines, Arena *arena, Error *error)
{
    char *rest = lines->text;
    strsep(&rest, "\t");
    char *name = strsep(&rest, "\t");
    const char *frequency = strsep(&rest, "\t");
    const char *selected = strsep(&rest, "\t");
    if (!selected)
        return FAIL_AT(error, lines->name, lines->number, "expected 4 columns");
    if (!number_parse(frequency, &row->frequency) || row->frequency < 0 || row->frequency > 1)
        return FAIL_AT(error, lines->name, lines->number,
                       "column 3: '%s' is not a frequency from 0 to 1", excerpt_of(frequency).text);
    row->selected = strcmp(selected, "1") == 0;
    if (!row->selected && strcmp(selected, "0") != 0)
        return FAIL_AT(error, lines->name, lines->number, "column 4: '%s' is neither 0 nor 1",
                       excerpt_of(selected).text);
    row->name = read_name(name, arena);
    return arena_ok(arena, error);
}

bool frequencies_read(Frequencies *table, Lines *lines, Arena *arena, Error *error)
{
    *table = (Frequencies){0};
    bool ok = lines_next(lines, error);
    while (ok && (ok = lines_next(lines, error)) && lines->text) {
        if (!*skip_blanks(lines->text))
            continue;
        if (!RESERVE(arena, table->rows, table->count + 1))
            return FAIL_MEMORY(error);
        ok = read_row(&table->rows[table->count++], lines, arena, error);
    }
    return ok;
}
