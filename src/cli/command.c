#include "cli/command.h"

#include <limits.h>
#include <string.h>

#include "base/scalar.h"

static const Command COMMANDS[] = {
    {"fit", FOR_FIT, "DATA [TARGETS]", 1, 2, "fit one model", command_fit},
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
