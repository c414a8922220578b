#include "solver/prox_newton/hessian/room.h"

#include "base/os/memory.h"
#include "base/ranks.h"
#include "linalg/design/weighted_copy.h"

/* The matrix and its factor are kept, each with room to grow, and the products that fill the matrix
 * take as much again for a while. */
static const double KEPT_BYTES = 2 * sizeof(double), PEAK_BYTES = 4 * sizeof(double);

/* The memory is asked about so many more members at a time. */
static const double STEP = 1.25;

/* Ranks must all take the same form, and so do not ask. */
void room_for_dense(DenseRoom *room, int32_t size, int64_t held)
{
    if (size <= room->members || room->is_final)
        return;
    double members = STEP * size;
    room->is_final = ranks_count() == 1 && !memory_affords(PEAK_BYTES * square(members) -
                                                           KEPT_BYTES * square((double)held));
    room->members = room->is_final ? room->members : members;
}

bool room_for_copy(const WorkingSet *set)
{
    const Design *design = &set->problem->design;
    if (isinf(memory_cap()) || ranks_count() > 1)
        return true;
    double entries = 0;
    for (int32_t s = 0; s < set->size; s++)
        entries += weighted_copy_place(design, set->column[s], 0).count;
    return memory_affords(entries *
                          (sizeof(float) + (design_is_full(design) ? 0 : sizeof(int32_t))));
}
