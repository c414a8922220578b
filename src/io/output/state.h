/* The inside of an Output, for this folder only. */
#pragma once

#include <zlib.h>
#include <zstd.h>

#include "io/output/destination.h"
#include "io/output/terminal.h"

enum { BUFFER_SIZE = 1 << 16 };

typedef enum { PLAIN, GZIP, ZSTD } Compression;

struct Output {
    const char *name;
    Destination destination;
    Terminal terminal;
    Compression compression;
    z_stream gzip;
    ZSTD_CStream *zstd;
    int first_errno;
    bool finished;
    size_t used;
    char buffer[BUFFER_SIZE], packed[BUFFER_SIZE];
};
