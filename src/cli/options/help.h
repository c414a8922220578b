/* What the program prints about itself, on standard output: --help and --completion. */
#pragma once

#include "cli/options/options.h"

void help_print_overview(const Command *commands);

/* The common options come first. */
void help_print_command(const Command *command);

/* The script that teaches `shell`, bash or zsh, the commands, options and their values. */
void shell_completion_print(const Command *commands, const char *shell);
