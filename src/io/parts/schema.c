/* One schema for all parts. LIBSVM parts share an index base and a width. Tables must have the same
 * columns, and a categorical column gets the levels of them all. */
#include <string.h>

#include "base/ranks.h"
#include "base/scalar.h"
#include "io/parts/fixed_schema.h"
#include "io/sort/sorter.h"

/* For parts of mixed formats, whose features are known by position alone. */
static bool agree_on_width(RankParts parts, Schema *schema, Error *error)
{
    bool zero_based = false;
    for (int32_t p = 0; p < parts.count; p++)
        zero_based |= parts.part[p].schema.index_base == 0;
    *schema = (Schema){.index_base = ranks_max(zero_based) == 0};
    for (Dataset *part = parts.part; part < parts.part + parts.count; part++) {
        if (schema->index_base == 0 && dataset_origin(part) == FORMAT_LIBSVM)
            dataset_rebase(part);
        schema->features = (int32_t)max_int(schema->features, part->schema.features);
    }
    schema->features = (int32_t)ranks_max(schema->features);
    for (const Dataset *part = parts.part; part < parts.part + parts.count; part++)
        if (dataset_origin(part) != FORMAT_LIBSVM && part->schema.features < schema->features)
            return FAIL_AT(error, part->file, 0, "this part has %d features, but another has %d",
                           part->schema.features, schema->features);
    return true;
}

/* A table's layout, as texts that ranks can compare: the target, the ignored columns, and then for
 * each other column a letter for its kind followed by its name. */
enum { LAYOUT_TARGET, LAYOUT_IGNORE, LAYOUT_COLUMNS };
enum { NAMED = 'n', UNNAMED = 'u', CATEGORICAL = 'c' };

static bool describe_layout(const Schema *schema, Texts *layout, Arena *arena, Error *error)
{
    *layout = (Texts){ALLOC(arena, const char *, (int64_t)schema->features + LAYOUT_COLUMNS),
                      LAYOUT_COLUMNS};
    if (!arena_ok(arena, error))
        return false;
    layout->text[LAYOUT_TARGET] = schema->target ? schema->target : "";
    layout->text[LAYOUT_IGNORE] = schema->ignore ? schema->ignore : "";
    for (int32_t f = 0, c = 0; f < schema->features;) {
        bool categorical = c < schema->categorical_count && schema->categoricals[c].first == f;
        char kind[2] = {categorical ? CATEGORICAL : schema->names ? NAMED : UNNAMED};
        const char *name = categorical     ? schema->categoricals[c].column
                           : schema->names ? schema->names[f]
                                           : "";
        layout->text[layout->count++] = arena_join(arena, kind, name, "");
        f += categorical ? schema->categoricals[c++].level_count : 1;
    }
    return arena_ok(arena, error);
}

static bool check_layouts(RankParts parts, Texts common, Arena *arena, Error *error)
{
    for (const Dataset *part = parts.part; part < parts.part + parts.count; part++) {
        Texts own;
        if (!describe_layout(&part->schema, &own, arena, error))
            return false;
        bool same = own.count == common.count;
        for (int32_t t = 0; same && t < own.count; t++)
            same = strcmp(own.text[t], common.text[t]) == 0;
        if (!same)
            return FAIL_AT(error, part->file, 1, "the columns differ from those of the first part");
    }
    return true;
}

static bool unite_levels(RankParts parts, int32_t c, Categorical *column, Arena *arena,
                         Error *error)
{
    Texts levels = {0};
    for (int32_t p = 0; p < parts.count; p++) {
        const Categorical *own = &parts.part[p].schema.categoricals[c];
        if (!RESERVE(arena, levels.text, (int64_t)levels.count + own->level_count))
            return FAIL_MEMORY(error);
        for (int32_t l = 0; l < own->level_count; l++)
            levels.text[levels.count++] = own->levels[l];
    }
    if (!texts_union(parts.peers, &levels, INT32_MAX, false, arena, error))
        return false;
    column->levels = levels.text;
    column->level_count = levels.count;
    return true;
}

static bool add_feature(Schema *schema, const char *name, Arena *arena, Error *error)
{
    if (!name || !RESERVE(arena, schema->names, (int64_t)schema->features + 1))
        return FAIL_MEMORY(error);
    schema->names[schema->features++] = name;
    return true;
}

static bool build_schema(RankParts parts, Texts layout, Schema *schema, Arena *arena, Error *error)
{
    Categorical *categoricals = ALLOC(arena, Categorical, layout.count);
    const char *target = layout.text[LAYOUT_TARGET], *ignore = layout.text[LAYOUT_IGNORE];
    *schema = (Schema){.index_base = 1,
                       .target = *target ? target : NULL,
                       .ignore = *ignore ? ignore : NULL,
                       .categoricals = categoricals};
    bool ok = arena_ok(arena, error), named = true;
    for (int32_t t = LAYOUT_COLUMNS; ok && t < layout.count; t++) {
        const char *name = layout.text[t] + 1;
        named &= layout.text[t][0] != UNNAMED;
        if (layout.text[t][0] != CATEGORICAL) {
            ok = add_feature(schema, name, arena, error);
            continue;
        }
        Categorical *column = &categoricals[schema->categorical_count];
        *column = (Categorical){.column = name, .first = schema->features};
        ok = unite_levels(parts, schema->categorical_count++, column, arena, error);
        for (int32_t l = 0; ok && l < column->level_count; l++)
            ok = add_feature(schema, arena_join(arena, name, "=", column->levels[l]), arena, error);
    }
    if (!named)
        schema->names = NULL;
    return ok;
}

/* A feature moves up by the number of levels before it that its part lacks. */
static void renumber(int32_t *feature, int32_t count, const Dataset *part, const Schema *schema)
{
    int32_t j = 0, lacking = 0;
    for (int32_t c = 0; c < schema->categorical_count; c++) {
        const Categorical *own = &part->schema.categoricals[c], *all = &schema->categoricals[c];
        for (int32_t l = 0, found = 0; l < all->level_count; l++) {
            for (; j < count && feature[j] < own->first + found; j++)
                feature[j] += lacking;
            if (found < own->level_count && strcmp(own->levels[found], all->levels[l]) == 0)
                found++;
            else
                lacking++;
        }
    }
    for (; j < count; j++)
        feature[j] += lacking;
}

static bool renumber_part(const Dataset *part, const Schema *schema, Error *error)
{
    renumber(part->feature, part->x.columns, part, schema);
    if (!part->sorter || part->schema.features == schema->features)
        return true;
    SCOPED_ARENA(arena);
    int32_t *feature = ALLOC(&arena, int32_t, part->schema.features);
    if (!feature)
        return FAIL_MEMORY(error);
    for (int32_t j = 0; j < part->schema.features; j++)
        feature[j] = j;
    renumber(feature, part->schema.features, part, schema);
    return sorter_renumber(part->sorter, part->runs, feature, error);
}

static bool agree_on_tables(RankParts parts, Schema *schema, Arena *arena, Error *error)
{
    Texts layout = {0};
    if ((parts.count > 0 && !describe_layout(&parts.part->schema, &layout, arena, error)) ||
        !parts.peers->take_first(&layout, parts.count > 0, arena, error) ||
        !parts.peers->agree(check_layouts(parts, layout, arena, error), error) ||
        !build_schema(parts, layout, schema, arena, error))
        return false;
    for (int32_t p = 0; p < parts.count; p++)
        if (!renumber_part(&parts.part[p], schema, error))
            return false;
    schema->target_first = ranks_max(parts.count > 0 && !parts.part->schema.target_first) == 0;
    return true;
}

/* --features applies here, since a part alone may not show its index base. */
static bool apply_features(RankParts parts, int32_t features, Schema *schema, Error *error)
{
    for (const Dataset *part = parts.part; features && part < parts.part + parts.count; part++) {
        if (dataset_origin(part) != FORMAT_LIBSVM)
            return FAIL(error, ERROR_USAGE, "--features needs LIBSVM data, which %s is not",
                        part->file);
        if (part->schema.features > features)
            return FAIL_AT(error, part->file, 0, "there are %d features, but --features is %d",
                           part->schema.features, features);
    }
    schema->features = features ? features : schema->features;
    return true;
}

bool parts_agree_on_schema(RankParts parts, const ReadOptions *options, Schema *schema,
                           Arena *arena, Error *error)
{
    if (parts.learnt) {
        *schema = parts.learnt->schema;
        return true;
    }
    if (parts_have_fixed_schema(parts))
        return parts_share_fixed_schema(parts, schema, error);
    bool other_format = false, weights = false, drops = false;
    for (int32_t p = 0; p < parts.count; p++) {
        other_format |= !dataset_is_table(&parts.part[p]);
        weights |= parts.part[p].weights != NULL;
        drops |= parts.part[p].schema.missing == MISSING_DROP;
    }
    bool ok = ranks_max(other_format) > 0
                  ? parts.peers->agree(agree_on_width(parts, schema, error), error)
                  : agree_on_tables(parts, schema, arena, error);
    if (!ok ||
        (options->features &&
         !parts.peers->agree(apply_features(parts, options->features, schema, error), error)))
        return false;
    schema->no_header = options->header == HEADER_ABSENT;
    schema->missing = ranks_max(drops) > 0 ? MISSING_DROP : MISSING_REFUSE;
    schema->transposed = options->transpose;
    schema->label_weights = ranks_max(weights) > 0;
    return true;
}
