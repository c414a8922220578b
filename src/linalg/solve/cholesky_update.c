#include "linalg/solve/cholesky_update.h"

#include <math.h>
#include <string.h>

#include "base/scalar.h"
#include "base/threads.h"
#include "linalg/kernels/kernels.h"
#include "linalg/matrix.h"
#include "linalg/solve/cholesky.h"

enum { MOST_REMOVED = 16 }; /* in one pass */

bool updated_cholesky_reserve(UpdatedCholesky *factor, int32_t size, Arena *arena, Error *error)
{
    return (square_reserve(&factor->r, &factor->pitch, size, factor->most, factor->size, arena) &&
            RESERVE(arena, factor->rotations, 2 * MOST_REMOVED * factor->pitch) &&
            RESERVE(arena, factor->panel, PANEL_WIDTH * factor->pitch)) ||
           FAIL_MEMORY(error);
}

typedef struct {
    const UpdatedCholesky *factor;
    int32_t count;
} Newcomers;

/* Solves for items [j, j + TILE_RIGHT) of up to TILE_LEFT columns, given those before. */
static void forward_tile(const UpdatedCholesky *factor, int32_t j, double *columns, int64_t count)
{
    const void *left[TILE_LEFT], *right[TILE_RIGHT];
    double dots[TILE_RIGHT][TILE_LEFT];
    for (int l = 0; l < TILE_LEFT; l++)
        left[l] = columns + min_int(l, count - 1) * factor->pitch;
    for (int r = 0; r < TILE_RIGHT; r++)
        right[r] = updated_cholesky_column(factor, (int32_t)min_int(j + r, factor->size - 1));
    kernels->tile(left, right, j, dots[0]);
    for (int r = 0; r < min_int(TILE_RIGHT, factor->size - j); r++) {
        const double *own = (const double *)right[r] + j, inverse = 1 / own[r];
        for (int l = 0; l < count; l++) {
            double *b = columns + l * factor->pitch + j;
            for (int before = 0; before < r; before++)
                dots[r][l] += own[before] * b[before];
            b[r] = (b[r] - dots[r][l]) * inverse;
        }
    }
}

/* A thread takes its columns through R together, so that it reads R once. */
static void prepare_share(void *context, int part, int parts)
{
    const UpdatedCholesky *factor = ((const Newcomers *)context)->factor;
    Range own = range_part(((const Newcomers *)context)->count, part, parts);
    double *columns = updated_cholesky_column(factor, factor->size);
    for (int32_t j = 0; j < factor->size; j += TILE_RIGHT)
        for (int64_t first = own.begin; first < own.end; first += TILE_LEFT)
            forward_tile(factor, j, columns + first * factor->pitch,
                         min_int(TILE_LEFT, own.end - first));
}

void updated_cholesky_prepare(const UpdatedCholesky *factor, int32_t count)
{
    const int32_t each = 2 * TILE_LEFT; /* fewer columns do not repay a thread's pass over R */
    int parts = threads_for(count * square(factor->size) / 2);
    threads_run(prepare_share, &(Newcomers){factor, count},
                (int)min_int(max_int(count / each, 1), parts));
}

bool updated_cholesky_append(UpdatedCholesky *factor, int32_t solved)
{
    int32_t size = factor->size;
    double *column = updated_cholesky_column(factor, size);
    for (int32_t j = solved; j < size; j++) {
        const double *r = updated_cholesky_column(factor, j);
        column[j] = (column[j] - kernels->dot(r, column, j)) / r[j];
    }
    double pivot = column[size] - kernels->dot(column, column, size);
    column[size] = sqrt(pivot);
    factor->size += pivot > 0 && isfinite(pivot);
    return factor->size > size;
}

void updated_cholesky_factor_all(UpdatedCholesky *factor, int32_t size)
{
    factor->size = cholesky_factor(factor->r, factor->pitch, size) ? size : 0;
}

/* Without column `place`, each later one has an entry below the diagonal. Rotation i clears that of
 * column i, and acts on rows i and i + 1 of all later columns. This takes a panel of columns
 * [first, end) through the rotations so far, and finds its own. */
static void rotate_panel(double (*panel)[PANEL_WIDTH], int32_t place, int32_t first, int32_t end,
                         double (*rotation)[2])
{
    if (place < first)
        kernels->rotate_panel(panel[place], rotation[place], first - place);
    for (int32_t i = (int32_t)max_int(place, first); i < end; i++) {
        double top = panel[i][i - first], bottom = panel[i + 1][i - first];
        double length = sqrt(top * top + bottom * bottom);
        rotation[i][0] = top / length;
        rotation[i][1] = bottom / length;
        kernels->rotate_panel(panel[i], rotation[i], 1);
        panel[i + 1][i - first] = 0;
    }
}

static void rotate_vector(double *y, int32_t place, int32_t end, double (*rotation)[2])
{
    double carried = y[place];
    for (int32_t i = place; i < end; i++) {
        double next = y[i + 1];
        y[i] = rotation[i][0] * carried + rotation[i][1] * next;
        carried = rotation[i][0] * next - rotation[i][1] * carried;
    }
}

static double (*rotations_of(const UpdatedCholesky *factor, int32_t removal))[2]
{
    return (double(*)[2])factor->rotations + removal * factor->pitch;
}

/* Makes the columns [first, end) of the new factor from the old ones at `source`. The last removal
 * comes first, so that the c earlier ones still count in its column numbers. */
static void remove_in_panel(const UpdatedCholesky *factor, const int32_t *places, int32_t first,
                            int32_t end, const int32_t *source)
{
    double(*panel)[PANEL_WIDTH] = (double(*)[PANEL_WIDTH])factor->panel;
    int32_t top = places[0], width = end - first, last = source[width - 1];
    int32_t common =
        top + (first - top) / PANEL_WIDTH * PANEL_WIDTH; /* every column reaches this row */
    double *from[PANEL_WIDTH], *to[PANEL_WIDTH];
    for (int32_t lane = 0; lane < PANEL_WIDTH; lane++) {
        from[lane] = updated_cholesky_column(factor, source[min_int(lane, width - 1)]) + top;
        to[lane] = updated_cholesky_column(factor, first + (int32_t)min_int(lane, width - 1)) + top;
    }
    kernels->gather_panel(panel[top], from, common - top);
    for (int32_t i = common; i <= last; i++)
        for (int32_t lane = 0; lane < PANEL_WIDTH; lane++)
            panel[i][lane] = i <= source[min_int(lane, width - 1)] ? from[lane][i - top] : 0;
    for (int32_t c = last - end; c >= 0; c--)
        rotate_panel(panel, places[c], first + c, end + c, rotations_of(factor, c));
    for (int32_t lane = 0; lane < width; lane++) {
        memcpy(to[lane] - top, from[lane] - top, (size_t)top * sizeof(double));
        for (int32_t i = common; i <= first + lane; i++)
            to[lane][i - top] = panel[i][lane];
    }
    kernels->scatter_panel(to, panel[top], common - top);
}

static void remove_together(UpdatedCholesky *factor, const int32_t *places, int32_t count,
                            double *y)
{
    factor->size -= count;
    for (int32_t first = places[0], gone = 0; first < factor->size; first += PANEL_WIDTH) {
        int32_t end = (int32_t)min_int(first + PANEL_WIDTH, factor->size),
                source[PANEL_WIDTH] = {0};
        for (int32_t j = first; j < end; j++) {
            while (gone < count && places[gone] == j + gone)
                gone++;
            source[j - first] = j + gone;
        }
        remove_in_panel(factor, places, first, end, source);
    }
    for (int32_t c = count - 1; y && c >= 0; c--)
        rotate_vector(y, places[c], factor->size + c, rotations_of(factor, c));
}

void updated_cholesky_remove(UpdatedCholesky *factor, const int32_t *places, int32_t count,
                             double *y)
{
    for (; count > 0; count -= MOST_REMOVED) {
        int32_t batch = (int32_t)min_int(count, MOST_REMOVED);
        remove_together(factor, places + count - batch, batch, y);
    }
}

void updated_cholesky_solve(const UpdatedCholesky *factor, double *b)
{
    cholesky_forward(factor->r, factor->pitch, factor->size, b);
    cholesky_backward(factor->r, factor->pitch, factor->size, b);
}
