#include "base/out_of_memory.h"

#include <stdio.h>
#include <string.h>
#include <sys/resource.h>

#include "base/os/cap.h"
#include "base/scalar.h"

/* The first match counts. */
static const struct {
    const char *source, *purpose;
} PURPOSES[] = {
    {"src/linalg/gram/", "the products of pairs of columns (a Gram matrix)"},
    {"src/linalg/solve/", "a matrix factorisation or linear system"},
    {"src/linalg/", "the data matrix"},
    {"src/loss/", "the loss"},
    {"src/penalty/", "the penalty"},
    {"src/constraint/", "the constraints"},
    {"src/regulariser/", "the penalty"},
    {"src/problem/", "setting up the problem"},
    {"src/dual/", "the duality gap"},
    {"src/solver/prox_newton/hessian/", "the Hessian of the working set"},
    {"src/solver/", "the solver's workspace"},
    {"src/select/", "the fits and folds"},
    {"src/lowrank/", "the low-rank factors"},
    {"src/io/output/", "writing the output"},
    {"src/io/model/", "a model or certificate"},
    {"src/io/", "reading the input"},
    {"src/verify/", "checking the model"},
    {"src/plot/", "the plot"},
    {"src/mpi/", "sharing the data among the ranks"},
    {"src/cli/", "the command's inputs and results"},
};

static _Atomic double refused_bytes;

void out_of_memory_note(double bytes)
{
    refused_bytes = bytes;
}

static const char *purpose_of(const char *source)
{
    for (int i = 0; i < COUNT_OF(PURPOSES); i++)
        if (strstr(source, PURPOSES[i].source))
            return PURPOSES[i].purpose;
    return "working storage";
}

/* The bytes that a limit allows; INFINITY without one. */
static double limit_on(int resource)
{
    struct rlimit limit;
    bool limited = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return limited ? (double)limit.rlim_cur : INFINITY;
}

void out_of_memory_error(Error *error, const char *source)
{
    char amount[64] = "", limit[64] = "";
    double bytes = refused_bytes, space = limit_on(RLIMIT_AS), data = limit_on(RLIMIT_DATA);
    if (bytes >= 1e6)
        snprintf(amount, sizeof amount, "%.0f MB ", bytes / 1e6);
    else if (bytes > 0)
        snprintf(amount, sizeof amount, "%.0f kB ", ceil(bytes / 1e3));
    if (memory_cap() < min_real(space, data))
        snprintf(limit, sizeof limit, "; --memory allows %.0f MB in all", memory_cap() / 1e6);
    else if (isfinite(min_real(space, data)))
        snprintf(limit, sizeof limit, "; ulimit -%c allows %.0f MB in all",
                 space <= data ? 'v' : 'd', min_real(space, data) / 1e6);
    error_set(error, ERROR_SYSTEM, OUT_OF_MEMORY "cannot get %smore for %s%s", amount,
              purpose_of(source), limit);
}

bool error_is_out_of_memory(const Error *error)
{
    return error->kind == ERROR_SYSTEM && strstr(error->message, OUT_OF_MEMORY);
}
