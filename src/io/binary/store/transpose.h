/* --transpose for a store, which is sorted anew into a temporary one. */
#pragma once

#include "io/binary/raw.h"

/* The result has only the matrix. `folder` is as in temporary_open. */
BinaryFile *store_transpose(const RawData *raw, const char *name, const char *folder, Arena *arena,
                            Error *error);
