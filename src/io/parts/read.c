/* Reading the files of a list, and joining them in a single process. */
#include <string.h>

#include "base/ranks.h"
#include "base/threads.h"
#include "io/data/targets.h"
#include "io/parts/parts.h"
#include "io/prepare/learn.h"
#include "io/sort/sorter.h"
#include "io/stream/lines.h"
#include "io/text/dictionary.h"

bool parts_read_names(const char *list, PartName **names, int32_t *count, Arena *arena,
                      Error *error)
{
    *names = NULL;
    *count = 0;
    Lines lines;
    if (!lines_open(&lines, list, arena, error))
        return false;
    for (;;) {
        if (!lines_next(&lines, error))
            return false;
        if (!lines.text)
            return *count > 0 || FAIL_AT(error, list, 0, "the list names no file");
        if (strcmp(lines.text, "-") == 0)
            return FAIL_AT(error, list, lines.number, "a part cannot be standard input");
        if (lines.text[strspn(lines.text, " \t")] && RESERVE(arena, *names, *count + 1)) {
            char *targets = arena_text(arena, lines.text, lines.length);
            const char *data = strsep(&targets, "\t");
            (*names)[(*count)++] = (PartName){data, targets && *targets ? targets : NULL};
        }
        if (!arena_ok(arena, error))
            return false;
    }
}

/* Ranks take consecutive runs of the list, so the rows keep its order. */
bool parts_read_share(RankParts *parts, const char *list, int rank, const ReadOptions *options,
                      Warnings *warnings, Arena *arena, Error *error)
{
    SCOPED_ARENA(held);
    PartName *names;
    int32_t listed;
    bool ok = parts_read_names(list, &names, &listed, arena, error);
    Range share = range_part(listed, rank, ranks_count());
    int32_t count = (int32_t)(share.end - share.begin);
    Reread *files = ALLOC(&held, Reread, count);
    bool *separate = ALLOC(&held, bool, count);
    parts->part = ALLOC(arena, Dataset, count);
    if (!parts->peers->agree(ok && arena_ok(&held, error) && arena_ok(arena, error), error))
        return false;
    names += share.begin;
    for (int32_t i = 0; i < count; i++) {
        files[i] =
            (Reread){names[i].data, options->sorter ? options->temporary : NULL, .arena = &held};
        separate[i] = names[i].targets;
    }
    ReadOptions each = *options;
    each.rows_optional = true;
    each.may_stay_on_disk = false;
    each.features = 0; /* see parts_agree_on_schema */
    Tables tables = {files, separate, count, parts->peers, rank == 0};
    if (needs_survey(options) && !learn_preparation(&each, tables, list, warnings, arena, error))
        return false;
    parts->learnt = each.learnt;
    for (int32_t i = 0; ok && i < count; i++) {
        Dataset *part = &parts->part[parts->count];
        ok = needs_survey(options)
                 ? dataset_read_again(part, &files[i], names[i].targets, &each, arena, error)
                 : dataset_read(part, names[i].data, names[i].targets, &each, arena, error);
        warnings_append(warnings, part->warnings);
        parts->count += part->x.rows + part->skipped_rows > 0;
    }
    return ok;
}

/* Where any part has text labels, numbers the labels of all parts together. */
static bool join_labels(RankParts parts, Values *targets, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Dictionary numbers = {.arena = &scratch};
    double *value = targets->value;
    bool words = false;
    for (const Dataset *part = parts.part; part < parts.part + parts.count; part++) {
        Classes own;
        const int32_t *class = targets_find_classes(&part->targets, &own, arena, error);
        if (!class)
            return false;
        words |= targets_count_words(&part->targets) > 0;
        for (int32_t i = 0; i < part->x.rows; i++)
            *value++ = dictionary_add(&numbers, own.labels[class[i]]);
    }
    Texts labels = {COPY(arena, const char *, numbers.texts, numbers.count), numbers.count};
    int32_t *place = ALLOC(&scratch, int32_t, numbers.count);
    if (!arena_ok(&scratch, error) || !arena_ok(arena, error) ||
        !texts_union(&ALONE, &labels, INT32_MAX, !words, arena, error))
        return false;
    for (int32_t c = 0; c < labels.count; c++)
        place[dictionary_find(&numbers, labels.text[c], strlen(labels.text[c]))] = c;
    for (int32_t i = 0; i < targets->rows; i++)
        targets->value[i] = place[(int32_t)targets->value[i]];
    targets->labels = labels.text;
    targets->label_count = labels.count;
    return true;
}

static bool join_targets(RankParts parts, Dataset *dataset, Arena *arena, Error *error)
{
    Values *all = &dataset->targets;
    int32_t columns = parts.part->targets.columns;
    if (!values_allocate(all, dataset->file, dataset->x.rows, columns, arena, error))
        return false;
    if (!(all->file_of_row = ALLOC(arena, const char *, all->rows)))
        return FAIL_MEMORY(error);
    bool text = false;
    for (int64_t p = 0, row = 0; p < parts.count; p++) {
        const Values *own = &parts.part[p].targets;
        if (own->columns != columns)
            return FAIL_AT(error, parts.part[p].file, 0,
                           "%d columns of targets, but the first part has %d", own->columns,
                           columns);
        text |= own->labels != NULL;
        for (int64_t i = 0; columns > 0 && i < own->rows; i++, row++) {
            all->file_of_row[row] = own->file;
            for (int32_t k = 0; k < columns; k++) {
                all->value[row * columns + k] = own->value[i * columns + k];
                all->line[row * columns + k] = own->line[i * columns + k];
            }
        }
    }
    return !text || join_labels(parts, all, arena, error);
}

bool parts_read_all(Dataset *dataset, const char *list, const ReadOptions *options, Arena *arena,
                    Error *error)
{
    *dataset = (Dataset){.file = list, .warnings.arena = arena};
    RankParts parts = {.peers = &ALONE};
    if (!parts_read_share(&parts, list, 0, options, &dataset->warnings, arena, error))
        return false;
    int64_t rows = 0;
    bool weights = false;
    for (const Dataset *part = parts.part; part < parts.part + parts.count; part++) {
        rows += part->x.rows;
        weights |= part->weights != NULL;
        dataset->dropped |= part->dropped;
    }
    if (rows == 0)
        return FAIL_AT(error, list, 0, "there are no rows of data");
    if (rows > INT32_MAX)
        return FAIL_AT(error, list, 0, "more than %d rows", INT32_MAX);
    dataset->format = parts.part->format;
    dataset->origin = parts.part->origin;
    dataset->sorter = options->sorter;
    dataset->runs.end = options->sorter ? options->sorter->run_count : 0;
    dataset->x.rows = (int32_t)rows;
    if (options->schema)
        dataset->schema = *options->schema;
    else if (!parts_agree_on_schema(parts, options, &dataset->schema, arena, error))
        return false;
    dataset->schema.label_weights = weights;
    return join_targets(parts, dataset, arena, error) && parts_stack(parts, dataset, arena, error);
}
