#include "io/binary/store/sides.h"

void sides_put_sections(BlockWriter *writer, const Dataset *dataset)
{
    if (dataset->side_count == 0)
        return;
    put_whole(writer, (uint64_t)dataset->side_count, 4);
    for (int32_t k = 0; k < dataset->side_count; k++)
        put_text(writer, dataset->sides[k].name);
    writer_end_section(writer, "side");
    for (int32_t k = 0; k < dataset->side_count; k++) {
        const CopiedCell *cells = dataset->sides[k].cells;
        bool commas = true;
        for (int32_t i = 0; i < dataset->x.rows; i++)
            commas &= cells[i].decimal_commas;
        put_whole(writer, commas, 1);
        for (int32_t i = 0; i < dataset->x.rows; i++)
            put_text(writer, cells[i].text);
        writer_end_section(writer, "cell");
    }
}

typedef struct {
    const Sections *sections;
    const char **names;
    int32_t count;
    Dataset *dataset;
    Arena *arena;
    Error *error;
} SideReader;

static int32_t find_side(const SideReader *reader, const char *name)
{
    int32_t k = reader->count - 1;
    while (k >= 0 && strcmp(reader->names[k], name) != 0)
        k--;
    return k;
}

static bool add_side(const SideReader *reader, int32_t k)
{
    Dataset *dataset = reader->dataset;
    Cursor cursor;
    if (!cursor_open(&cursor, reader->sections, sections_lookup(reader->sections, "cell", k),
                     reader->arena, reader->error))
        return false;
    bool commas = take_whole(&cursor, 1, 1);
    int32_t rows =
        cursor_require(&cursor, dataset->x.rows <= cursor.end - cursor.at) ? dataset->x.rows : 0;
    CopiedCell *cells = ALLOC(reader->arena, CopiedCell, rows);
    for (int32_t i = 0; cells && i < rows && !cursor.failed; i++)
        cells[i] = (CopiedCell){take_text(&cursor, false), dataset->file, i + 1, commas};
    if (RESERVE(reader->arena, dataset->sides, dataset->side_count + 1))
        dataset->sides[dataset->side_count++] = (CopiedColumn){reader->names[k], cells};
    return cursor_close(&cursor, reader->error);
}

static bool refuse_absent(const SideReader *reader, const char *option, const char *name)
{
    return FAIL(reader->error, ERROR_USAGE,
                "--%s: the store %s has no side column '%s'; make it with --keep %s", option,
                reader->dataset->file, excerpt_of(name).text, excerpt_of(name).text);
}

bool sides_take_sections(Dataset *dataset, const Sections *sections, const Reading *reading,
                         Error *error)
{
    const ReadOptions *options = reading->options;
    const Section *list = sections_lookup(sections, "side", 0);
    SideReader reader = {sections, .dataset = dataset, .arena = reading->arena, .error = error};
    Cursor cursor;
    if (!cursor_open(&cursor, sections, list, reading->arena, error))
        return false;
    reader.count = list ? take_count(&cursor, 1) : 0;
    reader.names = take_texts(&cursor, reader.count);
    char *kept = options->keep ? arena_join(reading->arena, options->keep, "", "") : NULL;
    if (!cursor_close(&cursor, error))
        return false;
    for (int32_t s = 0; s < options->side_count; s++) {
        SideColumn side = options->sides[s];
        int32_t k = find_side(&reader, side.name);
        if (k < 0 ? !side.optional && !refuse_absent(&reader, side.option, side.name)
                  : !add_side(&reader, k))
            return false;
    }
    for (const char *name; (name = strsep(&kept, ","));) {
        int32_t k = find_side(&reader, name);
        if (k < 0 ? !refuse_absent(&reader, "keep", name) : !add_side(&reader, k))
            return false;
    }
    return true;
}
