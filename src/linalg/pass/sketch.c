#include "linalg/pass/sketch.h"

#include "base/rounding.h"
#include "base/scalar.h"
#include "base/wide.h"
#include "linalg/kernels/kernels.h"
#include "linalg/vector.h"

/* A vector brings at most so many into the basis, which is beyond the precision of a double. */
enum { MOST_NEW = 10 };

/* Of sum_l |c_l| |B_l|. A column's products err by ROUNDING_SUMS of that times its root mean
 * square, and the norm that products.c gives it is at least a hundredth of the latter. */
static const double PRODUCT_ROUNDING = 100 * ROUNDING_SUMS;

static DigitVector *append_vector(Sketch *sketch, DigitVector **list, int32_t *count)
{
    int8_t *digit = ALLOC(sketch->arena, int8_t, sketch->rows);
    if (!digit || !RESERVE(sketch->arena, *list, *count + 1))
        return NULL;
    (*list)[*count].digit = digit;
    return &(*list)[(*count)++];
}

/* Digits that are rounded down, so that no sum of weights cancels. */
static bool expand_weights(Sketch *sketch)
{
    const double *v = sketch->v;
    double *rest = sketch->remainder;
    vector_copy(rest, v, sketch->rows);
    for (bool accurate = false; !accurate;) {
        DigitVector *vector = append_vector(sketch, &sketch->weights, &sketch->weight_count);
        if (!vector)
            return false;
        double largest = vector_max_abs(rest, sketch->rows);
        vector->unit = largest / MOST_DIGIT;
        accurate = true;
        for (int32_t i = 0; i < sketch->rows; i++) {
            vector->digit[i] = (int8_t)(MOST_DIGIT * (rest[i] / largest));
            vector->sum += vector->digit[i];
            rest[i] -= vector->unit * vector->digit[i];
            rest[i] = rest[i] > max_real(WEIGHT_ACCURACY * v[i], DBL_MIN) ? rest[i] : 0;
            accurate &= rest[i] == 0;
        }
    }
    return true;
}

bool sketch_init(Sketch *sketch, const double *weights, int32_t rows, Arena *arena, Error *error)
{
    *sketch = (Sketch){.rows = rows,
                       .v = ALLOC(arena, double, rows),
                       .remainder = ALLOC(arena, double, rows),
                       .arena = arena};
    if (!arena_ok(arena, error))
        return false;
    double largest = weights ? vector_max_abs(weights, rows) : 1;
    for (int32_t i = 0; i < rows; i++)
        sketch->v[i] = weights ? weights[i] / largest : 1;
    vector_scale(sketch->v, 1 / vector_sum(sketch->v, rows), rows);
    return expand_weights(sketch) || FAIL_MEMORY(error);
}

/* sqrt(sum e^2 / v), in units of the largest |e|, as the squares may underflow. Where v is 0, so is
 * e. */
static WIDE double weighted_norm(const double *e, const double *v, int32_t rows)
{
    double largest = max_real(kernels->max_abs(e, rows), DBL_MIN), inverse = 1 / largest, sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int32_t i = 0; i < rows; i++)
        sum += square(e[i] * inverse) / max_real(v[i], DBL_TRUE_MIN);
    return largest * sqrt(sum);
}

static void move_along(Sketch *sketch, int32_t l, double step, double *coefficient)
{
    coefficient[l] += step;
    kernels->add_digits(sketch->remainder, -step, sketch->basis[l].digit, sketch->rows);
}

/* The basis is nearly orthogonal, so one sweep of Gram-Schmidt nearly projects on it. */
static void project(Sketch *sketch, int32_t first, double *coefficient)
{
    for (int32_t l = first; l < sketch->basis_count; l++) {
        const DigitVector *vector = &sketch->basis[l];
        double product = kernels->dot_digits(vector->digit, sketch->remainder, sketch->rows);
        move_along(sketch, l, product / vector->squares, coefficient);
    }
}

static WIDE void round_to_digits(DigitVector *vector, const double *e, const double *v,
                                 int32_t rows)
{
    double inverse = MOST_DIGIT / kernels->max_abs(e, rows), sum = 0, squares = 0, weighted = 0;
    int8_t *out = vector->digit;
#pragma omp simd reduction(+ : sum, squares, weighted)
    for (int32_t i = 0; i < rows; i++) {
        int32_t whole = (int32_t)(e[i] * inverse + (MOST_DIGIT + 1.5)) - (MOST_DIGIT + 1);
        double digit = whole;
        out[i] = (int8_t)whole;
        sum += digit;
        squares += digit * digit;
        weighted += digit * digit / max_real(v[i], DBL_TRUE_MIN);
    }
    *vector = (DigitVector){out, .sum = sum, .squares = squares, .norm = sqrt(weighted)};
}

/* A centred column's mean is known only as well as the weights are, and meets sum v u. */
static double error_bound(const Sketch *sketch, const Sketched *item, double remainder)
{
    double magnitude = 0, sum = 0;
    for (int32_t l = 0; l < item->length; l++) {
        magnitude += fabs(item->coefficient[l]) * sketch->basis[l].norm;
        sum += item->coefficient[l] * sketch->basis[l].sum;
    }
    return (1 + ROUNDING_SUMS) * remainder + PRODUCT_ROUNDING * magnitude +
           4 * WEIGHT_ACCURACY * fabs(sum);
}

bool sketch_add(Sketch *sketch, const double *u, int64_t stride, double tolerance, Error *error)
{
    int32_t rows = sketch->rows, most = sketch->basis_count + MOST_NEW;
    double *coefficient = ALLOC(sketch->arena, double, most), *e = sketch->remainder;
    if (!coefficient || !RESERVE(sketch->arena, sketch->items, sketch->count + 1))
        return FAIL_MEMORY(error);
    for (int32_t i = 0; i < rows; i++)
        e[i] = sketch->v[i] > 0 ? sketch->v[i] * u[i * stride] : 0;
    const Sketched *last = sketch->count >= stride ? &sketch->items[sketch->count - stride] : NULL;
    for (int32_t l = 0; last && l < last->length; l++)
        move_along(sketch, l, last->coefficient[l], coefficient);
    project(sketch, 0, coefficient);
    double remainder = weighted_norm(e, sketch->v, rows);
    while (remainder > tolerance && isfinite(remainder) && sketch->basis_count < most &&
           isfinite(MOST_DIGIT / kernels->max_abs(e, rows))) {
        DigitVector *vector = append_vector(sketch, &sketch->basis, &sketch->basis_count);
        if (!vector)
            return FAIL_MEMORY(error);
        round_to_digits(vector, e, sketch->v, rows);
        project(sketch, sketch->basis_count - 1, coefficient);
        remainder = weighted_norm(e, sketch->v, rows);
    }
    Sketched *item = &sketch->items[sketch->count++];
    *item = (Sketched){coefficient, sketch->basis_count, 0};
    item->error = error_bound(sketch, item, remainder);
    return true;
}

void sketch_finish(Sketch *sketch)
{
    arena_release(sketch->arena, sketch->v);
    arena_release(sketch->arena, sketch->remainder);
    sketch->v = sketch->remainder = NULL;
}
