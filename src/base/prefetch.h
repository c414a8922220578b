/* PREFETCHER marks a function that only prefetches. gcc takes such a function to have no effect,
 * and drops the calls to it unless it is inlined first. */
#pragma once

#include <stdint.h>

#define PREFETCHER static inline __attribute__((always_inline))

/* The place may lie past the array's end, where pointer arithmetic would be undefined. */
PREFETCHER void prefetch_beyond(const void *address, uintptr_t bytes)
{
    __builtin_prefetch(
        (const void *)((uintptr_t)address + bytes)); // NOLINT(performance-no-int-to-ptr)
}
