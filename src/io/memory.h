/* Refusing input that memory cannot hold, before the kernel ends the process for it. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* Whether `bytes` more can be had for the file named. */
bool memory_allows(double bytes, const char *file, Error *error);
