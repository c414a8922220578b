/* Bringing some columns of a matrix on disk into memory. In a list, NULL stands for 0, 1, 2, ... */
#pragma once

#include "linalg/packed/disk.h"

/* The bytes that the listed columns take once they are read. */
int64_t gather_room(const DiskMatrix *disk, const int32_t *columns, int32_t count);

/* Views of `count` ascending columns, whose arrays come from the arena too. */
PackedColumn *gather_packed(const DiskMatrix *disk, const int32_t *columns, int32_t count,
                            Arena *arena, Error *error);

/* The matrix of those columns. */
bool gather_matrix(Matrix *matrix, const DiskMatrix *disk, const int32_t *columns, int32_t count,
                   Arena *arena, Error *error);
