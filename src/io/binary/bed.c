/* PLINK 1's .bed: three magic bytes, and then for each variant a 2-bit code for each person. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "io/binary/bed_lists.h"
#include "io/binary/codes.h"
#include "io/binary/raw.h"
#include "io/table/layout.h"

enum { MAGIC_BYTES = 3 };

/* The copies of the first allele. */
static const double COPIES[] = {2, NAN, 1, 0};

typedef struct {
    BinaryFile *file;
    const char *bim, *fam;
    int32_t people;
    int64_t stride; /* the bytes of a variant */
} Bed;

static int64_t room(const void *bed, int32_t j)
{
    (void)j;
    return room_for(((const Bed *)bed)->stride);
}

static int64_t offset_of(const Bed *bed, int32_t variant)
{
    return MAGIC_BYTES + variant * bed->stride;
}

static PackedColumn view_of(const Bed *bed, uint8_t *codes)
{
    codes_clear_spare_bits(codes, bed->people);
    return (PackedColumn){ENCODING_TWO_BIT, bed->people, .codes = codes, .dictionary = COPIES};
}

static bool read_variants(void *context, int32_t first, const int32_t *columns, int32_t count,
                          void *space, PackedColumn *views, Error *error)
{
    const Bed *bed = context;
    uint8_t *codes = space;
    for (int32_t s = 0, run; s < count; s += run) {
        run = run_length(columns, s, count);
        if (!binary_file_read(bed->file, offset_of(bed, first + listed(columns, s)),
                              codes + s * bed->stride, run * bed->stride, error))
            return false;
    }
    for (int32_t s = 0; s < count; s++)
        views[s] = view_of(bed, codes + s * bed->stride);
    return binary_file_unchanged(bed->file, error);
}

static double passes(const void *bed)
{
    return binary_file_passes(((const Bed *)bed)->file);
}

static void announce(const void *context, int32_t first, const int32_t *columns, int32_t count)
{
    const Bed *bed = context;
    for (int32_t s = 0, run; s < count; s += run) {
        run = run_length(columns, s, count);
        binary_file_announce(bed->file, offset_of(bed, first + listed(columns, s)),
                             run * bed->stride);
    }
}

static void refuse_gap(const void *context, int32_t person, int32_t variant, Error *error)
{
    const Bed *bed = context;
    error_set_at(error, bed->file->name, 0,
                 "variant %d, '%s', has a missing call for person %d, '%s'", variant + 1,
                 bed_list_name(bed->bim, variant).text, person + 1,
                 bed_list_name(bed->fam, person).text);
}

static bool check_magic(BinaryFile *file, Error *error)
{
    uint8_t magic[MAGIC_BYTES];
    if (file->size < MAGIC_BYTES)
        return FAIL_AT(error, file->name, 0, "the PLINK file is truncated");
    if (!binary_file_read(file, 0, magic, MAGIC_BYTES, error))
        return false;
    if (magic[2] != 1)
        return FAIL_AT(error, file->name, 0, "this is %s; rewrite it with plink's --make-bed",
                       magic[2] ? "a .pgen file, or no PLINK 1 .bed"
                                : "a .bed file that lists person after person");
    return (strcmp(file->name, "standard input") != 0 && strncmp(file->name, "/dev/", 5) != 0) ||
           FAIL(error, ERROR_USAGE,
                "%s is a PLINK .bed file, which must be named, so that its .bim and .fam are found",
                file->name);
}

static bool check_size(const Bed *bed, int32_t variants, Error *error)
{
    int64_t size = bed->file->size, expected = offset_of(bed, variants);
    return size == expected ||
           FAIL_AT(error, bed->file->name, 0,
                   "the file has %" PRId64 " bytes, but the %d variants of %s and the %d people of "
                   "%s call for %" PRId64 "; %s",
                   size, variants, bed->bim, bed->people, bed->fam, expected,
                   size < expected ? "is it truncated?" : "do the three belong together?");
}

/* A model's names are distinct, so the same ones need no table to show it. */
static bool make_distinct(Variants variants, const Reading *reading, Error *error)
{
    const Schema *model = reading->options->schema;
    bool same = model && model->names && model->features == variants.count;
    for (int32_t j = 0; same && j < variants.count; j++)
        same = strcmp(model->names[j], variants.names[j]) == 0;
    SCOPED_ARENA(scratch);
    return same ||
           names_make_distinct(variants.names, variants.count, arena_for_schema(reading),
                               &scratch) ||
           FAIL_MEMORY(error);
}

static bool has_a_value(const Values *values)
{
    for (int32_t i = 0; i < values->rows; i++)
        if (!isnan(values->value[i]))
            return true;
    return false;
}

bool bed_open(RawData *raw, BinaryFile *file, const Reading *reading, Dataset *dataset, Arena *open,
              Error *error)
{
    Bed bed = {file, bed_sibling(file->name, ".bim", open),
               .fam = bed_sibling(file->name, ".fam", reading->arena)};
    Variants variants;
    Values phenotypes;
    if (!check_magic(file, error) || !arena_ok(open, error) || !arena_ok(reading->arena, error) ||
        !bim_read(&variants, bed.bim, reading->options->schema, arena_for_schema(reading), error) ||
        !fam_read(&phenotypes, bed.fam, reading->arena, error))
        return false;
    bed.people = phenotypes.rows;
    bed.stride = encoding_bytes(ENCODING_TWO_BIT, bed.people);
    if (!check_size(&bed, variants.count, error) || !make_distinct(variants, reading, error))
        return false;
    if (wants_own_targets(reading) && has_a_value(&phenotypes))
        dataset->targets = phenotypes;
    *raw = (RawData){.matrix = {bed.people, variants.count, KEEP(open, bed, error), room,
                                read_variants, passes, .announce = announce},
                     .schema = {variants.count, 1, variants.names, .alleles = variants.alleles},
                     .refuse_gap = refuse_gap,
                     .encoding = ENCODING_TWO_BIT,
                     .other_alleles = variants.other_alleles};
    return raw->matrix.file;
}
