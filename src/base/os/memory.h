/* Refusing input that does not fit in memory, before the kernel kills the process. */
#pragma once

#include <stddef.h>

#include "base/error.h"
#include "base/os/cap.h"

/* The bytes that the cap, the machine and the control group can still give. It reads /proc. */
double memory_available(void);

/* Whether a structure of this size is worth its memory, where a slower way does without. It may
 * take half of what is left for this thread. */
bool memory_affords(double bytes);

/* Whether `bytes` more are available. The message names the file. */
bool memory_allows(double bytes, const char *file, Error *error);

/* For a reader whose memory grows with its input: adds `read` to `unchecked`, which starts at 0,
 * and after each megabyte, or less under a small cap, checks that there is memory for the next. */
bool memory_check_growth(size_t *unchecked, size_t read, const char *file, Error *error);
