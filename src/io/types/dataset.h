/* A data set as the readers return it, and the options for reading one. */
#pragma once

#include "base/threads.h"
#include "io/types/preparation.h"
#include "io/types/values.h"
#include "spec/spec.h"

typedef enum {
    FORMAT_AUTO,
    FORMAT_LIBSVM,
    FORMAT_MATRIX_MARKET,
    FORMAT_CSV,
    FORMAT_TSV,
    FORMAT_STORE,
    FORMAT_NPY,
    FORMAT_BED,
} Format;

/* A text column of a table. It becomes one indicator for each level, named COLUMN=LEVEL. */
typedef struct {
    const char *column; /* its name; without a header, its number from 1 */
    int32_t first;      /* the feature, from 0, of the first level */
    int32_t level_count;
    const char **levels; /* sorted by strcmp */
} Categorical;

/* How a file's columns become features. A model keeps all of it, to read new data the same way.
 * Texts are valid UTF-8 without control characters. */
typedef struct {
    int32_t features;   /* counting the empty ones */
    int index_base;     /* 0 for a zero-based LIBSVM file, else 1 */
    const char **names; /* one for each feature; NULL: none */
    const char *target; /* a table's target columns, in the form of --target; else NULL */
    const char *ignore; /* in the form of --ignore, or NULL */
    bool target_first;  /* the table's first column was its target, and all others its features */
    bool no_header;     /* the user said that the table has none, or gave it names from a file */
    bool transposed;    /* the Matrix Market file had a row for each feature */
    bool label_weights; /* the LIBSVM labels were label:weight */
    const Categorical *categoricals;
    int32_t categorical_count;
    MissingRule missing;
    const Preparation *preparation; /* NULL unless there is more to it than the categoricals */
    const char **alleles;           /* of genotypes: the one that each variant counts; else NULL */
} Schema;

/* What was learnt from the training rows of a table. */
typedef struct {
    Schema schema;
    const Source *columns; /* all the table's, whatever their use */
    int32_t width;
} Learnt;

/* A column that stands in for a side file. */
typedef struct {
    const char *option, *name;
    bool needed;   /* MISSING_DROP drops the rows that have no value in it */
    bool recorded; /* a model named it, and not the user */
    bool optional; /* the table may lack it */
} SideColumn;

enum { MOST_SIDE_COLUMNS = 8 };

typedef enum { UNSEEN_WARN, UNSEEN_REFUSE, UNSEEN_IGNORE } UnseenRule;

typedef enum { HEADER_AUTO, HEADER_PRESENT, HEADER_ABSENT } HeaderRule;
typedef enum { BASE_AUTO, BASE_ZERO, BASE_ONE } IndexBase;

typedef struct {
    Format format;
    const char *target, *ignore, *categorical; /* names or numbers from 1, with commas; or NULL */
    HeaderRule header;
    IndexBase base;   /* of LIBSVM data */
    int32_t features; /* of LIBSVM data; 0: up to the largest index */
    bool transpose;   /* the matrix has a row for each feature */
    bool classes;     /* the targets are VALUES_LABELS */

    bool automatic, reference; /* as --auto and --reference */
    MissingRule missing;
    const char *interact;
    const Learnt *learnt; /* from these options, once the table has been surveyed */
    SideColumn sides[MOST_SIDE_COLUMNS];
    int32_t side_count;
    const char *keep; /* more columns to copy */
    UnseenRule unseen;

    /* A model's schema, or NULL. The dataset then has exactly its features, and others are dropped.
     * A table's columns are matched by name, and optional targets are not read. */
    const Schema *schema;
    bool targets_optional, rows_optional;
    bool keep_targets; /* read optional targets too, where they are present */

    bool may_stay_on_disk; /* a binary file is only opened, and the dataset gets a `disk` */

    /* With a schema: of a binary file, only these ascending features need be read. NULL: all. */
    const int32_t *wanted;
    int32_t wanted_count;

    struct Sorter *sorter; /* takes all entries that do not stay on disk; or NULL */
    const char *temporary; /* a folder, where reading is to spare memory by using files; or NULL */

    size_t chunk_size; /* bytes that a thread parses at a time; 0: the default */
} ReadOptions;

/* Whether each row is to get a line of predictions, so that none may be skipped. */
static inline bool reads_for_prediction(const ReadOptions *options)
{
    return options->schema && options->targets_optional;
}

/* Whether the rows must be surveyed before they can be read. */
static inline bool needs_survey(const ReadOptions *options)
{
    return !options->schema && !options->learnt &&
           (options->automatic || options->missing != MISSING_REFUSE || options->interact ||
            options->reference);
}

typedef struct {
    const char *text, *file;
    int64_t line;
    bool decimal_commas; /* 1,234 is no thousand here */
} CopiedCell;

typedef struct {
    const char *name;
    CopiedCell *cells; /* one for each row */
} CopiedColumn;

typedef struct {
    const char *file; /* for messages */
    Format format;
    Format origin; /* of the data that a store was made from; else FORMAT_AUTO */
    Schema schema;
    Matrix x;         /* the non-empty columns; dense from a density of DENSE_FROM */
    int32_t *feature; /* ascending: the feature, from 0, of each column of x. Never NULL */
    const struct DiskMatrix *disk; /* as in Samples; NULL: x holds the data */
    struct Sorter *sorter;         /* has the columns, in these runs, and x has none; or NULL */
    Range runs;
    uint64_t digest;  /* the columns' share of the fingerprint, where a store records it; else 0 */
    int64_t nonzeros; /* on disk, known only of a store; else -1 */
    bool dropped;     /* the file has non-zeros in features or levels that the given schema lacks */
    bool base_stated; /* an option or a comment gave the index base */
    Values targets;   /* no columns where they are optional and absent */
    double *weights;  /* from label:weight, or NULL */

    /* The columns of a table or matrix, whatever their use, and their names or NULL. */
    int32_t width;
    const char **header;
    const Learnt *learnt; /* NULL without a survey */
    CopiedColumn *sides;  /* as in the options */
    int32_t side_count;

    /* Where rows were dropped for missing values: how many, and the place of each other row. */
    int32_t skipped_rows;
    int32_t *row_in_file;

    Warnings warnings; /* also after a failure, which they may explain */
} Dataset;

/* A store counts as what it was made from. */
static inline Format dataset_origin(const Dataset *dataset)
{
    return dataset->format == FORMAT_STORE ? dataset->origin : dataset->format;
}

static inline bool dataset_is_table(const Dataset *dataset)
{
    return dataset_origin(dataset) == FORMAT_CSV || dataset_origin(dataset) == FORMAT_TSV;
}

/* Leaves y, outputs and the offset unset. targets_encode sets the first two. */
static inline Samples dataset_samples(const Dataset *dataset)
{
    return (Samples){.rows = dataset->x.rows,
                     .features = dataset->schema.features,
                     .x = &dataset->x,
                     .feature = dataset->feature,
                     .disk = dataset->disk,
                     .weights = dataset->weights};
}

typedef enum {
    ENTRIES_SUMMED,   /* duplicates are summed, and zeros are dropped */
    ENTRIES_OBSERVED, /* listed zeros stay, and a cell that is listed twice is refused */
} EntryRule;

/* A Matrix Market file's entries in the order of its lines. Under a symmetry, only those listed. */
typedef struct {
    const char *file;
    int32_t rows, columns, count;
    int32_t *row, *column; /* from 0 */
    double *value;         /* NULL for a pattern */
} EntryList;
