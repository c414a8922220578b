/* The exact prox of total variation along a line, in linear time. */
#pragma once

#include <stdint.h>

#include "base/arena.h"

/* `count` points x and the count - 1 dual values a between them, each with its stride. */
typedef struct {
    double *x, *a;
    int64_t count, x_stride, a_stride;
} Line;

typedef struct LineWork LineWork;

/* Scratch space for one line at a time, of up to `count` points. */
LineWork *tv_line_work(int64_t count, Arena *arena);

/* x <- the prox of amount sum |x[j + 1] - x[j]|, and a such that x_new = x - D'a, |a| <= amount. */
void tv_line_prox(Line line, double amount, LineWork *work);
