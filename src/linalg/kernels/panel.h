/* Givens rotations down a column each wait for the last, so they work on many columns side by side.
 */
#pragma once

#include "linalg/kernels/lanes.h"
#include "linalg/kernels/table.h"

typedef double Two __attribute__((vector_size(16), aligned(8), may_alias));

static inline void transpose_two(double *first, double *second, const double *a, const double *b)
{
    Two x = *(const Two *)a, y = *(const Two *)b;
    *(Two *)first = (Two){x[0], y[0]};
    *(Two *)second = (Two){x[1], y[1]};
}

/* A few columns at a time, so that their addresses stay in registers. */
enum { PANEL_RUN = 64, PANEL_PART = 8 };

static void gather_panel(double *panel, double *const *columns, int64_t n)
{
    for (int64_t top = 0; top < n; top += PANEL_RUN)
        for (int first = 0; first < PANEL_WIDTH; first += PANEL_PART) {
            const double *from[PANEL_PART];
            EACH (c, PANEL_PART)
                from[c] = columns[first + c];
            for (int64_t i = top; i < n && i < top + PANEL_RUN; i += 2)
                EACH (c, PANEL_PART / 2) {
                    double *to = panel + i * PANEL_WIDTH + first + 2 * c;
                    transpose_two(to, to + PANEL_WIDTH, from[2 * c] + i, from[2 * c + 1] + i);
                }
        }
}

static void scatter_panel(double *const *columns, const double *panel, int64_t n)
{
    for (int64_t top = 0; top < n; top += PANEL_RUN)
        for (int first = 0; first < PANEL_WIDTH; first += PANEL_PART) {
            double *to[PANEL_PART];
            EACH (c, PANEL_PART)
                to[c] = columns[first + c];
            for (int64_t i = top; i < n && i < top + PANEL_RUN; i += 2)
                EACH (c, PANEL_PART / 2) {
                    const double *from = panel + i * PANEL_WIDTH + first + 2 * c;
                    transpose_two(to[2 * c] + i, to[2 * c + 1] + i, from, from + PANEL_WIDTH);
                }
        }
}

static void rotate_panel(double *panel, const double *rotations, int64_t n)
{
    Lanes carried[PANEL_WIDTH / LANES];
    EACH (c, PANEL_WIDTH / LANES)
        carried[c] = load(panel + c * LANES);
    for (int64_t i = 0; i < n; i++, panel += PANEL_WIDTH) {
        double cosine = rotations[2 * i], sine = rotations[2 * i + 1];
        EACH (c, PANEL_WIDTH / LANES) {
            Lanes next = load(panel + PANEL_WIDTH + c * LANES);
            store(panel + c * LANES, cosine * carried[c] + sine * next);
            carried[c] = cosine * next - sine * carried[c];
        }
    }
    EACH (c, PANEL_WIDTH / LANES)
        store(panel + c * LANES, carried[c]);
}
