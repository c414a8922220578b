/* A long constant array is one small tile of memory, mapped repeatedly with copy-on-write. */
#include "base/os/uniform.h"

#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/os/cap.h"

/* A larger tile takes more cache but fewer mappings, which the kernel limits. Below LEAST_TILES a
 * plain array is used, which saves the system calls. */
enum { TILE = 1 << 18, LEAST_TILES = 32, MOST_TILES = 1024 };

typedef struct {
    char *start;
    size_t bytes;
} Mapping;

static void unmap(void *object)
{
    const Mapping *mapping = object;
    munmap(mapping->start, mapping->bytes);
}

static void fill(double *array, int64_t count, double value)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++)
        array[i] = value;
}

static bool write_tile(int file, size_t tile, double value)
{
    double run[2048];
    fill(run, sizeof run / sizeof *run, value);
    for (size_t at = 0; at < tile; at += sizeof run)
        if (write(file, run, sizeof run) != sizeof run)
            return false;
    return true;
}

/* False if the system refuses any step. */
static bool map_tiles(Mapping *mapping, size_t bytes, double value)
{
    size_t tile = TILE * (1 + bytes / TILE / MOST_TILES);
    mapping->bytes = (bytes + tile - 1) / tile * tile;
    mapping->start = mmap(NULL, mapping->bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping->start == MAP_FAILED)
        return false;
    int file = memfd_create("uniform", MFD_CLOEXEC);
    bool ok = file >= 0 && write_tile(file, tile, value);
    for (size_t at = 0; ok && at < mapping->bytes; at += tile)
        ok = mmap(mapping->start + at, tile, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_FIXED, file,
                  0) != MAP_FAILED;
    if (file >= 0)
        close(file);
    if (!ok)
        unmap(mapping);
    return ok;
}

double *uniform_array(Arena *arena, int64_t count, double value)
{
    size_t bytes = (size_t)count * sizeof value;
    /* Each mapping of the tile counts as resident, so a cap gains nothing. */
    bool tiled = bytes / TILE >= LEAST_TILES && isinf(memory_cap());
    Mapping *mapping = tiled ? ALLOC(arena, Mapping, 1) : NULL;
    if (mapping && map_tiles(mapping, bytes, value))
        return arena_defer(arena, unmap, mapping) ? (void *)mapping->start : NULL;
    double *array = ALLOC(arena, double, count);
    if (array)
        fill(array, count, value);
    return array;
}
