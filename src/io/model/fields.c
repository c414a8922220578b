/* The table of a model's header fields, and the code that it drives. */
#include "io/model/fields.h"

#include <float.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/scalar.h"
#include "io/model/words.h"
#include "io/text/number.h"
#include "spec/names.h"

typedef enum { FLAG, COUNT, INDEX, LONG, NUMBER, DIGEST, TEXT, PATH } Type; /* INDEX: from 1 */

static const size_t SIZES[] = {
    [FLAG] = sizeof(bool),    [COUNT] = sizeof(int32_t), [INDEX] = sizeof(int32_t),
    [LONG] = sizeof(int64_t), [NUMBER] = sizeof(double), [DIGEST] = sizeof(uint64_t),
    [TEXT] = sizeof(char *),  [PATH] = sizeof(char *)};

enum {
    LIST = 1 << 0,
    ALWAYS = 1 << 1,     /* written also at its default */
    INCIDENTAL = 1 << 2, /* may differ between the parts of one path */
    LAMBDAS = 1 << 3,    /* compared by model_same_lambda */
    ROUNDED = 1 << 4,    /* written to seven digits */
};

typedef struct {
    const char *key;
    size_t offset;
    Type type;
    unsigned traits;
    double least, most;
    bool (*known)(const char *name);
} Field;

static bool is_loss(const char *name)
{
    return spec_find_loss(name);
}

static bool is_rule_for_ties(const char *name)
{
    return strcmp(name, "efron") == 0 || strcmp(name, "breslow") == 0;
}

#define AT(member) .offset = offsetof(Header, member)
#define WITHIN(low, high) .least = (low), .most = (high)

/* In the order of writing. A key of format 1 may never change its meaning or its default. */
static const Field FIELDS[] = {
    {"loss", AT(model.spec.loss), TEXT, ALWAYS, .known = is_loss},
    {"delta", AT(model.spec.delta), NUMBER, WITHIN(DBL_TRUE_MIN, DBL_MAX)},
    {"quantile", AT(model.spec.quantile), NUMBER, WITHIN(0, 1)},
    {"power", AT(model.spec.power), NUMBER, WITHIN(1 + DBL_EPSILON, 2 - DBL_EPSILON)},
    {"theta", AT(model.spec.theta), NUMBER, WITHIN(DBL_TRUE_MIN, DBL_MAX)},
    {"ties", AT(model.spec.ties), TEXT, .known = is_rule_for_ties},
    {"one-vs-rest", AT(model.spec.one_vs_rest), .type = FLAG},
    {"penalty", AT(model.spec.penalty), TEXT, ALWAYS, .known = spec_knows_penalty},
    {"plus", AT(plus), TEXT, LIST, .known = spec_knows_penalty},
    {"plus-weights", AT(plus_weights), NUMBER, LIST, WITHIN(0, DBL_MAX)},
    {"l1-ratio", AT(model.spec.l1_ratio), NUMBER, WITHIN(0, 1)},
    {"gamma", AT(model.spec.gamma), NUMBER, WITHIN(DBL_TRUE_MIN, DBL_MAX)},
    {"shape-rows", AT(model.spec.shape_rows), COUNT, WITHIN(1, INT32_MAX)},
    {"shape-columns", AT(model.spec.shape_columns), COUNT, WITHIN(1, INT32_MAX)},
    {"intercept", AT(model.spec.intercept), FLAG, .traits = ALWAYS},
    {"standardize", AT(model.spec.standardize), FLAG, .traits = ALWAYS},
    {"simplex", AT(model.spec.simplex), .type = FLAG},
    {"l1-ball", AT(model.spec.l1_ball), NUMBER, WITHIN(0, INFINITY)},
    {"l2-ball", AT(model.spec.l2_ball), NUMBER, WITHIN(0, INFINITY)},
    {"refit", AT(refit), .type = FLAG},
    {"adaptive", AT(model.adaptive), .type = FLAG},
    {"weights", AT(model.weights_file), PATH, .traits = INCIDENTAL},
    {"offset", AT(model.offset_file), PATH, .traits = INCIDENTAL},
    {"exposure", AT(model.exposure_file), PATH, .traits = INCIDENTAL},
    {"strata", AT(model.strata_file), PATH, .traits = INCIDENTAL},
    {"tolerance", AT(model.tolerance), NUMBER, ALWAYS, WITHIN(0, DBL_MAX)},
    {"stop", AT(model.stop), .type = TEXT},
    {"solver", AT(model.solver), TEXT, .traits = INCIDENTAL},
    {"matrix-rows", AT(model.factored.rows), COUNT, WITHIN(1, INT32_MAX)},
    {"matrix-columns", AT(model.factored.columns), COUNT, WITHIN(1, INT32_MAX)},
    {"sparse", AT(model.factored.sparse), NUMBER, WITHIN(DBL_TRUE_MIN, DBL_MAX)},
    {"identity", AT(model.identity), .type = FLAG},
    {"outputs", AT(model.outputs), COUNT, WITHIN(1, INT32_MAX)},
    {"index-base", AT(model.schema.index_base), COUNT, WITHIN(0, 1)},
    {"fingerprint", AT(model.fingerprint), .type = DIGEST},
    {"target", AT(model.schema.target), .type = TEXT},
    {"ignore", AT(model.schema.ignore), .type = TEXT},
    {"target-first", AT(model.schema.target_first), .type = FLAG},
    {"no-header", AT(model.schema.no_header), FLAG, .traits = INCIDENTAL},
    {"transpose", AT(model.schema.transposed), FLAG, .traits = INCIDENTAL},
    {"label-weights", AT(model.schema.label_weights), FLAG, .traits = INCIDENTAL},
    {"classes", AT(classes), TEXT, .traits = LIST},
    {"class-weights", AT(class_weights), NUMBER, LIST, WITHIN(DBL_TRUE_MIN, DBL_MAX)},
    {"cv-folds", AT(model.cv.folds), COUNT, WITHIN(1, INT32_MAX)},
    {"cv-scheme", AT(model.cv.scheme), .type = TEXT},
    {"cv-repeats", AT(model.cv.repeats), COUNT, WITHIN(1, INT32_MAX)},
    {"cv-refit-share", AT(model.cv.refit_share), NUMBER, WITHIN(0, 1)},
    {"cv-metric", AT(model.cv.metric), .type = TEXT},
    {"cv-select", AT(model.cv.select), .type = TEXT},
    {"cv-lambda-min", AT(model.cv.lambda_min), NUMBER, WITHIN(0, DBL_MAX)},
    {"cv-lambda-1se", AT(model.cv.lambda_1se), NUMBER, WITHIN(0, DBL_MAX)},
    {"shard", AT(model.shard), COUNT, INCIDENTAL, WITHIN(1, INT32_MAX)},
    {"shards", AT(model.shards), COUNT, INCIDENTAL, WITHIN(1, INT32_MAX)},
    {"max-nonzeros", AT(model.max_nonzeros), LONG, WITHIN(0, INFINITY)},
    {"unfinished", AT(model.unfinished), FLAG, .traits = INCIDENTAL},
    {"lower", AT(lower), NUMBER, LIST, WITHIN(-INFINITY, DBL_MAX)},
    {"upper", AT(upper), NUMBER, LIST, WITHIN(-DBL_MAX, INFINITY)},
    {"factors", AT(factors), NUMBER, LIST, WITHIN(0, INFINITY)},
    {"groups", AT(groups), INDEX, LIST, WITHIN(1, INT32_MAX)},
    {"operator-rows", AT(operator_rows), COUNT, WITHIN(0, INT32_MAX)},
    {"operator-starts", AT(operator_starts), LONG, LIST, WITHIN(0, INFINITY)},
    {"operator-indices", AT(operator_indices), INDEX, LIST, WITHIN(1, INT32_MAX)},
    {"operator-values", AT(operator_values), NUMBER, LIST, WITHIN(-DBL_MAX, DBL_MAX)},
    {"linear-lower", AT(linear_lower), NUMBER, LIST, WITHIN(-INFINITY, DBL_MAX)},
    {"linear-upper", AT(linear_upper), NUMBER, LIST, WITHIN(-DBL_MAX, INFINITY)},
    {"linear-starts", AT(linear_starts), LONG, LIST, WITHIN(0, INFINITY)},
    {"linear-indices", AT(linear_indices), INDEX, LIST, WITHIN(1, INT32_MAX)},
    {"linear-values", AT(linear_values), NUMBER, LIST, WITHIN(-DBL_MAX, DBL_MAX)},
    {"names", AT(names), TEXT, .traits = LIST},
    {"alleles", AT(alleles), TEXT, .traits = LIST | INCIDENTAL},
    {"categorical", AT(categorical), TEXT, .traits = LIST},
    {"categorical-firsts", AT(categorical_firsts), INDEX, LIST, WITHIN(1, INT32_MAX)},
    {"categorical-sizes", AT(categorical_sizes), COUNT, LIST, WITHIN(0, INT32_MAX)},
    {"levels", AT(levels), TEXT, .traits = LIST},
    {"missing", AT(prepared.missing), .type = TEXT},
    {"reference", AT(prepared.reference), .type = FLAG},
    {"columns", AT(prepared.columns), TEXT, .traits = LIST},
    {"column-kinds", AT(prepared.kinds), TEXT, .traits = LIST},
    {"column-sizes", AT(prepared.sizes), COUNT, LIST, WITHIN(0, INT32_MAX)},
    {"column-levels", AT(prepared.levels), TEXT, .traits = LIST},
    {"column-medians", AT(prepared.medians), NUMBER, LIST, WITHIN(-DBL_MAX, DBL_MAX)},
    {"column-gaps", AT(prepared.gaps), LONG, LIST, WITHIN(0, INFINITY)},
    {"product-sizes", AT(prepared.product_sizes), COUNT, LIST, WITHIN(2, MOST_FACTORS)},
    {"products", AT(prepared.products), INDEX, LIST, WITHIN(1, INT32_MAX)},
    {"deviation-features", AT(deviation_features), INDEX, LIST | INCIDENTAL, WITHIN(1, INT32_MAX)},
    {"deviations", AT(deviations), NUMBER, LIST | INCIDENTAL | ROUNDED, WITHIN(0, DBL_MAX)},
    {"stratum-labels", AT(baseline.strata), TEXT, .traits = LIST},
    {"baseline-thinned", AT(model.baseline.thinned), FLAG, .traits = INCIDENTAL},
    {"baseline-sizes", AT(baseline.sizes), COUNT, LIST, WITHIN(0, INT32_MAX)},
    {"baseline-times", AT(baseline.times), NUMBER, LIST, WITHIN(-DBL_MAX, DBL_MAX)},
    {"baseline-log-hazards", AT(baseline.log_hazards), NUMBER, LIST, WITHIN(-DBL_MAX, DBL_MAX)},
    {"support-sizes", AT(support_sizes), COUNT, LIST, WITHIN(0, INT32_MAX)},
    {"supports", AT(supports), INDEX, LIST, WITHIN(1, INT32_MAX)},
    {"dependent-sizes", AT(dependent_sizes), COUNT, LIST, WITHIN(0, INT32_MAX)},
    {"dependent", AT(dependent), INDEX, LIST, WITHIN(1, INT32_MAX)},
    {"grid", AT(grid), NUMBER, LIST | LAMBDAS, WITHIN(0, DBL_MAX)},
};

static bool is_text(const Field *field)
{
    return field->type == TEXT || field->type == PATH;
}

/* A field's values. A scalar is a list of one, and a NULL text a list of none. */
static List values_of(const Header *header, const Field *field)
{
    const void *address = (const char *)header + field->offset;
    if (field->traits & LIST)
        return *(const List *)address;
    return (List){.items = address, .count = !is_text(field) || *(const char *const *)address};
}

static const void *item_at(const Field *field, List list, int64_t index)
{
    return (const char *)list.items + index * SIZES[field->type];
}

static bool same_item(const Field *field, const void *a, const void *b)
{
    if (is_text(field))
        return strcmp(*(const char *const *)a, *(const char *const *)b) == 0;
    if (field->type != NUMBER)
        return memcmp(a, b, SIZES[field->type]) == 0;
    double x = *(const double *)a, y = *(const double *)b;
    return x == y || (isnan(x) && isnan(y)) ||
           ((field->traits & LAMBDAS) && model_same_lambda(x, y));
}

static bool same_field(const Field *field, const Header *a, const Header *b)
{
    List first = values_of(a, field), second = values_of(b, field);
    bool same = first.count == second.count;
    for (int64_t i = 0; same && i < first.count; i++)
        same = same_item(field, item_at(field, first, i), item_at(field, second, i));
    return same;
}

const char *model_difference(const Model *a, const Model *b)
{
    Header first, second;
    header_flatten(&first, a);
    header_flatten(&second, b);
    if (a->schema.features != b->schema.features)
        return "number of features";
    if (a->fingerprint != b->fingerprint)
        return "data";
    for (int f = 0; f < COUNT_OF(FIELDS); f++)
        if (!(FIELDS[f].traits & INCIDENTAL) && !same_field(&FIELDS[f], &first, &second))
            return FIELDS[f].key;
    return NULL;
}

static void write_item(WordWriter *writer, const Field *field, const void *item)
{
    char word[NUMBER_SIZE];
    if (is_text(field)) {
        words_put_text(writer, *(const char *const *)item, field->type == TEXT);
        return;
    }
    if (field->type == NUMBER)
        (field->traits & ROUNDED ? number_format_short : number_format)(*(const double *)item,
                                                                        word);
    else if (field->type == FLAG)
        snprintf(word, sizeof word, "%s", *(const bool *)item ? "yes" : "no");
    else if (field->type == DIGEST)
        snprintf(word, sizeof word, "%016" PRIx64, *(const uint64_t *)item);
    else if (field->type == LONG)
        snprintf(word, sizeof word, "%" PRId64, *(const int64_t *)item);
    else
        number_format_whole(*(const int32_t *)item + (field->type == INDEX), word);
    words_put_plain(writer, word);
}

void fields_write(const Header *header, Output *output)
{
    Header defaults = {.model = model_default()};
    for (const Field *field = FIELDS; field < FIELDS + COUNT_OF(FIELDS); field++) {
        if (!(field->traits & ALWAYS) && same_field(field, header, &defaults))
            continue;
        List list = values_of(header, field);
        WordWriter writer = {.output = output, .key = field->key};
        for (int64_t i = 0; i < list.count; i++)
            write_item(&writer, field, item_at(field, list, i));
        words_end(&writer);
    }
}

static bool parse_whole(const Field *field, const char *word, void *item)
{
    int64_t value;
    if (!number_parse_whole(word, &value) || (double)value < field->least ||
        (double)value > field->most)
        return false;
    if (field->type == LONG)
        *(int64_t *)item = value;
    else
        *(int32_t *)item = (int32_t)value - (field->type == INDEX);
    return true;
}

static bool parse_plain(const Field *field, const char *word, void *item)
{
    double *number = item;
    switch (field->type) {
    case NUMBER:
        return number_parse_extended(word, number) && *number >= field->least &&
               *number <= field->most;
    case FLAG:
        *(bool *)item = strcmp(word, "yes") == 0;
        return *(bool *)item || strcmp(word, "no") == 0;
    case DIGEST:
        *(uint64_t *)item = strtoull(word, NULL, 16);
        return strlen(word) == 16 && strspn(word, "0123456789abcdef") == 16;
    default:
        return parse_whole(field, word, item);
    }
}

/* Parses a word into `item`. A text that is `continued` from the last line is appended to. */
static bool read_item(ModelReader *reader, const Field *field, char *word, void *item,
                      bool continued)
{
    bool open = false;
    bool valid = is_text(field) ? words_unescape(word, &open) : parse_plain(field, word, item);
    if (!valid || (field->known && (continued || open || !field->known(word))))
        return REFUSE(reader, "'%s' is not a valid value of '%s'", excerpt_of(word).text,
                      field->key);
    reader->open = open ? field : NULL;
    if (!is_text(field))
        return true;
    if (!continued && !open) {
        *(const char **)item = text_pool_add(&reader->texts, word, strlen(word), reader->arena);
        return arena_ok(reader->arena, reader->error);
    }
    char **text = item;
    size_t old = continued ? strlen(*text) : 0, added = strlen(word) + 1;
    *text = continued ? *text : NULL;
    if (!RESERVE(reader->arena, *text, old + added))
        return FAIL_MEMORY(reader->error);
    memcpy(*text + old, word, added);
    return true;
}

bool field_read(ModelReader *reader, const char *key, char *words)
{
    _Static_assert(COUNT_OF(FIELDS) <= MOST_FIELDS, "ModelReader.seen is too short");
    const Field *field = FIELDS;
    while (strcmp(field->key, key) != 0)
        if (++field == FIELDS + COUNT_OF(FIELDS))
            return true;
    void *item = (char *)&reader->header + field->offset;
    List *list = field->traits & LIST ? item : NULL;
    if (list)
        list->line = reader->lines->number;
    bool *seen = &reader->seen[field - FIELDS];
    for (char *word; (word = words_next(&words)); *seen = true) {
        bool continued = reader->open == field;
        if (list) {
            list->count += !continued;
            if (!arena_reserve(reader->arena, (void *)&list->items, (size_t)list->count,
                               SIZES[field->type]))
                return FAIL_MEMORY(reader->error);
            item = (void *)item_at(field, *list, list->count - 1);
        } else if (*seen && !continued) {
            return REFUSE(reader, "'%s' has a second value", key);
        }
        if (!read_item(reader, field, word, item, continued))
            return false;
    }
    return true;
}
