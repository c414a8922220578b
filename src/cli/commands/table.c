/* The table of commands. */
#include <limits.h>

#include "cli/commands/commands.h"

const Command COMMANDS[] = {
    {"fit", FOR_FIT, "DATA [TARGETS]", 1, 2, "fit one model", command_fit},
    {"path", FOR_PATH, "DATA [TARGETS]", 1, 2, "fit a model for each lambda of a grid",
     command_path},
    {"cv", FOR_CV, "DATA [TARGETS]", 1, 2, "choose lambda by cross-validation, and fit that model",
     command_cv},
    {"stability", FOR_STABILITY, "DATA [TARGETS]", 1, 2,
     "find the features that subsamples select reliably", command_stability},
    {"complete", FOR_COMPLETE, "MATRIX", 1, 1, "fill in a matrix of low rank, or find its outliers",
     command_complete},
    {"predict", FOR_PREDICT, "MODEL DATA [TARGETS]", 2, 3, "apply a model to each row, or score it",
     command_predict},
    {"verify", FOR_VERIFY, "MODEL DATA [TARGETS]", 2, 3, "recheck a model, trusting no solver",
     command_verify},
    {"coef", FOR_COEF, "MODEL", 1, 1, "list the non-zero coefficients, with their names",
     command_coef},
    {"merge", FOR_MERGE, "MODEL...", 1, INT_MAX, "join the shards of a path", command_merge},
    {"plot", FOR_PLOT, "FILE...", 1, INT_MAX, "draw a model, a table or traces, as SVG",
     command_plot},
    {"info", FOR_INFO, "DATA [TARGETS]", 1, 2, "describe what was read, and give lambda_max",
     command_info},
    {"convert", FOR_CONVERT, "DATA [TARGETS]", 1, 2, "write the data in another format",
     command_convert},
    {0},
};
