#include "io/prepare/survey.h"

#include <stdlib.h>
#include <string.h>

#include "base/ranks.h"
#include "io/formats/formats.h"
#include "io/prepare/sorted_numbers.h"
#include "io/table/rows.h"
#include "io/table/schema.h"
#include "io/table/store.h"
#include "io/text/number.h"
#include "io/text/text_pool.h"

/* What one rank has seen of a column. */
typedef struct {
    ColumnTally *tally;
    Dictionary words;
    bool *is_gap; /* of each word */
} Counter;

typedef struct {
    Survey *survey;
    const ReadOptions *options;
    Texts layout; /* the first table's */
    Counter *counters;
    TextPool pool; /* of the words */
    bool other_format;
    Arena *arena, *scratch;
    Arena *counting; /* of the words, until they are sorted */
    Error *error;
} Surveyor;

/* A layout, as texts that ranks can compare: the targets, whether there is a header, and then for
 * each column a letter for its kind followed by its name. */
enum { LAYOUT_TARGET, LAYOUT_NAMED, LAYOUT_COLUMNS };

static ColumnKind kind_by_options(const Plan *plan, int32_t column, bool automatic)
{
    static const ColumnKind KINDS[] = {[ROLE_NUMBER] = COLUMN_NUMBER,
                                       [ROLE_CATEGORY] = COLUMN_CATEGORY,
                                       [ROLE_TARGET] = COLUMN_TARGET,
                                       [ROLE_IGNORED] = COLUMN_IGNORED,
                                       [ROLE_EMPTY] = COLUMN_BLANK};
    ColumnKind kind = KINDS[plan->uses[column].role];
    for (int32_t k = 0; kind == COLUMN_IGNORED && k < plan->copies.count; k++)
        if (plan->copies.copy[k].column == column)
            return COLUMN_SIDE;
    return kind == COLUMN_NUMBER && automatic ? COLUMN_OPEN : kind;
}

static bool describe_layout(const Plan *plan, const Reading *reading, Texts *layout, Error *error)
{
    const Layout *own = &plan->layout;
    int32_t count = own->width + LAYOUT_COLUMNS;
    *layout = (Texts){ALLOC(reading->arena, const char *, count), count};
    const char *target = table_list_targets(plan, reading);
    if (!arena_ok(reading->arena, error) || !arena_ok(reading->scratch, error))
        return false;
    layout->text[LAYOUT_TARGET] = target ? target : "";
    layout->text[LAYOUT_NAMED] = own->names ? "named" : "";
    for (int32_t c = 0; c < own->width; c++) {
        char kind[] = {(char)('a' + kind_by_options(plan, c, reading->options->automatic)), '\0'};
        layout->text[LAYOUT_COLUMNS + c] = arena_join(
            reading->arena, kind, own->names ? own->names[c] : number_text(c + 1).text, "");
    }
    return arena_ok(reading->arena, error);
}

static bool check_layout(Texts own, Texts first, const char *file, Error *error)
{
    bool same = own.count == first.count;
    for (int32_t t = 0; same && t < own.count; t++)
        same = strcmp(own.text[t], first.text[t]) == 0;
    return same || FAIL_AT(error, file, 1, "the columns differ from those of the first part");
}

static void take_columns(Survey *survey, Texts layout, Arena *arena)
{
    const char *target = layout.text[LAYOUT_TARGET];
    survey->target = *target ? arena_text(arena, target, strlen(target)) : NULL;
    survey->named = *layout.text[LAYOUT_NAMED];
    survey->width = layout.count - LAYOUT_COLUMNS;
    survey->columns = ALLOC(arena, Source, survey->width);
    for (int32_t c = 0; survey->columns && c < survey->width; c++) {
        const char *text = layout.text[LAYOUT_COLUMNS + c];
        survey->columns[c] = (Source){.name = arena_text(arena, text + 1, strlen(text + 1)),
                                      .kind = (ColumnKind)(text[0] - 'a')};
    }
}

/* There is a counter for each column that gives features, in their order. */
static bool start_counting(Surveyor *s, Texts layout, const char *file)
{
    Survey *survey = s->survey;
    s->layout = layout;
    if (!survey->columns)
        take_columns(survey, layout, s->arena);
    else if (survey->width != layout.count - LAYOUT_COLUMNS)
        return FAIL_AT(s->error, file, 0, "the file changed while it was read");
    survey->tallies = ALLOC(s->scratch, ColumnTally, survey->width);
    s->counters = ALLOC(s->scratch, Counter, survey->width + 1);
    if (!arena_ok(s->arena, s->error) || !arena_ok(s->scratch, s->error))
        return false;
    for (int32_t c = 0, k = 0; c < survey->width; c++)
        if (survey->columns[c].kind <= COLUMN_OPEN)
            s->counters[k++] = (Counter){&survey->tallies[c], .words.arena = s->counting};
    return true;
}

static bool count_word(Counter *counter, const char *text, size_t length, TextPool *pool,
                       Arena *arena)
{
    int32_t word = dictionary_find(&counter->words, text, length);
    if (word < 0) {
        const char *copy = text_pool_add(pool, text, length, arena);
        word = copy ? dictionary_add(&counter->words, copy) : -1;
        if (word < 0 || !RESERVE(arena, counter->is_gap, word + 1))
            return false;
        counter->is_gap[word] = cell_is_gap((TableCell){.text = text, .length = length});
    }
    counter->tally->gap_words += counter->is_gap[word];
    counter->tally->words += !counter->is_gap[word];
    return true;
}

static bool count_number(const Surveyor *s, ColumnTally *tally, double value, Error *error)
{
    if (isnan(value)) {
        tally->missing++;
        return true;
    }
    if (s->survey->sorted)
        return sorted_numbers_add(s->survey->sorted, (int32_t)(tally - s->survey->tallies),
                                  tally->value_count++, value, error);
    if (!RESERVE(s->scratch, tally->value, tally->value_count + 1))
        return FAIL_MEMORY(error);
    tally->value[tally->value_count++] = value;
    return true;
}

static bool count_chunk(void *surveyor, const Chunk *chunk, Error *error)
{
    Surveyor *s = surveyor;
    const char *text = chunk->levels.bytes;
    for (int64_t e = 0; e < chunk->count; e++) {
        if (chunk->column[e] >= 0) {
            if (!count_number(s, s->counters[chunk->column[e]].tally, chunk->value[e], error))
                return false;
            continue;
        }
        size_t length = strlen(text);
        if (!count_word(&s->counters[category_mark(chunk->column[e])], text, length, &s->pool,
                        s->counting))
            return FAIL_MEMORY(error);
        text += length + 1;
    }
    s->survey->rows += (double)chunk->rows;
    return true;
}

static bool survey_file(Surveyor *s, Reread *file, bool separate_targets, Warnings *warnings)
{
    Error *error = s->error;
    SCOPED_ARENA(parsed);
    Reading reading = {stream_open_again(file, &parsed, error),
                       s->options,
                       separate_targets,
                       s->scratch,
                       &parsed,
                       warnings};
    if (reading.stream && reading.stream->binary) {
        s->other_format = true;
        return true;
    }
    Format format;
    const char *head = reading.stream ? format_detect(&reading, &format, error) : NULL;
    if (!head)
        return false;
    s->other_format |= format != FORMAT_CSV && format != FORMAT_TSV && head[strspn(head, " \n")];
    Plan plan = {.file = stream_name(reading.stream), .surveys = true};
    if (s->other_format)
        return true;
    if (!layout_find(&plan.layout, &reading, head, false, error))
        return false;
    if (plan.layout.width == 0)
        return true;
    Texts layout;
    if (!plan_columns(&plan, &reading, error) ||
        !describe_layout(&plan, &reading, &layout, error) ||
        !(s->counters ? check_layout(layout, s->layout, plan.file, error)
                      : start_counting(s, layout, plan.file)))
        return false;
    plan_take_kinds(&plan, s->survey->columns);
    return table_parse_rows(&plan, &reading, count_chunk, s, error);
}

/* The parser left out the zeros. */
static bool finish_column(Counter *counter, const Survey *survey, Arena *arena)
{
    ColumnTally *tally = counter->tally;
    tally->numbers = survey->rows - tally->words - tally->gap_words - tally->missing;
    tally->value_count = (int64_t)tally->numbers;
    arena_release(counter->words.arena, counter->words.slots); /* no word is looked up again */
    return (survey->sorted || RESERVE(arena, tally->value, tally->value_count)) &&
           dictionary_sort(&counter->words, &tally->levels.text, &tally->levels.count, arena);
}

static bool pool_counts(const Surveyor *s, const Peers *peers)
{
    bool ok = true;
    for (Counter *counter = s->counters; ok && counter->tally; counter++)
        ok = finish_column(counter, s->survey, s->scratch) || FAIL_MEMORY(s->error);
    if (!peers->agree(ok, s->error))
        return false;
    s->survey->rows = ranks_sum(s->survey->rows);
    for (const Counter *counter = s->counters; counter->tally; counter++) {
        ColumnTally *tally = counter->tally;
        double counts[] = {tally->numbers, tally->words, tally->gap_words, tally->missing};
        ranks_reduce(counts, 4, REDUCE_SUM);
        tally->numbers = counts[0];
        tally->words = counts[1];
        tally->gap_words = counts[2];
        tally->missing = counts[3];
        if (ranks_count() > 1 && tally->words + tally->gap_words > 0 &&
            !texts_union(peers, &tally->levels, INT32_MAX, false, s->scratch, s->error))
            return false;
    }
    return true;
}

bool survey_tables(Survey *survey, Tables tables, const ReadOptions *options, Warnings *warnings,
                   Arena *arena, Arena *scratch, Error *error)
{
    SCOPED_ARENA(counting);
    Surveyor s = {survey,        options, .arena = arena, .scratch = scratch, .counting = &counting,
                  .error = error};
    Warnings doubts = {.arena = warnings->arena};
    const Peers *peers = tables.peers;
    survey->rows = 0;
    survey->sorted =
        options->sorter ? sorted_numbers_new(options->temporary, scratch, error) : NULL;
    bool ok = !options->sorter || survey->sorted;
    for (int32_t f = 0; ok && f < tables.count; f++)
        ok = survey_file(&s, &tables.files[f], tables.separate_targets[f], &doubts);
    if (!ok)
        warnings_append(warnings, doubts);
    Texts first = s.layout;
    if (!peers->agree(ok, error) || !peers->take_first(&first, s.counters, scratch, error))
        return false;
    if (ranks_max(s.other_format) > 0 || first.count == 0) {
        survey->width = 0;
        return true;
    }
    ok = s.counters ? check_layout(s.layout, first, tables.files->path, error)
                    : start_counting(&s, first, "a part");
    return peers->agree(ok, error) && ok && pool_counts(&s, peers);
}

bool survey_fetch(const Survey *survey, int32_t column, Error *error)
{
    ColumnTally *tally = &survey->tallies[column];
    return !survey->sorted ||
           (tally->value = sorted_numbers_fetch(survey->sorted, column, tally->value_count, error));
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

bool survey_count_distinct(const ColumnTally *tally, const Peers *peers, int32_t *distinct,
                           Error *error)
{
    double *value = tally->value;
    qsort(value, (size_t)tally->value_count, sizeof *value, compare_numbers);
    *distinct = 0;
    for (int64_t i = 0; i < tally->value_count; i++)
        *distinct += i == 0 || value[i] != value[i - 1];
    if (ranks_count() == 1)
        return true;
    SCOPED_ARENA(arena);
    NumberText *written = ALLOC(&arena, NumberText, *distinct);
    Texts all = {ALLOC(&arena, const char *, *distinct), 0};
    for (int64_t i = 0; !arena.failed && i < tally->value_count; i++) {
        if (i == 0 || value[i] != value[i - 1]) {
            written[all.count] = number_text(value[i]);
            all.text[all.count] = written[all.count].text;
            all.count++;
        }
    }
    bool ok = peers->agree(arena_ok(&arena, error), error) &&
              texts_union(peers, &all, INT32_MAX, false, &arena, error);
    *distinct = all.count;
    return ok;
}
