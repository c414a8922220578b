#include "io/binary/binary.h"

#include "io/binary/gaps.h"
#include "io/binary/load.h"
#include "io/binary/match.h"

static const struct {
    Format format;
    const char *name;
    RawOpener *open;
} KINDS[] = {
    [BINARY_STORE] = {FORMAT_STORE, "a column store", NULL},
    [BINARY_NPY] = {FORMAT_NPY, "a NumPy array", NULL},
    [BINARY_BED] = {FORMAT_BED, "a PLINK file", bed_open},
};

/* What the options need and this format lacks, or NULL. */
static const char *unmet_need(const ReadOptions *options, Format format)
{
    if (options->format != FORMAT_AUTO && options->format != format)
        return "--format names another format";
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
    if (format == FORMAT_STORE)
        return NULL;
    if (options->keep)
        return "--keep needs a table";
    for (int32_t k = 0; k < options->side_count; k++)
        if (!options->sides[k].optional)
            return options->sides[k].recorded ? "the model takes a column from a table"
                                              : "@NAME needs a table, or a file of that name";
    return NULL;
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

bool binary_read(const Reading *reading, Dataset *dataset, Error *error)
{
    const ReadOptions *options = reading->options;
    Binary kind = reading->stream->binary;
    const char *need = unmet_need(options, dataset->format = KINDS[kind].format);
    if (need)
        return FAIL(error, ERROR_USAGE, "%s, but %s is %s", need, dataset->file, KINDS[kind].name);
    Arena *open = options->may_stay_on_disk ? reading->arena : reading->scratch;
    BinaryFile *file = binary_file_open(reading->stream, NULL, open, error);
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
    return options->may_stay_on_disk || dataset_load(dataset, reading->arena, error);
}
