/* The message for an allocation that failed: how much was asked for, and for what. */
#pragma once

#include "base/error.h"

/* Records the size of a request that the system refused. Thread-safe. */
void out_of_memory_note(double bytes);

/* The purpose follows from the folder of `source`, the file that needed the memory. The size is
 * the last one noted; a library's own allocations note none. */
void out_of_memory_error(Error *error, const char *source);

/* What every such message has. */
#define OUT_OF_MEMORY "out of memory: "

bool error_is_out_of_memory(const Error *error);

#define FAIL_MEMORY(error) (out_of_memory_error(error, __FILE__), false)
