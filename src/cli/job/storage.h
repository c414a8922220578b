/* Whether binary data is loaded or stays in its file, and its fingerprint in either case. */
#pragma once

#include "cli/files/inputs.h"
#include "select/request.h"

typedef struct {
    const DiskMatrix *disk; /* of binary data, loaded or not; else NULL */

    /* Private. The fingerprint's share of so many columns. */
    _Atomic uint64_t hash;
    _Atomic int32_t hashed;
} Storage;

/* Data that fits is loaded, as is any whose problem needs all of it. */
bool storage_choose(Storage *storage, Inputs *inputs, const Request *request,
                    const Options *options, Arena *arena, Error *error);

/* With the blocks of a solve's first pass, on any thread, the fingerprint needs no pass of its own.
 */
void storage_hash_block(Storage *storage, const Inputs *inputs, const ColumnBlock *block);

bool storage_fingerprint(const Storage *storage, const Inputs *inputs, uint64_t *fingerprint,
                         Error *error);
