#include "io/parts/fixed_schema.h"

#include "base/ranks.h"
#include "io/data/cell_hash.h"
#include "io/types/sources.h"

bool parts_have_fixed_schema(RankParts parts)
{
    bool found = false;
    for (const Dataset *part = parts.part; part < parts.part + parts.count; part++)
        found |= part->schema.preparation || (part->schema.names && !dataset_is_table(part));
    return ranks_max(found) > 0;
}

static uint64_t hash_texts(uint64_t hash, const char *const *texts, int32_t count)
{
    for (int32_t i = 0; texts && i < count; i++) {
        for (const char *at = texts[i]; *at; at++)
            hash = scramble(hash + (uint8_t)*at);
        hash = scramble(hash);
    }
    return hash;
}

/* Ranks can compare it, as a double holds it. */
static double digest_of(const Schema *schema)
{
    const Preparation *preparation = schema->preparation;
    int32_t sources = preparation ? preparation->source_count : 0;
    uint64_t hash = hash_texts((uint64_t)schema->features, schema->names, schema->features);
    hash = hash_texts(hash, schema->alleles, sources_count(schema));
    for (int32_t s = 0; s < sources; s++) {
        const Source *source = &preparation->sources[s];
        hash = scramble(hash + (uint64_t)source->first) + cell_hash(0, s, source->median);
        hash = hash_texts(hash, source->levels, source->level_count);
    }
    return (double)(hash >> 12);
}

static bool check_parts(RankParts parts, double common, Error *error)
{
    if (parts.count == 0)
        return FAIL(error, ERROR_USAGE, "with such binary parts, each rank needs one; start fewer");
    for (const Dataset *part = parts.part; part < parts.part + parts.count; part++)
        if (digest_of(&part->schema) != common)
            return FAIL_AT(error, part->file, 0,
                           "the features, their alleles or their medians differ from another "
                           "part's; convert each part with the same --model");
    return true;
}

bool parts_share_fixed_schema(RankParts parts, Schema *schema, Error *error)
{
    double common = ranks_max(parts.count > 0 ? digest_of(&parts.part->schema) : 0);
    if (!parts.peers->agree(check_parts(parts, common, error), error))
        return false;
    *schema = parts.part->schema;
    return true;
}
