#include "io/prepare/learn.h"

#include <string.h>

#include "base/os/memory.h"
#include "io/prepare/decide.h"
#include "io/prepare/interactions.h"
#include "io/prepare/median.h"
#include "io/table/layout.h"

typedef struct {
    Survey survey;
    const ReadOptions *options;
    const char *name;
    Warnings *warnings;
    Arena *arena;
    Error *error;
} Learner;

/* `again` is set where the tallies do not suit a column's new kind. */
static bool decide_columns(Learner *l, const Peers *peers, bool speaks, bool *again)
{
    for (int32_t c = 0; c < l->survey.width; c++) {
        Source *column = &l->survey.columns[c];
        const ColumnTally *tally = &l->survey.tallies[c];
        Decision decision;
        if (column->kind != COLUMN_OPEN)
            continue;
        if (!survey_fetch(&l->survey, c, l->error) ||
            !decide_column(&decision, column->name, tally, peers, l->error))
            return false;
        column->kind = decision.kind;
        column->order = decision.order;
        column->missing = (int64_t)tally->missing;
        *again |= decision.kind == COLUMN_DATE ||
                  (decision.kind == COLUMN_CATEGORY && tally->numbers > 0) ||
                  (decision.kind == COLUMN_NUMBER && tally->words + tally->gap_words > 0) ||
                  l->options->missing != MISSING_IMPUTE;
        if (decision.doubtful && speaks)
            warn_at(
                l->warnings, l->name, 0,
                "column '%s' is categorical, though it has text in only %.0f of its cells, such as "
                "'%s'; correct them, or name it in --categorical",
                excerpt_of(column->name).text, tally->words,
                excerpt_of(tally->levels.text[0]).text);
    }
    return true;
}

static bool measure_column(const Learner *l, Source *column, const ColumnTally *tally)
{
    column->missing = (int64_t)tally->missing;
    if (column->kind != COLUMN_CATEGORY) {
        bool imputes = l->options->missing == MISSING_IMPUTE;
        column->median = imputes ? median_of_all(tally->value, tally->value_count) : 0;
        return !imputes || tally->numbers > 0 ||
               FAIL_AT(l->error, l->name, 0,
                       "column '%s' has no values, and so no median; leave it out with --ignore",
                       excerpt_of(column->name).text);
    }
    column->level_count = tally->levels.count;
    column->levels = ALLOC(l->arena, const char *, column->level_count);
    for (int32_t i = 0; column->levels && i < column->level_count; i++)
        column->levels[i] = arena_join(l->arena, tally->levels.text[i], "", "");
    return arena_ok(l->arena, l->error);
}

static bool list_sources(const Learner *l, Preparation *preparation)
{
    const Survey *survey = &l->survey;
    if (!(preparation->sources = ALLOC(l->arena, Source, survey->width)))
        return FAIL_MEMORY(l->error);
    for (int32_t c = 0; c < survey->width; c++) {
        if (survey->columns[c].kind >= COLUMN_OPEN)
            continue;
        if (!survey_fetch(survey, c, l->error) ||
            !measure_column(l, &survey->columns[c], &survey->tallies[c]))
            return false;
        preparation->sources[preparation->source_count++] = survey->columns[c];
    }
    return preparation->source_count > 0 ||
           FAIL_AT(l->error, l->name, 0,
                   "no column is left to be a feature; identifiers and empty columns are left out, "
                   "unless --categorical names them");
}

/* In the form of --ignore; NULL for none. */
static const char *list_ignored(const Survey *survey, Arena *arena)
{
    char *list = NULL;
    size_t length = 0;
    for (const Source *column = survey->columns; column < survey->columns + survey->width; column++)
        if (column->kind > COLUMN_TARGET && column->kind != COLUMN_BLANK &&
            RESERVE(arena, list, length + strlen(column->name) + sizeof ","))
            length =
                (size_t)(stpcpy(stpcpy(list + length, length ? "," : ""), column->name) - list);
    return list;
}

/* Whether a schema's categoricals can say it all. */
static bool is_plain(const Preparation *preparation, MissingRule missing)
{
    bool plain = missing != MISSING_IMPUTE && preparation->interaction_count == 0;
    for (int32_t s = 0; s < preparation->source_count; s++) {
        ColumnKind kind = preparation->sources[s].kind;
        plain &= kind == COLUMN_NUMBER || (kind == COLUMN_CATEGORY && !preparation->reference);
    }
    return plain;
}

static void list_categoricals(Schema *schema, const Preparation *preparation, Arena *arena)
{
    Categorical *all = ALLOC(arena, Categorical, preparation->source_count);
    schema->categoricals = all;
    for (int32_t s = 0; all && s < preparation->source_count; s++) {
        const Source *source = &preparation->sources[s];
        if (source->kind == COLUMN_CATEGORY)
            all[schema->categorical_count++] =
                (Categorical){source->name, source->first, source->level_count, source->levels};
    }
}

static bool name_features(const Learner *l, Schema *schema, const Preparation *preparation)
{
    enum { BYTES_FOR_A_NAME = 256 };
    SCOPED_ARENA(scratch);
    if (!memory_allows((double)schema->features * BYTES_FOR_A_NAME, l->name, l->error))
        return false;
    schema->names = preparation_names(preparation, schema->features, l->arena);
    return arena_ok(l->arena, l->error) &&
           (names_make_distinct(schema->names, schema->features, l->arena, &scratch) ||
            FAIL_MEMORY(l->error));
}

static bool build_schema(const Learner *l, Schema *schema)
{
    const Survey *survey = &l->survey;
    const ReadOptions *options = l->options;
    Preparation preparation = {.reference = options->reference};
    if (!list_sources(l, &preparation) ||
        (options->interact &&
         !interactions_parse(&preparation, options->interact, survey, l->arena, l->error)))
        return false;
    int32_t targets = 0;
    for (int32_t c = 0; c < survey->width; c++)
        targets += survey->columns[c].kind == COLUMN_TARGET;
    *schema = (Schema){.features = preparation_number_features(&preparation),
                       .index_base = 1,
                       .target = survey->target,
                       .ignore = list_ignored(survey, l->arena),
                       .no_header = options->header == HEADER_ABSENT,
                       .missing = options->missing};
    schema->target_first =
        survey->columns[0].kind == COLUMN_TARGET && targets == 1 && !schema->ignore;
    if (schema->features < 0)
        return FAIL_AT(l->error, l->name, 0, "the levels make more than %d features", INT32_MAX);
    if (is_plain(&preparation, options->missing))
        list_categoricals(schema, &preparation, l->arena);
    else
        schema->preparation = COPY(l->arena, Preparation, &preparation, 1);
    return arena_ok(l->arena, l->error) &&
           (!survey->named || name_features(l, schema, &preparation));
}

bool learn_preparation(ReadOptions *options, Tables tables, const char *name, Warnings *warnings,
                       Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Learner l = {
        .options = options, .name = name, .warnings = warnings, .arena = arena, .error = error};
    for (bool again = true; again;) {
        again = false;
        arena_free(&scratch);
        if (!survey_tables(&l.survey, tables, options, warnings, arena, &scratch, error))
            return false;
        if (l.survey.width == 0)
            return true;
        if (l.survey.rows == 0)
            return FAIL_AT(error, name, 0, "no row is left: each lacks its target%s",
                           options->missing == MISSING_DROP ? " or another value" : "");
        if (!decide_columns(&l, tables.peers, tables.first, &again))
            return false;
    }
    Learnt learnt = {.columns = l.survey.columns, .width = l.survey.width};
    return build_schema(&l, &learnt.schema) && (options->learnt = KEEP(arena, learnt, error));
}
