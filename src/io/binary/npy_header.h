/* The header of NumPy's .npy format, versions 1 to 3. */
#pragma once

#include "io/binary/file.h"

typedef struct {
    char kind;    /* 'b' for bool, 'i', 'u' or 'f' */
    int size;     /* of an item, in bytes */
    bool swapped; /* it is not in this machine's byte order */
    bool fortran_order;
    int32_t rows, columns; /* a vector is one column */
    int64_t offset;        /* of the items, which fill the rest of the file */
} NpyHeader;

bool npy_read_header(BinaryFile *file, NpyHeader *header, Error *error);
