#include "solver/prox_newton/window/system.h"

#include "base/sort.h"
#include "base/work.h"

static Column entries_of(const Design *design, const Covariance *covariance, int32_t j)
{
    return covariance ? covariance_stored(covariance, j) : design_column(design, j);
}

int64_t window_system_entries(const Design *design, const Covariance *covariance)
{
    return covariance ? matrix_entries(&covariance->stored) : design->entries;
}

/* Long columns first. Neighbours then have equal lengths, so the loops' ends are predicted, and on
 * text the sweeps are a fifth fewer. */
static bool sort_columns(WindowSystem *system, const Design *design, const Covariance *covariance,
                         int64_t *entries, Error *error)
{
    SCOPED_ARENA(scratch);
    Scored *order = ALLOC(&scratch, Scored, design->features);
    if (!arena_ok(&scratch, error))
        return false;
    for (int32_t j = 0; j < design->features; j++)
        if (design->norm2[j] > 0) {
            int32_t count = entries_of(design, covariance, j).count;
            order[system->size++] = (Scored){count, j};
            *entries += count;
        }
    sort_by_falling_score(order, system->size);
    for (int32_t s = 0; s < system->size; s++)
        system->column[s] = order[s].index;
    return true;
}

/* Row i of a column goes to place[i] of the image, multiplied by weight[i]. */
typedef struct {
    int32_t *place;
    double *weight;
} RowMap;

static RowMap map_rows(const WindowSystem *system, const Design *design,
                       const Covariance *covariance, Arena *arena)
{
    int32_t rows = covariance ? design->columns : design->rows;
    RowMap map = {ALLOC(arena, int32_t, rows), ALLOC(arena, double, rows)};
    for (int32_t at = 0; map.place && map.weight && at < (covariance ? system->size : rows); at++) {
        int32_t i = covariance ? system->column[at] : at;
        map.place[i] = at;
        map.weight[i] = covariance ? -1 : sqrt(design->weight[i]);
    }
    return map;
}

static double least_positive_factor(const Problem *problem)
{
    double least = INFINITY;
    for (int32_t j = 0; j < problem->design.features; j++)
        if (problem->regulariser.separable.factor[j] > 0)
            least = min_real(least, problem->regulariser.separable.factor[j]);
    return least;
}

static bool copy_columns(WindowSystem *system, const Problem *problem, const Covariance *covariance,
                         int64_t entries, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    const Design *design = &problem->design;
    SlotCoordinate *coordinates = ALLOC(arena, SlotCoordinate, system->size + 1);
    int32_t *row = ALLOC(arena, int32_t, entries + SLOT_AHEAD);
    double *value = ALLOC(arena, double, entries);
    double *gradient = ALLOC(&scratch, double, problem->size);
    RowMap map = map_rows(system, design, covariance, &scratch);
    if (!arena_ok(arena, error) || !arena_ok(&scratch, error) ||
        !problem_null_gradient(problem, gradient, error))
        return false;
    double least = least_positive_factor(problem);
    int64_t end = 0;
    for (int32_t s = 0; s < system->size; s++) {
        int32_t j = system->column[s];
        double factor = problem->regulariser.separable.factor[j];
        coordinates[s] = (SlotCoordinate){.start = end,
                                          .base = -gradient[j],
                                          .shift = design->centre[j] / design->scale[j],
                                          .curvature = design->norm2[j],
                                          .factor = factor,
                                          .per_factor = 1 / max_real(factor, least)};
        Column column = entries_of(design, covariance, j);
        double unit = covariance ? 1 : 1 / design->scale[j];
        for (int32_t e = 0; e < column.count; e++) {
            row[end] = map.place[column_row(column, e)];
            value[end] = column_value(column, e) * unit * map.weight[column_row(column, e)];
            end += value[end] != 0;
        }
    }
    coordinates[system->size].start = end;
    system->slots.coordinates = coordinates;
    system->slots.row = row;
    system->slots.value = value;
    work_add(WORK_ENTRIES, covariance ? 0 : entries);
    return true;
}

bool window_system_init(WindowSystem *system, const Problem *problem, const Covariance *covariance,
                        Arena *arena, Error *error)
{
    const Design *design = &problem->design;
    *system = (WindowSystem){.column = ALLOC(arena, int32_t, design->features)};
    int64_t entries = 0;
    if (!arena_ok(arena, error) || !sort_columns(system, design, covariance, &entries, error))
        return false;
    SlotSystem *slots = &system->slots;
    slots->image_size = (covariance ? system->size : design->rows) + 1;
    slots->image = ALLOC(arena, Slots, slots->image_size);
    slots->image_before = ALLOC(arena, Slots, slots->image_size);
    slots->x = covariance ? slots->image : ALLOC(arena, Slots, system->size);
    slots->x_before = covariance ? slots->image_before : ALLOC(arena, Slots, system->size);
    return copy_columns(system, problem, covariance, entries, arena, error);
}

double window_system_bytes(const Design *design, const Covariance *covariance)
{
    return (double)window_system_entries(design, covariance) * (sizeof(int32_t) + sizeof(double)) +
           (design->features + (covariance ? 0.0 : design->rows)) * 3 * sizeof(Slots);
}

void window_system_place(WindowSystem *system, int slot, const double *x)
{
    SlotSystem *slots = &system->slots;
    for (int32_t s = 0; s < system->size; s++) {
        const SlotCoordinate *own = &slots->coordinates[s];
        double value = x[system->column[s]];
        slots->x[s].slot[slot] = slots->x_before[s].slot[slot] = value;
        slots->image[slots->image_size - 1].slot[slot] += own->shift * value;
        if (slots->image == slots->x || value == 0)
            continue;
        for (int64_t e = own->start; e < own[1].start; e++)
            slots->image[slots->row[e]].slot[slot] -= slots->value[e] * value;
    }
    for (int32_t i = 0; i < slots->image_size; i++)
        slots->image_before[i].slot[slot] = slots->image[i].slot[slot];
}

static void extrapolate(Slots *now, Slots *before, int32_t size, int slot, double ratio)
{
    int last = (slot + SLOTS - 1) % SLOTS, earlier = (slot + SLOTS - 2) % SLOTS;
    for (int32_t i = 0; i < size; i++)
        now[i].slot[slot] = before[i].slot[slot] =
            now[i].slot[last] + ratio * (now[i].slot[last] - now[i].slot[earlier]);
}

void window_system_extrapolate(WindowSystem *system, int slot, double ratio)
{
    SlotSystem *slots = &system->slots;
    extrapolate(slots->image, slots->image_before, slots->image_size, slot, ratio);
    if (slots->image != slots->x)
        extrapolate(slots->x, slots->x_before, system->size, slot, ratio);
}

void window_system_read(const WindowSystem *system, int slot, double *x)
{
    for (int32_t s = 0; s < system->size; s++)
        x[system->column[s]] = system->slots.x[s].slot[slot];
}
