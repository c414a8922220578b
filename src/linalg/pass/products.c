#include "linalg/pass/products.h"

#include <string.h>

#include "base/rounding.h"
#include "base/scalar.h"
#include "linalg/kernels/kernels.h"

/* Of the root mean square about the pivot; see PRODUCT_ROUNDING in sketch.c. */
static const double LEAST_NORM = 0.01;

typedef struct Combination {
    int32_t first_weight, first_basis; /* the sketch's places in the table */
    double *coefficient;               /* for each vector of the basis, that of each item */
    int32_t *first_user;               /* the first item with a coefficient on it */
    double *error;
} Combination;

static bool transpose_coefficients(Combination *c, const Sketch *sketch, Arena *arena, Error *error)
{
    c->coefficient = ALLOC(arena, double, (int64_t)sketch->basis_count * sketch->count);
    c->first_user = ALLOC(arena, int32_t, sketch->basis_count);
    c->error = ALLOC(arena, double, sketch->count);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t r = sketch->count - 1; r >= 0; r--) {
        const Sketched *item = &sketch->items[r];
        c->error[r] = item->error;
        for (int64_t l = 0; l < item->length; l++) {
            c->coefficient[l * sketch->count + r] = item->coefficient[l];
            c->first_user[l] = r;
        }
    }
    return true;
}

bool products_init(Products *products, const Sketch *sketches, int32_t count, bool centred,
                   Arena *arena, Error *error)
{
    *products = (Products){sketches, centred, .combinations = ALLOC(arena, Combination, count)};
    bool ok = digit_table_init(&products->table, sketches, count, arena, error);
    int32_t next_weight = 0, next_basis = products->table.weight_width;
    for (int32_t s = 0; ok && s < count; s++) {
        products->combinations[s] = (Combination){next_weight, .first_basis = next_basis};
        next_weight += sketches[s].weight_count;
        next_basis += sketches[s].basis_count;
        ok = transpose_coefficients(&products->combinations[s], &sketches[s], arena, error);
    }
    return ok;
}

/* Of x - pivot. The digits' own total stands for 1, so that a constant has no variance. */
static Moments weighted_moments(const Sketch *sketch, int32_t first, const DigitProducts *digits)
{
    Moments m = {0};
    double total = 0;
    for (int32_t l = 0; l < sketch->weight_count; l++) {
        const DigitVector *vector = &sketch->weights[l];
        m.sum += vector->unit * digits->product[first + l];
        m.squares += vector->unit * digits->squares[first + l];
        total += vector->unit * vector->sum;
    }
    return (Moments){m.sum / total, m.squares / total};
}

ColumnProducts products_of_column(const Products *products, int32_t sketch_index,
                                  const DigitProducts *digits, double *room)
{
    const Sketch *sketch = &products->sketches[sketch_index];
    const Combination *c = &products->combinations[sketch_index];
    Moments m = weighted_moments(sketch, c->first_weight, digits);
    double shift = products->centred ? -m.sum : digits->pivot;
    bool zero = m.sum == 0 && m.squares == 0 && shift == 0; /* but the squares may underflow */
    memset(room, 0, (size_t)sketch->count * sizeof *room);
    for (int64_t l = 0; l < sketch->basis_count; l++) {
        double product = digits->product[c->first_basis + l] + shift * sketch->basis[l].sum;
        int32_t first = c->first_user[l];
        kernels->add_scaled(room + first, product, c->coefficient + l * sketch->count + first,
                            sketch->count - first);
        zero &= product == 0;
    }
    double variance = max_real(m.squares - square(m.sum), 0), mean = digits->pivot + m.sum;
    double doubt = 3 * WEIGHT_ACCURACY * variance + ROUNDING_SUMS * m.squares + MIN_SAFE_SQUARE;
    double norm2 =
        variance + doubt + (products->centred ? 0 : (1 + WEIGHT_ACCURACY) * square(mean));
    return (ColumnProducts){.mean = mean,
                            .variance = variance,
                            .least_variance = max_real(variance - doubt, 0),
                            .norm = sqrt(max_real(norm2, square(LEAST_NORM) * m.squares)),
                            .vanishes = zero,
                            .product = room,
                            .error = c->error};
}
