/* Exact products of 2-bit codes with signed bytes. The codes are first spread into *levels*, a byte
 * each, in the order that costs least: of a run of 256 entries, entry 4 b + s goes to place 64 s +
 * b. These need instructions beyond those of table.h, so they are chosen apart. */
#pragma once

#include <stdint.h>

enum { LEVEL_RUN = 256, LEVEL_TILE = 4, MOST_LEVEL = 7, MOST_LEVEL_RUNS = 16 };

static inline int64_t level_place(int64_t entry)
{
    return entry / LEVEL_RUN * LEVEL_RUN + entry % 4 * (LEVEL_RUN / 4) + entry % LEVEL_RUN / 4;
}

typedef struct {
    /* out = the level of each code, of the four given, for whole runs. */
    void (*spread)(uint8_t *out, const uint8_t *codes, const uint8_t *levels, int runs);

    /* out[l LEVEL_TILE + r] = left_l . right_r, for LEVEL_TILE vectors on each side, end to end. */
    void (*tile)(const uint8_t *left, const int8_t *right, int runs, int32_t *out);
} LevelKernels;

/* Those that this processor can run, fastest first; NULL past the end. */
const LevelKernels *level_kernels_at(int index);
