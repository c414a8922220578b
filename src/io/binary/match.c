/* Both sides are lists of sources. A file with gaps has a column for each source, to which the
 * model's preparation is applied. A store has been prepared already, and must agree with it. */
#include "io/binary/match.h"

#include <string.h>

#include "base/scalar.h"
#include "io/formats/libsvm_indices.h"
#include "io/text/dictionary.h"
#include "io/types/sources.h"

typedef struct {
    const RawData *raw;
    const Schema *model;
    const ReadOptions *options;
    Recoding *recoding;
    Dataset *dataset;
    Warnings *warnings;
    int32_t next_wanted;
    Dictionary names;       /* of the file's sources, once they are needed */
    const Preparation *own; /* the file's sources; NULL: they are its features */
    Arena *scratch;
    Error *error;
} Matcher;

#define REFUSE(matcher, ...) FAIL_AT((matcher)->error, (matcher)->dataset->file, 0, __VA_ARGS__)

static const char CONVERT[] = "convert the raw data with --model";

/* Whether any feature of the range is wanted. Ranges must come in ascending order. */
static bool wants(Matcher *m, int32_t first, int32_t count)
{
    const ReadOptions *options = m->options;
    if (!options->wanted)
        return true;
    while (m->next_wanted < options->wanted_count && options->wanted[m->next_wanted] < first)
        m->next_wanted++;
    return m->next_wanted < options->wanted_count &&
           options->wanted[m->next_wanted] - first < count;
}

/* The column of one of the file's features, or -1 where that is empty. */
static int32_t column_of(const RawData *raw, int32_t feature)
{
    if (!raw->feature)
        return feature;
    int32_t low = 0, high = raw->matrix.columns;
    while (low < high) {
        int32_t middle = low + (high - low) / 2;
        if (raw->feature[middle] < feature)
            low = middle + 1;
        else
            high = middle;
    }
    return low < raw->matrix.columns && raw->feature[low] == feature ? low : -1;
}

static void add(Matcher *m, int32_t feature, int32_t column, Recode recode, double median)
{
    Recoding *recoding = m->recoding;
    if (column < 0 || !wants(m, feature, 1))
        return;
    int32_t j = recoding->count++;
    recoding->feature[j] = feature;
    recoding->column[j] = column;
    recoding->recode[j] = (uint8_t)recode;
    if (recoding->median)
        recoding->median[j] = median;
}

static int32_t own_count(const Matcher *m)
{
    return m->own ? m->own->source_count : m->raw->schema.features;
}

static Source own_source(const Matcher *m, int32_t s)
{
    const char **names = m->raw->schema.names;
    return m->own ? m->own->sources[s] : (Source){names ? names[s] : NULL, .first = s, .width = 1};
}

/* Sets the file's source of this name, or -1. Most often it is at the same place. */
static bool find_source(Matcher *m, const char *name, int32_t *s)
{
    if (*s < own_count(m) && strcmp(own_source(m, *s).name, name) == 0)
        return true;
    for (int32_t k = m->names.count; k < own_count(m); k++)
        if (dictionary_add(&m->names, own_source(m, k).name) != k)
            return arena_ok(m->scratch, m->error) &&
                   REFUSE(m, "two columns are called '%s'", excerpt_of(own_source(m, k).name).text);
    *s = dictionary_find(&m->names, name, strlen(name));
    return true;
}

/* PLINK writes 0 for an allele that nobody has. */
static bool choose_allele(Matcher *m, const char *name, int32_t wanted, int32_t s, Recode *recode)
{
    const RawData *raw = m->raw;
    *recode = RECODE_VALUE;
    if (!m->model->alleles || !raw->schema.alleles)
        return true;
    const char *allele = m->model->alleles[wanted], *counted = raw->schema.alleles[s];
    if (strcmp(allele, counted) == 0 || strcmp(allele, "0") == 0)
        return true;
    if (raw->other_alleles && strcmp(allele, raw->other_alleles[s]) == 0)
        *recode = RECODE_OTHER_ALLELE;
    return *recode == RECODE_OTHER_ALLELE || (raw->other_alleles && strcmp(counted, "0") == 0) ||
           REFUSE(m, "the model counts the allele %s of '%s', but the file %s %s; %s",
                  excerpt_of(allele).text, excerpt_of(name).text,
                  raw->other_alleles ? "lacks it, and counts" : "counts", excerpt_of(counted).text,
                  raw->other_alleles ? "is it on the other strand?" : CONVERT);
}

static bool match_number(Matcher *m, Source wanted, Source own, Recode recode)
{
    bool imputes = m->model->missing == MISSING_IMPUTE;
    if (own.missing > 0 && m->raw->schema.missing == MISSING_IMPUTE &&
        !(imputes && own.median == wanted.median))
        return REFUSE(m, "the gaps of '%s' were filled otherwise than the model fills them; %s",
                      excerpt_of(own.name).text, CONVERT);
    add(m, wanted.first, column_of(m->raw, own.first), recode, wanted.median);
    if (wanted.missing > 0 && m->raw->refuse_gap)
        add(m, wanted.first + 1, own.first, RECODE_INDICATOR, 0);
    else if (wanted.missing > 0 && own.missing > 0)
        add(m, wanted.first + 1, column_of(m->raw, own.first + 1), RECODE_VALUE, 0);
    return true;
}

static bool note_unseen(Matcher *m, Source wanted, Source own)
{
    int32_t unseen = 0, skipped = m->own->reference;
    const char *example = NULL;
    for (int32_t l = 0; l < own.level_count; l++)
        if (sorted_texts_find(wanted.levels, wanted.level_count, own.levels[l]) < 0 &&
            (l < skipped || column_of(m->raw, own.first + l - skipped) >= 0) && unseen++ == 0)
            example = own.levels[l];
    if (!example)
        return true;
    m->dataset->dropped = true;
    if (m->options->unseen == UNSEEN_WARN)
        warn_at(m->warnings, m->dataset->file, 0,
                "column '%s' has levels that the model never saw (%d in all), such as '%s'; they "
                "get the coefficient 0",
                excerpt_of(own.name).text, unseen, excerpt_of(example).text);
    return m->options->unseen != UNSEEN_REFUSE ||
           REFUSE(m, "column '%s': the model never saw the level '%s'", excerpt_of(own.name).text,
                  excerpt_of(example).text);
}

static bool match_levels(Matcher *m, Source wanted, Source own)
{
    int32_t left_out = m->model->preparation && m->model->preparation->reference;
    for (int32_t l = left_out; l < wanted.level_count; l++) {
        int32_t found = sorted_texts_find(own.levels, own.level_count, wanted.levels[l]);
        if (found == 0 && m->own->reference)
            return REFUSE(m, "the level '%s' of '%s' has no feature here, but one in the model; %s",
                          excerpt_of(own.levels[0]).text, excerpt_of(own.name).text, CONVERT);
        if (found >= 0)
            add(m, wanted.first + l - left_out,
                column_of(m->raw, own.first + found - m->own->reference), RECODE_VALUE, 0);
    }
    if (wanted.missing > 0 && own.missing > 0)
        add(m, wanted.first + wanted.width - 1, column_of(m->raw, own.first + own.width - 1),
            RECODE_VALUE, 0);
    return note_unseen(m, wanted, own);
}

static bool match_sources(Matcher *m, bool by_name)
{
    Source wanted;
    for (Sources all = {.schema = m->model}; sources_next(&all, &wanted);) {
        int32_t s = all.count - 1;
        if (wanted.kind != COLUMN_CATEGORY &&
            !wants(m, wanted.first, wanted.width + (wanted.missing > 0)))
            continue;
        if (by_name && !find_source(m, wanted.name, &s))
            return false;
        if (s < 0)
            return REFUSE(m, "the model needs a %s called '%s'",
                          m->raw->schema.alleles ? "variant" : "feature column",
                          excerpt_of(wanted.name).text);
        Source own = own_source(m, s);
        const char *name = wanted.name ? wanted.name : own.name ? own.name : "";
        if ((own.kind == COLUMN_CATEGORY) != (wanted.kind == COLUMN_CATEGORY))
            return REFUSE(m, "column '%s' is categorical only in the %s; %s", excerpt_of(name).text,
                          own.kind == COLUMN_CATEGORY ? "file" : "model", CONVERT);
        Recode recode;
        if (own.kind == COLUMN_CATEGORY ? !match_levels(m, wanted, own)
                                        : !choose_allele(m, name, all.count - 1, s, &recode) ||
                                              !match_number(m, wanted, own, recode))
            return false;
    }
    return true;
}

static bool same_levels(const Source *a, const Source *b)
{
    bool same = a->width == b->width && !a->missing == !b->missing &&
                a->level_count == b->level_count && strcmp(a->name, b->name) == 0;
    for (int32_t l = 0; same && l < a->level_count; l++)
        same = strcmp(a->levels[l], b->levels[l]) == 0;
    return same;
}

static const Interaction *find_product(const Matcher *m, const Interaction *wanted)
{
    for (int32_t t = 0; m->own && t < m->own->interaction_count; t++) {
        const Interaction *own = &m->own->interactions[t];
        bool same = own->count == wanted->count;
        for (int32_t f = 0; same && f < own->count; f++)
            same = same_levels(&m->own->sources[own->source[f]],
                               &m->model->preparation->sources[wanted->source[f]]);
        if (same)
            return own;
    }
    return NULL;
}

static bool match_products(Matcher *m)
{
    const Preparation *preparation = m->model->preparation;
    for (int32_t t = 0; preparation && t < preparation->interaction_count; t++) {
        const Interaction *wanted = &preparation->interactions[t], *own = find_product(m, wanted);
        if (!own)
            return REFUSE(m, "the file lacks some of the model's products; %s", CONVERT);
        for (int32_t k = 0; k < own->width; k++)
            add(m, wanted->first + k, column_of(m->raw, own->first + k), RECODE_VALUE, 0);
    }
    return true;
}

/* As for text, only a matrix of listed entries may lack some of the model's features. */
static bool check_width(const Matcher *m)
{
    const RawData *raw = m->raw;
    int32_t found = raw->schema.features, needed = m->model->features;
    const char *advice = raw->matrix.rows == needed ? "; see --transpose" : "";
    bool refused = dataset_origin(m->dataset) != FORMAT_MATRIX_MARKET &&
                   (found < needed || (found > needed && (m->model->names || m->model->target)));
    if (found != needed && !refused)
        warn_at(m->warnings, m->dataset->file, 0,
                "the file has %d features, but the model has %d%s", found, needed, advice);
    return !refused ||
           REFUSE(m, "the file has %d features, but the model needs %d%s", found, needed, advice);
}

/* LIBSVM indices keep their meaning, unless the base was stated. Such data may be of any width. */
static bool match_features_by_position(Matcher *m)
{
    const RawData *raw = m->raw;
    const Dataset *dataset = m->dataset;
    bool libsvm = dataset_origin(dataset) == FORMAT_LIBSVM;
    int shift = libsvm && !dataset->base_stated ? raw->schema.index_base - m->model->index_base : 0;
    for (int32_t j = 0; j < raw->matrix.columns; j++) {
        int64_t feature = (int64_t)listed(raw->feature, j) + shift;
        if (feature >= 0 && feature < m->model->features)
            add(m, (int32_t)feature, j, RECODE_VALUE, 0);
        else
            m->dataset->dropped = true;
    }
    if (shift < 0)
        libsvm_warn_of_index_0(dataset->file, m->warnings);
    return libsvm || check_width(m);
}

static bool is_plain(const Schema *schema)
{
    return !schema->preparation && schema->categorical_count == 0;
}

/* Without names: whether the file has the model's sources, and not only its features. */
static bool has_sources(const Matcher *m)
{
    const Schema *own = &m->raw->schema;
    if (!is_plain(own))
        return !is_plain(m->model) && own_count(m) == sources_count(m->model);
    bool numbers = m->model->preparation && m->model->preparation->interaction_count == 0;
    Source source;
    for (Sources all = {.schema = m->model}; numbers && sources_next(&all, &source);)
        numbers = source.kind != COLUMN_CATEGORY;
    return numbers && own->features == sources_count(m->model);
}

bool match_features(const RawData *raw, Recoding *recoding, const Reading *reading,
                    Dataset *dataset, Arena *open, Error *error)
{
    SCOPED_ARENA(scratch);
    const ReadOptions *options = reading->options;
    const Schema *model = options->schema;
    Matcher m = {raw,
                 model,
                 options,
                 recoding,
                 dataset,
                 reading->warnings,
                 .names.arena = &scratch,
                 .own = is_plain(&raw->schema) ? NULL : schema_preparation(&raw->schema, &scratch),
                 .scratch = &scratch,
                 .error = error};
    if (!arena_ok(&scratch, error))
        return false;
    bool by_name = model->names && raw->schema.names, by_source = by_name || has_sources(&m);
    int64_t most = options->wanted ? options->wanted_count
                   : by_source     ? model->features
                                   : raw->matrix.columns;
    *recoding = (Recoding){.feature = ALLOC(open, int32_t, most),
                           .column = ALLOC(open, int32_t, most),
                           .recode = ALLOC(open, uint8_t, most),
                           .advice = "; the model was fitted without --missing impute"};
    if (by_source && raw->refuse_gap && model->missing == MISSING_IMPUTE)
        recoding->median = ALLOC(open, double, most);
    if (!arena_ok(open, error))
        return false;
    if (by_source)
        return match_sources(&m, by_name) && match_products(&m);
    return match_features_by_position(&m);
}
