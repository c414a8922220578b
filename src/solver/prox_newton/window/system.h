/* A sparse least-squares problem, laid out for the sweeps of a window. */
#pragma once

#include "linalg/gram/covariance.h"
#include "linalg/kernels/slots.h"
#include "problem/problem.h"

typedef struct {
    SlotSystem slots; /* at x = 0 */
    int32_t size;     /* the coordinates: the features that have an effect */
    int32_t *column;  /* the design's, for each coordinate */
} WindowSystem;

/* The entries are those of the covariance matrix, or without one those of the weighted design. */
bool window_system_init(WindowSystem *system, const Problem *problem, const Covariance *covariance,
                        Arena *arena, Error *error);

/* About how many entries it would have, and how much memory it would take. */
int64_t window_system_entries(const Design *design, const Covariance *covariance);
double window_system_bytes(const Design *design, const Covariance *covariance);

/* A slot that is still 0 comes to rest at x, which is over the design's columns. */
void window_system_place(WindowSystem *system, int slot, const double *x);

/* The slot comes to rest at  last + ratio (last - before),  of the two slots before it. */
void window_system_extrapolate(WindowSystem *system, int slot, double ratio);

/* Sets the features of x. */
void window_system_read(const WindowSystem *system, int slot, double *x);
