#include "cli/command.h"

#include <limits.h>
#include <string.h>

#include "base/scalar.h"

static const Command COMMANDS[] = {
    {"fit", FOR_FIT, "DATA [TARGETS]", 1, 2, "fit one model", command_fit},
    {"path", FOR_PATH, "DATA [TARGETS]", 1, 2, "fit a model for each lambda of a grid",
     command_path},
    {"cv", FOR_CV, "DATA [TARGETS]", 1, 2, "choose lambda by cross-validation, and fit that model",
     command_cv},
    {"complete", FOR_COMPLETE, "MATRIX", 1, 1, "fill in a matrix of low rank, or find its outliers",
     command_complete},
};

const Command *command_at(int index)
{
    return index < COUNT_OF(COMMANDS) ? &COMMANDS[index] : NULL;
}

const Command *command_named(const char *name)
{
    for (int i = 0; i < COUNT_OF(COMMANDS); i++)
        if (strcmp(COMMANDS[i].name, name) == 0)
            return &COMMANDS[i];
    return NULL;
}
