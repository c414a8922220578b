#include "mpi/scope.h"

#include <stdio.h>
#include <string.h>

#include "cli/options/table.h"
#include "io/data/read.h"
#include "loss/loss.h"

static const char *const COMMANDS[] = {"fit", "path", NULL};
static const char *const SOLVERS[] = {"auto", "ista", "fista", "admm", NULL};
static const char *const PENALTIES[] = {"l1",  "elastic-net", "ridge", "group", "sparse-group",
                                        "mcp", "scad",        "l0",    "none",  NULL};

static bool check_choice(const char *what, const char *choice, const char *const *supported,
                         Error *error)
{
    char list[128] = "";
    size_t length = 0;
    for (; *supported; supported++) {
        if (strcmp(choice, *supported) == 0)
            return true;
        length += (size_t)snprintf(list + length, sizeof list - length, "%s%s", length ? ", " : "",
                                   *supported);
    }
    return FAIL(error, ERROR_USAGE, "proxfit-mpi does not support the %s '%s'; it supports %s",
                what, choice, list);
}

static bool check_problem(const Options *options, Error *error)
{
    const Spec *spec = &options->spec;
    for (int t = 0; t <= spec->plus_count; t++)
        if (!check_choice("penalty", t ? spec->plus[t - 1].penalty : spec->penalty, PENALTIES,
                          error))
            return false;
    const char *constraint =
        options_first_given(options, NAMES("simplex", "l1-ball", "l2-ball", "linear", "monotone"));
    if (constraint)
        return FAIL(error, ERROR_USAGE,
                    "proxfit-mpi does not support --%s; it supports --nonnegative, --lower and "
                    "--upper",
                    constraint);
    const char *other =
        options_first_given(options, NAMES("one-vs-rest", "class-weights", "adaptive"));
    if (other)
        return FAIL(error, ERROR_USAGE, "proxfit-mpi does not support --%s; proxfit does", other);
    if (loss_couples_rows(loss_named(spec->loss)))
        return FAIL(error, ERROR_USAGE,
                    "proxfit-mpi does not support the %s loss, whose risk sets would span the "
                    "processes; use proxfit",
                    spec->loss);
    return loss_is_smooth(loss_named(spec->loss)) ||
           strcmp(options->settings.solver, "admm") == 0 ||
           FAIL(error, ERROR_USAGE, "proxfit-mpi supports the %s loss only with --solver admm",
                spec->loss);
}

static bool reads_standard_input(const Options *options)
{
    bool found = false;
    for (int i = 0; i < options->operand_count; i++)
        found |= strcmp(options->operands[i], "-") == 0;
    for (int row = 0; option_at(row); row++)
        if (options->given[row] && option_at(row)->type->file == FILE_READ) {
            const char *path = *(const char **)option_field(option_at(row), options);
            found |= path && strcmp(path, "-") == 0;
        }
    return found;
}

static bool check_input(const Options *options, bool listed, Error *error)
{
    bool other_format =
        (options->format && strcmp(options->format, "libsvm") != 0) ||
        options_first_given(options, NAMES("target", "ignore", "categorical", "header", "no-header",
                                           "transpose", "missing", "interact", "reference"));
    bool binary = !listed && dataset_is_binary(options->operands[0]);
    if (options->identity || (!binary && (options->operand_count > 1 || (other_format && !listed))))
        return FAIL(error, ERROR_USAGE,
                    "proxfit-mpi supports one plain LIBSVM file or binary file as DATA, or --parts "
                    "LIST instead");
    return !reads_standard_input(options) ||
           FAIL(error, ERROR_USAGE, "no input of proxfit-mpi can be standard input");
}

bool scope_check(const Options *options, bool listed, Error *error)
{
    if (options->compact)
        return FAIL(error, ERROR_USAGE, "--compact needs all the rows in one process");
    return check_choice("command", options->command->name, COMMANDS, error) &&
           check_choice("solver", options->settings.solver, SOLVERS, error) &&
           check_problem(options, error) && check_input(options, listed || options->listed, error);
}
