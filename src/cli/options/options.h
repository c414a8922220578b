/* The command line, parsed. A file or text option that was not given is NULL. */
#pragma once

#include "io/types/dataset.h"
#include "select/grid.h"
#include "solver/settings.h"
#include "spec/spec.h"

typedef struct Options Options;

/* Does a command's work. The caller frees the arena, prints the error and picks the exit status. */
typedef bool CommandRunner(const Options *options, Arena *arena, Error *error);

/* A row of the table of commands, which ends with a row without a name. */
typedef struct {
    const char *name;
    unsigned flag; /* its FOR_ flag */
    const char *operands;
    int min_operands, max_operands;
    const char *purpose;
    CommandRunner *run;
} Command;

/* Sets of commands. */
enum {
    FOR_FIT = 1 << 0,
    FOR_PATH = 1 << 1,
    FOR_CV = 1 << 2,
    FOR_COMPLETE = 1 << 3,
    FOR_PREDICT = 1 << 4,
    FOR_VERIFY = 1 << 5,
    FOR_COEF = 1 << 6,
    FOR_MERGE = 1 << 7,
    FOR_PLOT = 1 << 8,
    FOR_INFO = 1 << 9,
    FOR_CONVERT = 1 << 10,
    FOR_STABILITY = 1 << 11,
    FOR_ALL = (1 << 12) - 1,
};

enum { MAX_OPTIONS = 160, MAX_L1_RATIOS = 32, MAX_MONOTONE = 64 };

typedef enum { PREDICT_LINK, PREDICT_RESPONSE, PREDICT_CLASS, PREDICT_SURVIVAL } PredictionType;
typedef enum { BAD_ROWS_REFUSE, BAD_ROWS_NA } BadRows;

struct Options {
    const Command *command;
    char **operands;
    int operand_count;

    /* The problem and the solver, as far as options state them. Side files add the rest. */
    Spec spec;
    Settings settings;
    bool nonnegative;
    bool one_vs_rest, adaptive;
    const char *class_weights;
    double max_time; /* settings.deadline already follows from it */

    /* Input */
    const char *format, *target, *ignore, *categorical;
    bool identity, header, no_header, transpose;
    bool automatic, reference;
    MissingRule missing;
    const char *interact, *positive, *exposure, *strata, *free;
    int64_t features; /* 0: not given */
    const char *index_base, *names;
    const char *parts; /* once parsed, the list also stands for DATA among the operands */
    bool listed;       /* DATA is such a list */
    const char *weights, *offset, *factors, *groups, *operator_file, *lower_file, *upper_file;
    const char *linear, *linear_bounds, *monotone[MAX_MONOTONE];
    int monotone_count;
    const char *warm_start;

    /* Choosing lambda */
    double lambda; /* NAN: lambda_ratio decides */
    double lambda_ratio;
    double cost; /* NAN: not given */
    const char *lambdas;
    int64_t lambda_count;
    double lambda_min_ratio;
    int64_t max_nonzeros; /* below 0: no limit */
    Shard shard;
    const char *resume;
    bool refit;

    /* cv and stability */
    int64_t folds, repeats;
    const char *fold_groups, *full_table, *predictions;
    bool forward, leave_one_out, relax;
    double false_positives;
    const char *fold_ids, *metric, *select;
    double l1_ratios[MAX_L1_RATIOS];
    int l1_ratio_count;

    /* complete */
    double sparse; /* NAN: no sparse part */
    const char *outliers;

    /* predict, coef, plot and convert */
    PredictionType type;
    bool score;
    const char *keep, *times;
    BadRows bad_rows;
    UnseenRule unseen;
    double threshold; /* 0: not given */
    int64_t fit;      /* from 1; 0: all */
    bool pareto;
    const char *measure, *against;
    const char *to, *targets_output, *model;

    /* Output */
    const char *output, *certificate, *trace, *table;
    bool compact, strict;
    const char *support;
    int64_t threads; /* 0: the default */
    double memory;   /* in bytes; 0: no cap */
    bool quiet, verbose, help, version;
    const char *completion;

    bool given[MAX_OPTIONS]; /* by row of the table */
};

static inline bool options_only_describe(const Options *options)
{
    return options->help || options->version || options->completion;
}

/* Reads one of the `commands` and its options, and refuses what contradicts itself or would have no
 * effect. With --help, --version or --completion nothing else is checked, and the command may be
 * NULL. */
bool options_parse(Options *options, const Command *commands, int argc, char **argv, Error *error);

/* Refuses options that contradict each other, or that the chosen loss, penalties and solver would
 * not read. */
bool option_rules_check(const Options *options, Error *error);

/* Whether --auto is yet to choose the loss. The rules about it wait until then. */
bool options_leave_loss_open(const Options *options);
bool option_rules_check_with_loss(const Options *options, const char *loss, Error *error);

/* Refuses an output that is also an input or another output, under whatever name, and two inputs
 * from standard input. The result may replace the model that it starts from. */
bool file_roles_check(const Options *options, Error *error);

/* The same for the files that a list of parts names, unless the list is a pipe. */
bool file_roles_check_parts(const Options *options, const char *list, Error *error);

/* Whether the command line names this file, other than as the model to start from. */
bool file_roles_needs(const Options *options, const char *path);
