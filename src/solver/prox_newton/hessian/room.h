/* Whether the memory has room for the Hessian's larger forms. */
#pragma once

#include "solver/prox_newton/working_set.h"

/* It starts as 0. */
typedef struct {
    double members; /* that the dense form may have */
    bool is_final;
} DenseRoom;

/* Raises room->members to `size` if it can. The dense form has room for `held` members already. */
void room_for_dense(DenseRoom *room, int32_t size, int64_t held);

/* For a weighted copy of the set's columns. */
bool room_for_copy(const WorkingSet *set);
