/* Lists of texts, and what passes between the processes (ranks) that share the parts of the data.
 */
#pragma once

#include "base/arena.h"

typedef struct {
    const char **text;
    int32_t count;
} Texts;

/* Beside the reductions of base/ranks.h. mpi/world.h has the contracts. */
typedef struct {
    bool (*agree)(bool ok, Error *error);
    void (*bitwise_or)(uint64_t *bits, int32_t words);
    bool (*gather)(Texts *texts, Arena *arena, Error *error);
    bool (*take_first)(Texts *texts, bool offers, Arena *arena, Error *error);
} Peers;

/* For a single process. */
extern const Peers ALONE;

/* Replaces the texts by the first `limit` distinct ones of all ranks, and sorts those: as
 * `numbers`, or else byte by byte. */
bool texts_union(const Peers *peers, Texts *texts, int32_t limit, bool numbers, Arena *arena,
                 Error *error);
