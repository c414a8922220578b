#include "io/binary/store/schema.h"

#include "base/scalar.h"
#include "io/text/number.h"
#include "io/types/sources.h"

static void put_levels(BlockWriter *writer, const char *const *levels, int32_t count)
{
    put_whole(writer, (uint64_t)count, 4);
    put_texts(writer, levels, count);
}

static const char **take_levels(Cursor *cursor, int32_t *count)
{
    *count = take_count(cursor, 1);
    const char **levels = *count > 0 ? take_texts(cursor, *count) : NULL;
    for (int32_t l = 1; levels && l < *count; l++)
        cursor_require(cursor, strcmp(levels[l - 1], levels[l]) < 0);
    return levels;
}

static void put_categoricals(BlockWriter *writer, const Schema *schema)
{
    put_whole(writer, (uint64_t)schema->categorical_count, 4);
    for (int32_t c = 0; c < schema->categorical_count; c++) {
        const Categorical *column = &schema->categoricals[c];
        put_text(writer, column->column);
        put_whole(writer, (uint64_t)column->first, 4);
        put_levels(writer, column->levels, column->level_count);
    }
    writer_end_section(writer, "CATS");
}

static void take_categoricals(Cursor *cursor, Schema *schema)
{
    enum { LEAST_SIZE = 9 };
    int32_t count = take_count(cursor, LEAST_SIZE);
    Categorical *columns = ALLOC(cursor->arena, Categorical, count);
    for (int64_t c = 0, free_from = 0; columns && c < count && !cursor->failed; c++) {
        Categorical *column = &columns[c];
        column->column = take_text(cursor, true);
        column->first = (int32_t)take_whole(cursor, 4, INT32_MAX);
        column->levels = take_levels(cursor, &column->level_count);
        cursor_require(cursor, column->first >= free_from);
        free_from = (int64_t)column->first + column->level_count;
        cursor_require(cursor, free_from <= schema->features);
    }
    schema->categoricals = columns;
    schema->categorical_count = count;
}

static void put_preparation(BlockWriter *writer, const Preparation *preparation)
{
    put_whole(writer, preparation->reference, 1);
    put_whole(writer, (uint64_t)preparation->source_count, 4);
    for (int32_t s = 0; s < preparation->source_count; s++) {
        const Source *source = &preparation->sources[s];
        put_text(writer, source->name);
        put_whole(writer, source->kind, 1);
        put_whole(writer, source->order, 1);
        put_double(writer, source->median);
        put_whole(writer, (uint64_t)source->missing, 8);
        put_levels(writer, source->levels, source->level_count);
    }
    put_whole(writer, (uint64_t)preparation->interaction_count, 4);
    for (int32_t t = 0; t < preparation->interaction_count; t++) {
        const Interaction *product = &preparation->interactions[t];
        put_whole(writer, (uint64_t)product->count, 1);
        for (int32_t f = 0; f < product->count; f++)
            put_whole(writer, (uint64_t)product->source[f], 4);
    }
    writer_end_section(writer, "PREP");
}

static void take_source(Cursor *cursor, MissingRule rule, Source *source)
{
    source->name = take_text(cursor, true);
    source->kind = (ColumnKind)take_whole(cursor, 1, COLUMN_CATEGORY);
    source->order =
        (DateOrder)take_whole(cursor, 1, source->kind == COLUMN_DATE ? ORDER_MONTH_FIRST : 0);
    source->median = take_double(cursor);
    source->missing = (int64_t)take_whole(cursor, 8, rule == MISSING_IMPUTE ? INT32_MAX : 0);
    source->levels = take_levels(cursor, &source->level_count);
    cursor_require(cursor, source->level_count == 0 || source->kind == COLUMN_CATEGORY);
}

static void take_product(Cursor *cursor, int32_t sources, Interaction *product)
{
    product->count = (int32_t)take_whole(cursor, 1, MOST_FACTORS);
    cursor_require(cursor, product->count >= 2 && sources > 0);
    for (int32_t f = 0; f < product->count; f++)
        product->source[f] = (int32_t)take_whole(cursor, 4, (uint64_t)sources - 1);
}

static void take_preparation(Cursor *cursor, Schema *schema)
{
    enum { LEAST_SOURCE_SIZE = 23, LEAST_PRODUCT_SIZE = 9 };
    Preparation own = {.reference = take_whole(cursor, 1, 1)};
    own.source_count = take_count(cursor, LEAST_SOURCE_SIZE);
    own.sources = ALLOC(cursor->arena, Source, own.source_count);
    for (int32_t s = 0; own.sources && s < own.source_count; s++)
        take_source(cursor, schema->missing, &own.sources[s]);
    own.interaction_count = take_count(cursor, LEAST_PRODUCT_SIZE);
    own.interactions = ALLOC(cursor->arena, Interaction, own.interaction_count);
    for (int32_t t = 0; own.interactions && t < own.interaction_count; t++)
        take_product(cursor, own.source_count, &own.interactions[t]);
    if (!cursor->failed && !cursor->arena->failed)
        cursor_require(cursor, own.source_count > 0 && schema->categorical_count == 0 &&
                                   preparation_number_features(&own) == schema->features);
    schema->preparation = COPY(cursor->arena, Preparation, &own, 1);
}

static void take_names(Cursor *cursor, Schema *schema)
{
    schema->names = take_texts(cursor, schema->features);
}

static void take_alleles(Cursor *cursor, Schema *schema)
{
    schema->alleles = take_texts(cursor, sources_count(schema));
}

void schema_put_sections(BlockWriter *writer, const Schema *schema)
{
    if (schema->names) {
        put_texts(writer, schema->names, schema->features);
        writer_end_section(writer, "NAME");
    }
    if (schema->categorical_count > 0)
        put_categoricals(writer, schema);
    if (schema->preparation)
        put_preparation(writer, schema->preparation);
    if (schema->alleles) {
        put_texts(writer, schema->alleles, sources_count(schema));
        writer_end_section(writer, "ALLE");
    }
}

bool schema_take_sections(Schema *schema, const Sections *sections, Arena *arena, Error *error)
{
    static const struct {
        const char *tag;
        void (*take)(Cursor *cursor, Schema *schema);
    } PARTS[] = {{"NAME", take_names},
                 {"CATS", take_categoricals},
                 {"PREP", take_preparation},
                 {"ALLE", take_alleles}};
    for (int p = 0; p < COUNT_OF(PARTS); p++) {
        const Section *section = sections_lookup(sections, PARTS[p].tag, 0);
        Cursor cursor;
        if (!section)
            continue;
        if (!cursor_open(&cursor, sections, section, arena, error))
            return false;
        PARTS[p].take(&cursor, schema);
        if (!cursor_close(&cursor, error))
            return false;
    }
    return schema->missing != MISSING_IMPUTE || schema->preparation ||
           FAIL_DAMAGED(error, sections->file, "%s", "it imputes, but has no medians");
}

enum { OPTION_COUNT = 9 };

typedef struct {
    struct {
        const char *name, *value; /* the value is NULL where it was not given */
    } option[OPTION_COUNT];
} OptionList;

static OptionList list_options(const ReadOptions *options, const char *features)
{
    static const char *const BASES[] = {[BASE_ZERO] = "0", [BASE_ONE] = "1"};
    return (OptionList){{{"target", options->target},
                         {"ignore", options->ignore},
                         {"categorical", options->categorical},
                         {"interact", options->interact},
                         {"reference", options->reference ? "" : NULL},
                         {"header", options->header == HEADER_PRESENT ? "" : NULL},
                         {"no-header", options->header == HEADER_ABSENT ? "" : NULL},
                         {"features", options->features ? features : NULL},
                         {"index-base", BASES[options->base]}}};
}

void options_put_section(BlockWriter *writer, const ReadOptions *options)
{
    NumberText features = number_text(options->features);
    OptionList list = list_options(options, features.text);
    for (int k = 0; k < OPTION_COUNT; k++) {
        if (list.option[k].value) {
            put_text(writer, list.option[k].name);
            put_text(writer, list.option[k].value);
        }
    }
    writer_end_section(writer, "opts");
}

static bool refuse_option(const char *name, const BinaryFile *file, Error *error)
{
    return FAIL(error, ERROR_USAGE,
                "%s is a column store, which was not made with this --%s; give that to 'convert'",
                file->name, name);
}

bool options_check_section(const ReadOptions *options, MissingRule rule, const Sections *sections,
                           Error *error)
{
    SCOPED_ARENA(arena);
    Cursor cursor;
    if (!cursor_open(&cursor, sections, sections_lookup(sections, "opts", 0), &arena, error))
        return false;
    NumberText features = number_text(options->features);
    OptionList list = list_options(options, features.text);
    while (!cursor.failed && cursor.at < cursor.end) {
        const char *name = take_text(&cursor, true), *value = take_text(&cursor, false);
        for (int k = 0; k < OPTION_COUNT; k++)
            if (list.option[k].value && !strcmp(list.option[k].name, name) &&
                !strcmp(list.option[k].value, value))
                list.option[k].value = NULL;
    }
    if (!cursor_close(&cursor, error))
        return false;
    for (int k = 0; k < OPTION_COUNT; k++)
        if (list.option[k].value)
            return refuse_option(list.option[k].name, sections->file, error);
    /* Data that had no gaps suits any rule, and --auto decides only what is open. */
    return options->missing == MISSING_REFUSE || rule == MISSING_REFUSE ||
           options->missing == rule || (options->automatic && options->missing == MISSING_IMPUTE) ||
           refuse_option("missing", sections->file, error);
}
