/* A sweep over sparse columns spends its time on finding the entries, so it can serve SLOTS
 * problems for little more than the price of one. The slots hold a sliding window of the path's
 * lambdas. Each sweep is, in every slot,
 *
 *     x <- a cycle of coordinate steps from x + beta (x - x before),     beta = momentum_at(k),
 *
 * where k counts the sweeps since the momentum last did harm. When the oldest lambda is solved, a
 * new one takes its slot, extrapolated from the two newest. Those are far from solved, but that
 * costs little beside the sweeps that the new one then gets for nothing.
 *
 * Nothing here is trusted. The method takes x as a start, and steps on if the gap is too wide.
 *
 * O'Donoghue and Candes, 2015, Adaptive restart for accelerated gradient schemes. */
#include "solver/prox_newton/window/window.h"

#include "base/os/memory.h"
#include "base/ranks.h"
#include "linalg/cost.h"
#include "solver/prox_newton/errors.h"
#include "solver/prox_newton/window/sweeper.h"

/* A cyclic sweep is not symmetric, and with more momentum some errors spiral instead of falling.
 * What still goes on after so many sweeps is a drift along dependent columns, and gets more. Set on
 * text and indicators, like the other constants here. */
static const double MOST_MOMENTUM = 0.93, MOMENTUM_DELAY = 1.5;
enum { DRIFT_AGE = 50 };

/* The bulk at which the oldest slot begins to remove its excess. The others have sweeps to spare,
 * and go on to a share of that. */
static const double FIRST_TARGET = 0.8, EARLY_SHARE = 0.3;

/* A window takes over where a lambda costs as much as so many of its sweeps. */
static const double OPENING_SWEEPS = 2;

enum { MOST_IDLE_SWEEPS = 200, SWEEPS_BETWEEN_POLLS = 16 };

typedef enum { SLOT_DESCENDING, SLOT_ONE_SIDED, SLOT_SOLVED } SlotStage;

typedef struct {
    double lambda;
    SlotStage stage;
    int age;             /* k, or the one-sided sweeps so far */
    double bulk, target; /* in the units of errors.h; the bulk is that of the last sweep */
} Slot;

struct Window {
    const Run *run;
    Arena arena;
    WindowSystem system;
    Sweeper sweeper;
    Slot slots[SLOTS];
    int oldest, count; /* of the slots whose lambdas are yet to come */
    double credit;     /* what is left of the allowances; NAN before the first */
};

static bool applies(const Run *run, const WorkingSet *set)
{
    const Problem *problem = run->problem;
    const Covariance *covariance = run->covariance;
    return problem->loss.kind->quadratic && problem->outputs == 1 && !set->term &&
           !set->h.concave && !set->h.lower && set->h.l1 > 0 && ranks_count() == 1 &&
           !design_is_full(&problem->design) && !problem->design.identity &&
           !(covariance && matrix_is_dense(&covariance->stored)) &&
           run->settings->stop == STOP_GAP && run->settings->max_iterations < 0;
}

bool window_pays(const Run *run, const WorkingSet *set, double effort)
{
    if (run->coming_count < SLOTS || !applies(run, set))
        return false;
    const Design *design = &run->problem->design;
    bool by_rows = !run->covariance;
    double all = (double)window_system_entries(design, run->covariance);
    double own = by_rows ? set->entries : all * set->size / design->columns;
    double rows = by_rows ? design->rows : design->features;
    return effort > OPENING_SWEEPS * cost_of_slot_sweep(set->size, own, rows, by_rows) +
                        cost_of_slot_sweep(design->features, all, rows, by_rows) &&
           memory_allows(2 * window_system_bytes(design, run->covariance), "", &(Error){0});
}

static void free_window(void *window)
{
    window_close(window);
}

/* `x` has room for the problem's, and is 0 outside the set. */
static void place_members(Window *window, int slot, const WorkingSet *set, const double *values,
                          double *x)
{
    for (int32_t s = 0; s < set->size; s++)
        x[set->index[s]] = values[s];
    window_system_place(&window->system, slot, x);
}

Window *window_open(const Run *run, const WorkingSet *set, double last, double before, Error *error)
{
    Window draft = {.run = run, .credit = NAN};
    for (int c = 0; c < SLOTS; c++)
        draft.slots[c] = (Slot){.lambda = c == SLOTS - 1 ? last : before, .stage = SLOT_SOLVED};
    Window *window = KEEP(run->arena, draft, error);
    SCOPED_ARENA(scratch);
    double *x = ALLOC(&scratch, double, run->problem->size);
    if (window)
        arena_defer(run->arena, free_window, window);
    if (!window || !arena_ok(run->arena, error) || !arena_ok(&scratch, error) ||
        !window_system_init(&window->system, run->problem, run->covariance, &window->arena,
                            error) ||
        !sweeper_init(&window->sweeper, &window->system, &window->arena, error))
        return NULL;
    place_members(window, SLOTS - 2, set, set->previous, x);
    place_members(window, SLOTS - 1, set, set->x, x);
    return window;
}

void window_close(Window *window)
{
    arena_free(&window->arena);
}

/* Gives the free slots to the run's lambda and those after it, as long as they descend. */
static void fill(Window *window)
{
    const Run *run = window->run;
    for (; window->count < SLOTS && window->count <= run->coming_count; window->count++) {
        int c = (window->oldest + window->count) % SLOTS;
        double lambda =
            window->count == 0 ? run->problem->regulariser.lambda : run->coming[window->count - 1];
        double last = window->slots[(c + SLOTS - 1) % SLOTS].lambda,
               before = window->slots[(c + SLOTS - 2) % SLOTS].lambda;
        if (!(lambda > 0 && lambda < last))
            return;
        window_system_extrapolate(&window->system, c,
                                  min_real((last - lambda) / (before - last), 2));
        window->slots[c] = (Slot){.lambda = lambda, .bulk = INFINITY, .target = FIRST_TARGET};
    }
}

static double momentum_at(int age)
{
    return age < DRIFT_AGE ? min_real(age / (age + MOMENTUM_DELAY), MOST_MOMENTUM) : 1 - 1.0 / age;
}

static void set_rules(Window *window, int c)
{
    SlotRules *rules = &window->sweeper.rules;
    const Slot *slot = &window->slots[c];
    bool descends = slot->stage == SLOT_DESCENDING;
    regulariser_weights_at(&window->run->problem->regulariser, slot->lambda, &rules->l1.slot[c],
                           &rules->l2.slot[c]);
    rules->momentum.slot[c] = descends ? momentum_at(slot->age) : 0;
    rules->relaxation.slot[c] = descends || rules->l2.slot[c] > 0 ? 1 : OVER_RELAXATION;
    rules->weight.slot[c] =
        slot->stage == SLOT_SOLVED ? 0 : 1 / (rules->l1.slot[c] * max_real(slot->bulk, 1));
}

static bool excess_is_small(const Window *window, int c, double gap)
{
    const Problem *problem = window->run->problem;
    const SlotReport *met = &window->sweeper.report;
    double l1 = window->sweeper.rules.l1.slot[c];
    double allowed = excess_share(window->slots[c].bulk) * gap;
    return met->excess.slot[c] <=
           l1 * allowed_excess(problem, problem->null_objective, l1 * met->norm.slot[c], allowed);
}

/* A slot descends until its bulk is small, and then only removes its excess. Where that fails, it
 * descends further. Beside a ridge there is no excess. */
static void advance(Window *window, int c, double gap)
{
    const SlotRules *rules = &window->sweeper.rules;
    const SlotReport *met = &window->sweeper.report;
    Slot *slot = &window->slots[c];
    bool ridge = rules->l2.slot[c] > 0;
    slot->bulk = ridge ? sqrt(met->squares.slot[c] / (rules->l2.slot[c] * gap))
                       : met->linear.slot[c] / (rules->relaxation.slot[c] * LINEAR_SHARE * gap);
    if (slot->stage == SLOT_DESCENDING) {
        slot->age = met->onward.slot[c] < 0 ? 0 : slot->age + 1;
        if (slot->bulk <= slot->target * (c == window->oldest ? 1 : EARLY_SHARE)) {
            slot->stage = ridge ? SLOT_SOLVED : SLOT_ONE_SIDED;
            slot->age = 0;
        }
    } else if (slot->bulk <= BULK_GROWTH && (ridge || excess_is_small(window, c, gap))) {
        slot->stage = SLOT_SOLVED;
    } else if (!(slot->bulk <= BULK_GROWTH) || slot->age++ == MOST_ONE_SIDED) {
        *slot = (Slot){.lambda = slot->lambda, .bulk = slot->bulk, .target = slot->target / 2};
    } else {
        slot->stage = SLOT_ONE_SIDED;
    }
}

static void sweep(Window *window, double gap)
{
    for (int c = 0; c < SLOTS; c++)
        set_rules(window, c);
    window->credit -= sweeper_sweep(&window->sweeper);
    for (int at = 0; at < window->count; at++)
        advance(window, (window->oldest + at) % SLOTS, gap);
}

bool window_solve(Window *window, double gap, double allowance)
{
    const Run *run = window->run;
    fill(window);
    const Slot *slot = &window->slots[window->oldest];
    if (window->count == 0 || slot->lambda != run->problem->regulariser.lambda)
        return false;
    window->credit = allowance + (isnan(window->credit) ? SLOTS * allowance : window->credit);
    Stall stall = stall_start();
    for (int sweeps = 1; slot->stage != SLOT_SOLVED; sweeps++) {
        sweep(window, gap);
        if (!isfinite(slot->bulk))
            return false;
        if (window->credit < 0 || stall_note(&stall, slot->bulk, false) > MOST_IDLE_SWEEPS ||
            (sweeps % SWEEPS_BETWEEN_POLLS == 0 && run_must_stop(run)))
            break;
    }
    window_system_read(&window->system, window->oldest, run->x);
    window->oldest = (window->oldest + 1) % SLOTS;
    window->count--;
    return slot->stage == SLOT_SOLVED;
}
