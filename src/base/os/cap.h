/* The cap of --memory on the resident memory. The allocator charges each block to it in full, as
 * its pages may be touched at any time. A margin is kept for what the allocator does not see: code,
 * stacks and the libraries' buffers. Thread-safe. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Call it before any thread starts. */
void memory_set_cap(double bytes);

/* INFINITY unless one was set. */
double memory_cap(void);

/* The threads whose stacks and buffers the margin covers. */
int cap_threads(int wanted);

/* Without a cap the first always succeeds. */
bool cap_charge(size_t bytes);
void cap_refund(size_t bytes);

/* What can still be charged; INFINITY without a cap. */
double cap_room(void);
