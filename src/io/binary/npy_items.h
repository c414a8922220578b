/* From the items of a NumPy array to a packed column. */
#pragma once

#include "io/binary/npy_header.h"
#include "linalg/packed/encoding.h"

/* The smallest that holds every item of the type, but for 64-bit integers and longdouble, which are
 * rounded to doubles. */
Encoding npy_encoding(const NpyHeader *header);

/* For `count` items, before and after. */
int64_t npy_room(const NpyHeader *header, int64_t count);

/* Converts the items at the start of the room, in place. They may be NaN or infinite. */
PackedColumn npy_convert(const NpyHeader *header, void *room, int32_t count);
