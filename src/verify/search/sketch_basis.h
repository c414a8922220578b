/* The dual points of a path lie near a space of few dimensions. */
#pragma once

#include "verify/rigorous/outside/sketch.h"

/* Sets a short basis and the mix, so that most columns pass by a wide margin. False where none is
 * much shorter than the list of the balls' own vectors, or memory ran out. */
bool sketch_find_basis(Sketch *sketch, Arena *arena);

/* Sets those vectors as the basis. They must lie end to end. False if memory ran out. */
bool sketch_take_own_basis(Sketch *sketch, Arena *arena);
