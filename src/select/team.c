#include "select/team.h"

#include <omp.h>

#include "base/clock.h"
#include "base/os/cap.h"
#include "base/ranks.h"
#include "base/threads.h"
#include "linalg/gram/covariance.h"

/* More workers take steps so long that the warm starts are lost. Where a pass over the data repays
 * twice that many threads, they do better inside the solves. */
enum { MOST_WORKERS = 4, LEAST_FITS_EACH = 4 };

/* Workers wait for each other after a round. Several fits in a round even out their times, but
 * delay the checkpoints, so a round has only as many as take about this long. */
enum { MOST_IN_ROUND = 16 };
static const double ROUND_SECONDS = 1;

/* What a worker may come to hold for each entry of the data, in copies and their Gram matrix. */
static const double COPIED_BYTES = 32;

typedef struct {
    Fit fit;
    Arena arena;
} Result;

typedef struct {
    Path *path;
    Arena arena;
    Grid grid;
    int32_t first, solved; /* the indices in its grid of results[0], and past the last result */
    Result results[MOST_IN_ROUND];
    Error error; /* of the fit at `solved` */
} Worker;

struct PathTeam {
    Worker workers[MOST_WORKERS];
    int count;
    int32_t next;     /* in the whole grid */
    int32_t in_round; /* fits for each worker */
    bool in_step;
};

/* Products with full columns, or with a full covariance matrix, are shared among threads. */
static bool is_dense_work(const Problem *problem)
{
    const Design *design = &problem->design;
    return design_is_full(design) ||
           (problem->loss.kind->quadratic && covariance_is_dense(design) &&
            design->columns <= design->rows);
}

static int workers_for(const Problem *problem, int32_t fits)
{
    const Regulariser *g = &problem->regulariser;
    bool sweeps = loss_is_smooth(problem->loss.kind) && problem_is_convex(problem) &&
                  !regulariser_has_constraints(g) &&
                  (g->term_count == 0 || term_map_is_identity(g->terms));
    if (!sweeps || ranks_count() > 1 || problem->design.identity || is_dense_work(problem) ||
        threads_for(problem->design.total_entries) > 2 * MOST_WORKERS)
        return 1;
    int threads = threads_for(problem->design.total_entries * fits / LEAST_FITS_EACH);
    double worker_bytes = PATH_BYTES_FOR_AN_ITEM * (double)(problem->predictors + problem->size) +
                          COPIED_BYTES * problem->design.total_entries;
    threads = (int)clamp(cap_room() / worker_bytes, 1, threads);
    return (int)min_int(min_int(threads, MOST_WORKERS), fits / LEAST_FITS_EACH);
}

static void free_team(void *object)
{
    PathTeam *team = object;
    for (Worker *worker = team->workers; worker < team->workers + team->count; worker++) {
        for (int at = 0; at < MOST_IN_ROUND; at++)
            arena_free(&worker->results[at].arena);
        arena_free(&worker->arena);
    }
}

bool team_new(PathTeam **out, Path *path, Grid grid, bool in_step, Arena *arena, Error *error)
{
    int count = workers_for(&path->problem, grid.count);
    *out = NULL;
    if (count < 2)
        return true;
    PathTeam *team = ALLOC(arena, PathTeam, 1);
    if (!team || !arena_defer(arena, free_team, team))
        return FAIL_MEMORY(error);
    team->count = count;
    team->in_round = 1;
    team->in_step = in_step;
    team->workers[0].path = path;
    for (int t = 0; t < count; t++) {
        team->workers[t].grid = grid;
        if (!grid_shard(&team->workers[t].grid, (Shard){t + 1, count}, arena, error))
            return false;
    }
    *out = team;
    return true;
}

/* A failure shows at the worker's first fit. */
static void open_path(Worker *worker, const Path *model)
{
    worker->path = ALLOC(&worker->arena, Path, 1);
    if (arena_ok(&worker->arena, &worker->error))
        path_init_like(worker->path, model, &worker->arena, &worker->error);
}

static void work(void *context, int part, int parts)
{
    (void)parts;
    PathTeam *team = context;
    Worker *worker = &team->workers[part];
    worker->first = worker->solved;
    if (worker->error.kind != ERROR_NONE)
        return;
    for (Result *result = worker->results;
         result < worker->results + team->in_round && worker->solved < worker->grid.count;
         result++, worker->solved++)
        if (!path_solve(worker->path, grid_tail(worker->grid, worker->solved), &result->fit,
                        &result->arena, &worker->error))
            return;
}

/* The first fit runs alone, so that the other workers find what it has derived from the design. */
static void run_first(PathTeam *team)
{
    work(team, 0, 1);
    for (int t = 1; t < team->count; t++)
        open_path(&team->workers[t], team->workers[0].path);
}

static void run_round(PathTeam *team)
{
    double began = clock_seconds();
    threads_run(work, team, team->count);
    double affordable = team->in_round * ROUND_SECONDS / (clock_seconds() - began);
    if (!team->in_step)
        team->in_round =
            (int32_t)clamp(affordable, 1, (double)min_int(2 * team->in_round, MOST_IN_ROUND));
}

bool team_next(PathTeam *team, Fit *fit, Solver **solver, Arena *arena, Error *error)
{
    Worker *worker = &team->workers[team->next % team->count];
    int32_t index = team->next++ / team->count;
    if (index == worker->solved && worker->error.kind == ERROR_NONE)
        (team->next == 1 ? run_first : run_round)(team);
    if (index == worker->solved) {
        *error = worker->error;
        return false;
    }
    Result *result = &worker->results[index - worker->first];
    arena_adopt(arena, &result->arena);
    *fit = result->fit;
    *solver = worker->path->solver;
    return true;
}
