/* Johnson's dynamic program. Let m_j(z) be the least cost of the first j + 1 points when the last
 * is z. Its derivative is piecewise linear, and passing to the next point clips it to +-amount.
 * Each point adds two knots, so removing them takes linear time in all. */
#include "penalty/line.h"

#include "base/scalar.h"

/* From `at` on, the derivative is greater by slope z + offset. */
typedef struct {
    double at, slope, offset;
} Knot;

struct TvWork {
    Knot *knots;
    double *floor;
};

TvWork *tv_line_work(int64_t count, Arena *arena)
{
    TvWork work = {ALLOC(arena, Knot, 2 * count + 2), ALLOC(arena, double, count)};
    return COPY(arena, TvWork, &work, 1);
}

/* Finds the range to which point j clips its successor, and leaves its top in a[j]. Returns the
 * last point's answer. */
static double sweep_forward(Line line, double amount, TvWork *work)
{
    Knot *first = work->knots + line.count + 1, *end = first;
    double origin = line.x[0];
    for (int64_t j = 0;; j++) {
        bool last = j == line.count - 1;
        double y = line.x[j * line.x_stride] - origin, inflow = j ? amount : 0;
        double slope = 1, offset = -y - inflow + (last ? 0 : amount);
        for (; first < end && slope * first->at + offset < 0; first++) {
            slope += first->slope;
            offset += first->offset;
        }
        Knot low = {-offset / slope, slope, offset};
        if (last)
            return origin + low.at;
        slope = -1, offset = y - inflow + amount;
        for (; first < end && slope * end[-1].at + offset < 0; end--) {
            slope += end[-1].slope;
            offset += end[-1].offset;
        }
        *--first = low;
        *end++ = (Knot){-offset / slope, slope, offset};
        work->floor[j] = origin + low.at;
        line.a[j * line.a_stride] = origin + end[-1].at;
    }
}

/* The dual is a running sum of residuals, which each jump resets to its known value. */
static void sweep_back(Line line, double amount, double z, const TvWork *work)
{
    double dual = 0;
    for (int64_t j = line.count - 1; j > 0; j--) {
        double *x = line.x + j * line.x_stride, *a = line.a + (j - 1) * line.a_stride;
        double before = clamp(z, work->floor[j - 1], *a);
        dual = before == z ? dual + (*x - z) : copysign(amount, z - before);
        *a = clamp(dual, -amount, amount);
        *x = z;
        z = before;
    }
    line.x[0] = z;
}

void tv_line_prox(Line line, double amount, TvWork *work)
{
    if (line.count > 1)
        sweep_back(line, amount, sweep_forward(line, amount, work), work);
}
