/* A DiskMatrix whose columns are in memory. Reading copies them, as it would from a file. */
#pragma once

#include <stdatomic.h>

#include "linalg/packed/disk.h"

typedef struct {
    DiskMatrix matrix;
    const PackedColumn *columns;
    int32_t damaged; /* reading this column fails; -1: none */
    atomic_llong columns_read;
} MemoryDisk;

void memory_disk_init(MemoryDisk *disk, int32_t rows, const PackedColumn *columns, int32_t count);
