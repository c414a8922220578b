/* Lays a TSV text out for people to read. */
#pragma once

#include "base/arena.h"

/* Numbers are rounded, and spaces line the columns up: those of numbers at the decimal point, and
 * others on the left. Lines may differ in their numbers of cells. NULL if memory ran out. */
const char *aligned_table(const char *tsv, Arena *arena);
