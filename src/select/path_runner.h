/* The steps on all rows that fit, path and cv share: the grid, and the loop over its lambdas. */
#pragma once

#include "select/path.h"
#include "select/request.h"
#include "select/team.h"

enum { PROVE_ALL = -1 };

typedef struct {
    Grid grid;
    int32_t end;          /* the lambdas from this index on are only announced to the solver */
    Shard shard;          /* lambdas outside it are solved as warm starts, and not reported */
    int32_t proved;       /* the one index whose proof is reported, or PROVE_ALL */
    int64_t max_nonzeros; /* below 0: no limit */
    PathTeam *team;       /* set by path_run; NULL where one thread solves every lambda */

    /* Results. */
    int32_t fit_count;
    PathFit last;
    bool too_dense, interrupted; /* why it ended early */
} PathRun;

static inline PathRun path_run_over(Grid grid)
{
    return (PathRun){.grid = grid, .end = grid.count, .proved = PROVE_ALL, .max_nonzeros = -1};
}

/* Sets up the request's problem on all rows. */
Path *path_open(const Request *request, Arena *arena, Error *error);

/* lambda_max, or a usage error that asks for `option` where there is none. */
bool path_need_lambda_max(Path *path, const char *option, double *lambda_max, Error *error);

/* The listed grid, or else the default one. */
bool path_choose_grid(Path *path, const Request *request, Grid *grid, Arena *arena, Error *error);

/* Whether it has solved anything, or has been given a start. */
bool path_has_start(const Path *path);

/* path_solve, also where the data is on disk. */
bool path_next(Path *path, Grid upcoming, Fit *fit, Arena *arena, Error *error);

/* Solves the lambdas in turn, and hands the fits to the request's callbacks. It fails if even the
 * first fit is too dense. */
bool path_run(Path *path, const Request *request, PathRun *run, Arena *arena, Error *error);

bool fail_first_too_dense(int64_t max_nonzeros, Error *error);

/* NULL if the list is empty. */
const Fit *nearest_fit(FitList fits, double lambda);
