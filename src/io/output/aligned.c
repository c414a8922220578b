/* Two passes over the cells: one measures the columns, and one writes them. */
#include "io/output/aligned.h"

#include <locale.h>
#include <wchar.h>

#include "base/scalar.h"
#include "io/text/rounded.h"
#include "io/text/text.h"

enum { DIGITS = 5, GAP = 2 };

/* Below these headings, and after them at the start of a line, the cells are the user's own names.
 * They stay as they are even where they look like numbers. */
static const char *const NAME_HEADINGS[] = {"name", "class", "target", "label", "column", "level"};

typedef struct {
    const char *text;
    size_t size;
    bool is_number;
    int64_t width, whole; /* on the screen: all of it, and a number's part ahead of its point */
    NumberText rounded;
} Cell;

typedef struct {
    bool holds_names, has_text; /* below the first line */
    int64_t width;              /* of its widest cell */
    int64_t whole, fraction;    /* of its numbers' widest parts */
} TableColumn;

typedef struct {
    Arena *arena;
    TableColumn *columns;
    char *text;
    size_t size;
    int64_t spaces; /* that are due before the next cell of the line */
} Layout;

static bool heads_names(const char *text, size_t size)
{
    for (int h = 0; h < COUNT_OF(NAME_HEADINGS); h++)
        if (strlen(NAME_HEADINGS[h]) == size && memcmp(NAME_HEADINGS[h], text, size) == 0)
            return true;
    return false;
}

/* A character that the thread's locale does not know counts as one cell of the screen. */
static int64_t screen_width(const char *text, size_t size)
{
    int64_t width = 0;
    for (size_t at = 0; at < size;) {
        size_t length = (size_t)max_int(text_character(text + at, size - at), 1);
        wchar_t wide;
        bool known = length > 1 && mbrtowc(&wide, text + at, length, &(mbstate_t){0}) == length &&
                     wcwidth(wide) >= 0;
        width += known ? wcwidth(wide) : 1;
        at += length;
    }
    return width;
}

/* A whole number keeps all its digits. */
static void read_cell(Cell *cell, const char *text, size_t size, bool is_name)
{
    *cell = (Cell){.text = text, .size = size};
    double value;
    if (!is_name && size < NUMBER_SIZE) {
        memcpy(cell->rounded.text, text, size);
        cell->is_number = number_parse_or_na(cell->rounded.text, &value);
    }
    if (cell->is_number && strchr(cell->rounded.text, '.')) {
        cell->rounded = number_rounded(value, DIGITS);
        cell->text = cell->rounded.text;
        cell->size = strlen(cell->text);
    }
    cell->whole = (int64_t)strcspn(cell->rounded.text, ".e");
    cell->width = screen_width(cell->text, cell->size);
}

static void measure_cell(Layout *layout, const Cell *cell, bool first_line, int64_t c)
{
    TableColumn *column = &layout->columns[c];
    column->holds_names |= first_line && heads_names(cell->text, cell->size);
    column->has_text |= !first_line && !cell->is_number && cell->size > 0;
    column->width = max_int(column->width, cell->width);
    if (cell->is_number) {
        column->whole = max_int(column->whole, cell->whole);
        column->fraction = max_int(column->fraction, cell->width - cell->whole);
    }
}

static void append(Layout *layout, int64_t spaces, const char *text, size_t size)
{
    if (!RESERVE(layout->arena, layout->text, layout->size + spaces + size + 1))
        return;
    memset(layout->text + layout->size, ' ', (size_t)spaces);
    memcpy(layout->text + layout->size + spaces, text, size);
    layout->size += spaces + size;
}

static void write_cell(Layout *layout, const Cell *cell, int64_t c)
{
    const TableColumn *column = &layout->columns[c];
    bool numbers = !column->has_text && column->whole > 0;
    int64_t width = max_int(column->width, numbers ? column->whole + column->fraction : 0);
    int64_t before = 0;
    if (numbers)
        before = width - (cell->is_number ? column->fraction + cell->whole : cell->width);
    layout->spaces = (c == 0 ? 0 : layout->spaces + GAP) + before;
    if (cell->size > 0) {
        append(layout, layout->spaces, cell->text, cell->size);
        layout->spaces = 0;
    }
    layout->spaces += width - before - cell->width;
}

static void visit_cells(Layout *layout, const char *tsv, bool write)
{
    bool first_line = true, line_of_names = false;
    for (int64_t c = 0; *tsv && RESERVE(layout->arena, layout->columns, c + 1);) {
        size_t size = strcspn(tsv, "\t\n");
        line_of_names = c == 0 ? heads_names(tsv, size) : line_of_names;
        Cell cell;
        read_cell(&cell, tsv, size, layout->columns[c].holds_names || (line_of_names && c == 1));
        if (write)
            write_cell(layout, &cell, c);
        else
            measure_cell(layout, &cell, first_line, c);
        char end = tsv[size];
        if (write && end == '\n')
            append(layout, 0, "\n", 1);
        first_line = first_line && end == '\t';
        c = end == '\t' ? c + 1 : 0;
        tsv += size + (end != '\0');
    }
}

const char *aligned_table(const char *tsv, Arena *arena)
{
    /* For the widths of East Asian and combining characters, whatever the user's locale. */
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0), before = uselocale(utf8);
    Layout layout = {.arena = arena};
    append(&layout, 0, "", 0);
    visit_cells(&layout, tsv, false);
    visit_cells(&layout, tsv, true);
    uselocale(before);
    if (utf8)
        freelocale(utf8);
    return arena->failed ? NULL : layout.text;
}
