/* Loops over scattered or mostly negligible numbers, arranged so that branches predict well. */
#pragma once

#include <math.h>

#include "base/prefetch.h"
#include "linalg/kernels/sums.h"

static int32_t select_above(const double *a, int32_t n, double threshold, int32_t *out)
{
    enum { MASK_BITS = 64 };
    int32_t found = 0, i = 0;
    for (; i + MASK_BITS <= n; i += MASK_BITS) {
        uint64_t below = 0;
#pragma GCC unroll 32
        for (int at = 0; at < MASK_BITS; at += LANES) {
            Lanes magnitude = magnitudes(load(a + i + at));
            below |= lane_bits((Bits)(magnitude <= threshold)) << at;
        }
        for (uint64_t above = ~below; above; above &= above - 1)
            out[found++] = i + __builtin_ctzll(above);
    }
    for (; i < n; i++) {
        out[found] = i;
        found += !(fabs(a[i]) <= threshold);
    }
    return found;
}

/* The processor's own prefetching falls behind where the reads of r miss the cache too. */
static inline void gather_products(double *out, const double *value, const int32_t *row,
                                   int64_t count, const double *r)
{
    enum { LINE = 8, AHEAD = 1024 };
    int64_t e = 0;
    for (; e + LINE <= count; e += LINE) {
        prefetch_beyond(value + e, AHEAD * sizeof *value);
        prefetch_beyond(row + e, AHEAD * sizeof *row);
        EACH (c, LINE)
            out[e + c] = value[e + c] * r[row[e + c]];
    }
    for (; e < count; e++)
        out[e] = value[e] * r[row[e]];
}

/* Most columns of text have an entry or two, and a loop over each would mispredict its end. So the
 * products are formed in long runs, and a short column sums a fixed number of them under a mask. */
static void column_dots(const int64_t *start, const int32_t *row, const double *value,
                        int64_t columns, const double *r, double *out)
{
    enum { RUN = 1024, SHORT = 8 };
    static const double place[SHORT] = {0, 1, 2, 3, 4, 5, 6, 7};
    double product[RUN + SHORT] = {0};
    int64_t base = start[0], limit = base; /* the entries that `product` holds */
    for (int64_t j = 0; j < columns; j++) {
        int64_t from = start[j], to = start[j + 1];
        double earlier = 0;
        while (to > limit) {
            earlier += sum(product + (from - base), limit - from);
            from = base = limit;
            limit = base + RUN < start[columns] ? base + RUN : start[columns];
            gather_products(product, value + base, row + base, limit - base, r);
        }
        const double *own = product + (from - base);
        Lanes s = splat(0);
        for (; to - from > SHORT; from += SHORT, own += SHORT)
            EACH (c, SHORT / LANES)
                s += load(own + c * LANES);
        EACH (c, SHORT / LANES)
            s += CHOOSE(load(place + c * LANES) < (double)(to - from), load(own + c * LANES),
                        splat(0));
        out[j] = earlier + total(s);
    }
}

static void add_rows(double *out, const double *patch, const int32_t *start, const uint8_t *row,
                     const double *value, int32_t count)
{
    enum { WIDTH = STRIP_VECTORS * LANES };
    for (int32_t i = 0; i < count; i++, out += WIDTH) {
        if (start[i] == start[i + 1])
            continue;
        for (int line = 0; line < WIDTH; line += 8)
            __builtin_prefetch(out + line, 1);
        Lanes s[STRIP_VECTORS];
        EACH (c, STRIP_VECTORS)
            s[c] = splat(0);
        for (int32_t e = start[i]; e < start[i + 1]; e++) {
            const double *from = patch + (size_t)row[e] * WIDTH;
            __asm__("" : "+r"(from)); /* indexed addresses would cost a micro-operation each */
            EACH (c, STRIP_VECTORS)
                s[c] += value[e] * load(from + c * LANES);
        }
        EACH (c, STRIP_VECTORS)
            store(out + c * LANES, load(out + c * LANES) + s[c]);
    }
}
