#include "io/binary/binary.h"

#include "base/os/memory.h"
#include "io/binary/gaps.h"
#include "io/binary/load.h"
#include "io/binary/match.h"
#include "io/formats/formats.h"
#include "io/sort/divert.h"
#include "io/types/sources.h"

static const struct {
    Format format;
    const char *name;
    RawOpener *open;
} KINDS[] = {
    [BINARY_STORE] = {FORMAT_STORE, "a column store", store_open},
    [BINARY_NPY] = {FORMAT_NPY, "a NumPy array", npy_open},
    [BINARY_BED] = {FORMAT_BED, "a PLINK file", bed_open},
};

/* What the options need and this format lacks, or NULL. */
static const char *unmet_need(const ReadOptions *options, Format format)
{
    if (options->format != FORMAT_AUTO && options->format != format)
        return "--format names another format";
    if (format == FORMAT_STORE) /* it knows the options that it was made with */
        return NULL;
    if (options->header != HEADER_AUTO)
        return "--header and --no-header need a table";
    if (options->target || options->ignore || options->categorical)
        return "--target, --ignore and --categorical need a table";
    if (options->interact || options->reference)
        return "--interact and --reference need a table";
    if (options->features || options->base != BASE_AUTO)
        return "--features and --index-base need LIBSVM data";
    if (options->transpose && format == FORMAT_BED)
        return "--transpose needs a matrix";
    return format_need_of_sides(options);
}

static bool choose_features(const RawData *raw, Recoding *recoding, const Reading *reading,
                            Dataset *dataset, Arena *open, Error *error)
{
    const ReadOptions *options = reading->options;
    *recoding = (Recoding){raw->matrix.columns, raw->feature, .advice = "; see --missing"};
    if (options->schema && !match_features(raw, recoding, reading, dataset, open, error))
        return false;
    if (!options->schema)
        dataset->schema = raw->schema;
    if (!raw->refuse_gap)
        return true;
    if (!options->schema)
        dataset->schema.missing = options->missing;
    MissingRule rule = dataset->schema.missing;
    return gaps_drop_rows(raw, recoding, rule, reading, dataset, open, error) &&
           (options->schema || rule != MISSING_IMPUTE ||
            gaps_learn_medians(raw, recoding, reading, dataset, open, error));
}

/* What a store records of its columns holds only if they all keep their features. */
static void check_statistics(const RawData *raw, const Recoding *recoding, Dataset *dataset)
{
    bool same = !raw->refuse_gap && recoding->count == raw->matrix.columns;
    for (int32_t j = 0; same && j < recoding->count; j++)
        same = listed(recoding->feature, j) == listed(raw->feature, listed(recoding->column, j));
    dataset->digest = same ? dataset->digest : 0;
    dataset->nonzeros = same ? dataset->nonzeros : -1;
}

static int32_t *list_features(const Recoding *recoding, Arena *arena)
{
    if (recoding->feature)
        return recoding->feature;
    int32_t *feature = ALLOC(arena, int32_t, recoding->count);
    for (int32_t j = 0; feature && j < recoding->count; j++)
        feature[j] = j;
    return feature;
}

/* Leaves them on disk, passes them to the sorter, or loads them. */
static bool settle_columns(const Reading *reading, Dataset *dataset, Error *error)
{
    const ReadOptions *options = reading->options;
    const DiskMatrix *disk = dataset->disk;
    if (options->may_stay_on_disk && !disk->by_rows)
        return true;
    if (options->sorter) {
        dataset->disk = NULL;
        return divert_disk(options->sorter, disk, dataset->feature, false, error) &&
               divert_finish(options->sorter, disk->rows, 0, LISTING_SORTED, dataset,
                             reading->arena, error);
    }
    if (!disk->by_rows || memory_allows(dataset_load_bytes(dataset), dataset->file, error))
        return dataset_load(dataset, reading->arena, error);
    Error cause = *error;
    return FAIL(error, cause.kind,
                "%s; an array that is saved row after row cannot stay on disk, so convert it with "
                "--to store",
                cause.message);
}

bool binary_read(const Reading *reading, Dataset *dataset, Error *error)
{
    const ReadOptions *options = reading->options;
    Binary kind = reading->stream->binary;
    const char *need = unmet_need(options, dataset->format = KINDS[kind].format);
    if (need)
        return FAIL(error, ERROR_USAGE, "%s, but %s is %s", need, dataset->file, KINDS[kind].name);
    Arena *open = options->may_stay_on_disk ? reading->arena : reading->scratch;
    BinaryFile *file = binary_file_open(reading->stream, options->temporary, open, error);
    RawData raw;
    Recoding recoding;
    dataset->nonzeros = -1;
    if (!file || !KINDS[kind].open(&raw, file, reading, dataset, open, error))
        return false;
    if (dataset->targets.columns == 0 && !reading->separate_targets && !options->targets_optional)
        return FAIL(error, ERROR_USAGE, "%s holds no targets%s; name a TARGETS file after it",
                    dataset->file, kind == BINARY_BED ? ", and its .fam no phenotype" : "");
    if (!choose_features(&raw, &recoding, reading, dataset, open, error) ||
        !(dataset->disk = recoded_matrix(&raw, recoding, open, error)))
        return false;
    check_statistics(&raw, &recoding, dataset);
    dataset->x = (Matrix){.rows = dataset->disk->rows};
    if (!(dataset->feature = list_features(&recoding, open)))
        return FAIL_MEMORY(error);
    if (dataset_is_table(dataset) && !options->schema &&
        (options->automatic || raw.schema.preparation) &&
        !(dataset->learnt = schema_as_learnt(&raw.schema, reading->arena)))
        return FAIL_MEMORY(error);
    return settle_columns(reading, dataset, error);
}
