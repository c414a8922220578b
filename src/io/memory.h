/* Refusing input that memory cannot hold, before the kernel ends the process for it. */
#pragma once

#include <stddef.h>

#include "base/error.h"

/* Bytes that the machine and this process's control group can still give, swap included. */
double memory_available(void);

/* Whether `bytes` more can be had for the file named. */
bool memory_allows(double bytes, const char *file, Error *error);
