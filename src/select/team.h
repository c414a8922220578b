/* A path on several threads. Sweeps over sparse columns cannot be shared among threads, but lambdas
 * can: of T workers, worker t solves the lambdas t, t + T, ... on one design. Their
 * steps are longer, which costs each only a few more sweeps. The fits depend on T, and on nothing
 * else about the threads. */
#pragma once

#include "select/path.h"

typedef struct PathTeam PathTeam;

/* Sets *team to NULL where the threads are better used inside each solve. The path must not have
 * solved anything yet. With `in_step`, no worker goes beyond its next fit, whose dual point then
 * stays at hand. */
bool team_new(PathTeam **team, Path *path, Grid grid, bool in_step, Arena *arena, Error *error);

/* The fit at the grid's next lambda, and the solver that found it. */
bool team_next(PathTeam *team, Fit *fit, Solver **solver, Arena *arena, Error *error);
