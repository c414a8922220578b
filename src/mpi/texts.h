/* Labels and levels, of which each rank has seen only some. */
#pragma once

#include "mpi/world.h"

/* Replaces the texts by the first `most` distinct ones of all ranks, in order. */
bool texts_pool(Texts *texts, int32_t most, Arena *arena, Error *error);

/* Ascending, as numbers or byte by byte. */
void texts_sort(Texts texts, bool numbers);
