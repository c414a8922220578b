/* Models: Matrix Market files whose comment lines record the problem. man/proxfit.5 has the
 * format. */
#pragma once

#include "io/data/read.h"
#include "io/data/targets.h"
#include "io/output/output.h"
#include "io/stream/lines.h"
#include "spec/fit.h"

enum { MODEL_FORMAT = 2 }; /* the latest */
#define MODEL_BANNER "%%MatrixMarket matrix coordinate real general"

/* A model of `complete` has one fit, whose coefficients are A stacked on B. L = AB' has this
 * size. */
typedef struct {
    int32_t rows, columns; /* 0: it is a linear model */
    double sparse;         /* mu; INFINITY: no sparse part */
} Factored;

typedef struct {
    const int32_t *feature; /* ascending, from 0 */
    int32_t count;
} Support;

/* Standard deviations of the data's columns. io/model/deviations.h looks them up. */
typedef struct {
    const int32_t *feature; /* ascending, from 0; NULL: one value for each feature, or for all */
    const double *value;
    int32_t count; /* 0: none are recorded */
} Deviations;

/* How cv chose the model's lambda. */
typedef struct {
    int32_t folds;      /* 0: not cross-validated */
    const char *scheme; /* NULL: the folds are drawn row by row, or given */
    int32_t repeats;    /* 0: one draw */
    double refit_share; /* of the blend that --relax chose */
    const char *metric, *select;
    double lambda_min, lambda_1se;
} CrossValidated;

/* Plain data, which owns nothing. Start from model_default(). */
typedef struct {
    Factored factored;
    int32_t outputs;
    Schema schema;
    Classes classes;
    Deviations deviations;
    bool identity;        /* X = I */
    uint64_t fingerprint; /* of the data, from fingerprint_samples; 0: not recorded */

    /* Under --refit, spec is the problem that selected the features, and is not restricted. */
    Spec spec;
    const char *weights_file, *offset_file, *exposure_file; /* NULL: none; @NAME: that column */
    const double *class_weights; /* for each class, times its rows' weights; NULL: none */
    bool adaptive;               /* the spec's factors were learnt from the data */
    double tolerance;
    const char *stop, *solver; /* as the options spell them; NULL: not recorded */

    const double *grid; /* of the whole path, descending; NULL: not a path */
    int32_t grid_count;
    int32_t shard, shards; /* I and N of --shard; 0: not a shard */
    int64_t max_nonzeros;  /* below 0: no limit */
    bool unfinished;       /* the run ended before it had solved all its lambdas */
    CrossValidated cv;

    Fit *fits;
    Support *supports; /* one for each fit under --refit; else NULL */
    int32_t fit_count;
} Model;

static inline Model model_default(void)
{
    return (Model){.factored = {.sparse = INFINITY},
                   .outputs = 1,
                   .schema = {.index_base = 1},
                   .spec = spec_default(),
                   .tolerance = 1e-6,
                   .max_nonzeros = -1};
}

static inline bool model_is_factored(const Model *model)
{
    return model->factored.rows > 0;
}

/* An entry of a factored model's L, counted from 0. */
long double model_cell(const Model *model, int32_t row, int32_t column);

/* The oldest format whose readers apply this model correctly. */
int model_format(const Model *model);

/* The caller commits the output. */
bool model_write(const Model *model, Output *output, Error *error);

/* Everything that the model points to comes from `arena`. Its loss and penalties exist, its
 * numbers are in their ranges and the sizes of its arrays agree. */
bool model_read(Model *model, const char *path, Arena *arena, Error *error);

/* The same, but a last entry without its line end is a warning, and no error. */
bool model_read_leniently(Model *model, const char *path, Warnings *warnings, Arena *arena,
                          Error *error);

/* As model_read, from a file that is open and unread. */
bool model_read_lines(Model *model, Lines *lines, Arena *arena, Error *error);

/* The problem that fit j solves: under --refit, the unpenalised one on its support. */
Spec model_fit_spec(const Model *model, int32_t j);

/* Another machine may round lambda_max, and so the whole grid, differently. */
static inline bool model_same_lambda(double a, double b)
{
    return fabs(a - b) <= 1e-9 * b;
}

/* For merge and --resume: NULL if two models belong to the same path, else the first key at which
 * they differ. Shards, fits, file names and the solver do not count. */
const char *model_difference(const Model *a, const Model *b);

/* A feature's name, or else its index as the data's file has it. */
typedef struct {
    char digits[12];
} NameBuffer;

const char *model_feature_name(const Model *model, int32_t feature, NameBuffer *buffer);

/* A class's label, or else the number, from 1, of the class or the target. */
const char *model_output_name(const Model *model, int32_t output, NameBuffer *buffer);
