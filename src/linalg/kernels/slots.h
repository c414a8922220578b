/* The arguments of the kernel that sweeps several least-squares problems at once. They have the
 * same matrix, and each has a slot in every vector. solver/prox_newton/window/ explains the use. */
#pragma once

#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>

enum { SLOTS = 8 };

/* The kernel prefetches so many items ahead, so `row` and the lists must have as many to spare. */
enum { SLOT_AHEAD = 24 };

/* Visiting a coordinate costs about as much as so many of its entries. */
enum { SLOT_VISIT = 5 };

typedef struct {
    alignas(64) double slot[SLOTS];
} Slots;

/* Minus the gradient at a coordinate is  base + sum_e value_e image[row_e] + shift (shifts . x). */
typedef struct {
    int64_t start; /* of its entries, which end at the next coordinate's start */
    double base, shift;
    double curvature;
    double factor, per_factor; /* of the penalty; the second is finite even where the first is 0 */
} SlotCoordinate;

/* The image is -B x, for the matrix B of the entries, or else it is x itself. Its last item is
 * shifts . x. Each `before` is the vector one sweep earlier. */
typedef struct {
    SlotCoordinate *coordinates;
    int32_t *row;
    double *value;
    Slots *x, *x_before, *image, *image_before;
    int32_t image_size;
} SlotSystem;

typedef struct {
    int32_t *index;
    int32_t count;
} CoordinateList;

typedef struct {
    Slots l1, l2;
    Slots relaxation; /* above 1, only an excess of the gradient over its l1 weight moves x */
    Slots momentum;
    bool plain; /* it goes on from x as it is, without the momentum */

    /* A coordinate is active if in some slot it is not 0, or its gradient reaches this share of its
     * l1 weight. */
    double margin;

    /* Its error is the weighted sum of e per_factor over the slots, for the KKT violation e. An
     * active one is a violator if that exceeds this multiple of its cost. */
    Slots weight;
    double least_error;
} SlotRules;

/* What a sweep met. Either list may share the array of the coordinates that it visits. */
typedef struct {
    Slots linear;  /* the sum of e |x| */
    Slots squares; /* the sum of e^2 per_factor */
    Slots excess;  /* the largest (|gradient| - l1 factor) per_factor */
    Slots norm;    /* the sum of factor |x| */
    Slots onward;  /* the steps . the whole move; below 0, the momentum did harm */

    CoordinateList active, violators;
    int64_t active_entries;
    double error, cost; /* of all that it visited; the cost is in entries */
} SlotReport;
