#include "solver/prox_newton/subproblem/block.h"

#include "linalg/column_sum.h"
#include "linalg/cost.h"
#include "linalg/kernels/kernels.h"

Block block_start(Subproblem *q, int32_t first, int32_t end, const double *matrix, int64_t pitch)
{
    double **work = q->work;
    Block b = {q,       first,   end,     matrix,  pitch,   work[0], work[1],
               work[2], work[3], work[4], work[5], work[6], work[7], work[8]};
    for (int32_t s = first; s < end; s++) {
        b.x[s] = q->x[s];
        b.gradient[s] = subproblem_gradient(q, s);
    }
    return b;
}

void block_times(const Block *b, const double *in, double *out)
{
    int32_t size = b->end - b->first;
    ColumnSum sum = {.out = out, .length = size};
    for (int32_t i = 0; i < size; i++)
        out[i] = 0;
    for (int32_t j = 0; j < size; j++)
        column_sum_add(&sum, in[j], b->matrix + j * b->pitch);
    column_sum_finish(&sum);
    if (b->q->hessian->matrix) /* elsewhere the effort is weighed against that form's */
        b->q->effort += size * (COST_VISIT + COST_CACHED * size);
}

/* Every term is a multiple of the change, so that no difference of large values hides it. */
static double unit_rise(const Block *b, int32_t first, int32_t end)
{
    const WorkingSet *set = b->q->set;
    bool grouped = set->group[first] != NO_GROUP;
    double l1 = grouped ? set_group_l1(set) : 0, rise = 0, before = 0, after = 0, growth = 0;
    for (int32_t s = first; s < end; s++) {
        double x = b->x[s], trial = b->trial[s], factor = set->h.factor[s];
        double squares = b->change[s] * (trial + x);
        rise += b->change[s] * (b->gradient[s] + b->image[s] / 2) +
                (l1 + set->h.l1 * factor) * (fabs(trial) - fabs(x)) +
                set->h.l2 * factor * squares / 2;
        before += square(x);
        after += square(trial);
        growth += squares;
    }
    if (!grouped || before + after == 0)
        return rise;
    return rise + set_group_weight(set, first) * growth / (sqrt(before) + sqrt(after));
}

double block_attempt(const Block *b)
{
    for (int32_t s = b->first; s < b->end; s++)
        b->change[s] = b->trial[s] - b->x[s];
    block_times(b, b->change + b->first, b->image + b->first);
    double rise = 0;
    for (int32_t s = b->first, end; s < b->end; s = end)
        rise += unit_rise(b, s, end = set_unit_end(b->q->set, s));
    return rise;
}

void block_accept(const Block *b)
{
    for (int32_t s = b->first; s < b->end; s++) {
        b->x[s] = b->trial[s];
        b->gradient[s] += b->image[s];
    }
}

static int32_t linearise_unit(const Block *b, int32_t first, int32_t end)
{
    const WorkingSet *set = b->q->set;
    double weight = set->group[first] == NO_GROUP ? 0 : set_group_weight(set, first);
    double squares = kernels->dot(b->x + first, b->x + first, end - first);
    bool smooth = weight == 0 || squares > 0, curved = weight > 0 && squares > 0;
    double bend = curved ? weight / sqrt(squares) : 0;
    double radial = curved ? sqrt(bend) / sqrt(squares) : 0;
    int32_t count = 0;
    for (int32_t s = first; s < end; s++) {
        Piece piece = member_piece(set, s, b->x[s]);
        bool open = smooth && piece_is_open(piece, b->x[s]);
        b->descent[s] = open ? -(b->gradient[s] + piece.slope + bend * b->x[s]) : 0;
        b->curvature[s] = open ? piece.curvature + bend : INFINITY;
        b->radial[s] = radial * b->x[s];
        b->step[s] = 0;
        count += open;
    }
    return count;
}

int32_t block_linearise(const Block *b)
{
    int32_t count = 0;
    for (int32_t s = b->first, end; s < b->end; s = end)
        count += linearise_unit(b, s, end = set_unit_end(b->q->set, s));
    return count;
}

/* The length of step at which a group has turned through a right angle, and so has passed 0. */
static double turning_length(const Block *b, int32_t first, int32_t end)
{
    double inward = -kernels->dot(b->radial + first, b->step + first, end - first);
    return inward > 0 ? kernels->dot(b->radial + first, b->x + first, end - first) / inward
                      : INFINITY;
}

/* Members stop at kinks and bounds, and groups at 0. Returns the least turning length. */
static double place_trial(const Block *b, double length)
{
    const WorkingSet *set = b->q->set;
    double least = INFINITY;
    for (int32_t first = b->first, end; first < b->end; first = end) {
        end = set_unit_end(set, first);
        double turning = turning_length(b, first, end);
        least = min_real(least, turning);
        for (int32_t s = first; s < end; s++) {
            Piece piece = member_piece(set, s, b->x[s]);
            b->trial[s] = length >= turning
                              ? 0
                              : clamp(b->x[s] + length * b->step[s], piece.lower, piece.upper);
        }
    }
    return least;
}

double block_search(const Block *b)
{
    enum { MOST_TRIALS = 6 };
    double length = 1;
    for (int trials = 0; trials < MOST_TRIALS; trials++) {
        double turning = place_trial(b, length);
        if (block_attempt(b) < 0) {
            block_accept(b);
            return length;
        }
        length = turning < length ? turning : length / 2;
    }
    return 0;
}

void block_finish(const Block *b)
{
    Subproblem *q = b->q;
    for (int32_t s = b->first; s < b->end; s++)
        q->effort += b->x[s] != q->x[s] ? q->hessian->effort[s] / 2 : 0;
    subproblem_move_block(q, b->first, b->end, b->x, b->change);
}
