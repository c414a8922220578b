#include "select/loo/updates.h"

#include "base/wide.h"
#include "linalg/kernels/kernels.h"
#include "linalg/vector.h"

/* A column counts as dependent where its pivot is below this share of its squared norm. A lower one
 * would cost the later updates their accuracy. */
static const double LEAST_PIVOT = 1e-9;

bool updates_init(Updates *updates, const Design *design, Arena *arena, Error *error)
{
    int64_t columns = design->columns;
    *updates = (Updates){.influence = ALLOC(arena, double, design->rows),
                         .design = design,
                         .column = ALLOC(arena, int32_t, columns),
                         .wanted = ALLOC(arena, bool, columns),
                         .member = ALLOC(arena, bool, columns),
                         .direction = ALLOC(arena, double, columns),
                         .cross = ALLOC(arena, double, columns),
                         .image = ALLOC(arena, double, max_int(design->rows, columns)),
                         .arena = arena,
                         .directions = ALLOC(arena, Four, columns),
                         .images = ALLOC(arena, Four, design->rows),
                         .used = ALLOC(arena, int32_t, columns),
                         .is_used = ALLOC(arena, bool, columns)};
    updates->inverse.column = updates->column;
    return arena_ok(arena, error);
}

static void set_direction(Updates *updates, int32_t j, double value)
{
    if (!updates->is_used[j])
        updates->used[updates->used_count++] = j;
    updates->is_used[j] = true;
    updates->directions[j][updates->waiting] = value;
}

static WIDE void add_squares(const Four *factors, const Four *images, int32_t rows,
                             double *restrict sums)
{
    for (int32_t i = 0; i < rows; i++) {
        Four change = *factors * images[i] * images[i];
        sums[i] += (change[0] + change[1]) + (change[2] + change[3]);
    }
}

static void take_products(Updates *updates)
{
    design_four_products(updates->design, updates->used, updates->used_count, updates->directions,
                         updates->images);
    if (updates->waiting > 0)
        add_squares(&updates->factors, updates->images, updates->design->rows, updates->influence);
    while (updates->used_count > 0) {
        int32_t j = updates->used[--updates->used_count];
        updates->is_used[j] = false;
        updates->directions[j] = (Four){0};
    }
    updates->waiting = 0;
    updates->factors = (Four){0};
}

/* H^-1 += factor c c', for c in `direction`. */
static void add_rank_one(Updates *updates, double factor)
{
    const InverseHessian *inverse = &updates->inverse;
    const double *c = updates->direction;
    for (int32_t s = 0; s < inverse->count; s++) {
        kernels->add_scaled(inverse->value + s * inverse->pitch, factor * c[s], c, inverse->count);
        set_direction(updates, inverse->column[s], c[s]);
    }
    updates->factors[updates->waiting++] = factor;
    if (updates->waiting == 4)
        take_products(updates);
}

static void remove_member(Updates *updates, int32_t place)
{
    InverseHessian *inverse = &updates->inverse;
    double *value = inverse->value;
    int64_t pitch = inverse->pitch;
    vector_copy(updates->direction, value + place * pitch, inverse->count);
    add_rank_one(updates, -1 / updates->direction[place]);
    int32_t last = --inverse->count;
    updates->member[updates->column[place]] = false;
    updates->column[place] = updates->column[last];
    vector_copy_strided(value + place * pitch, 1, value + last * pitch, 1, last + 1);
    vector_copy_strided(value + place, pitch, value + last, pitch, last);
}

/* cross = the products of the first `count` listed columns with column j. */
static void find_cross_products(Updates *updates, int32_t j, int32_t count)
{
    const Design *design = updates->design;
    if (updates->covariance) {
        covariance_times(updates->covariance, &j, &(double){1}, 1, updates->image);
        for (int32_t s = 0; s < count; s++)
            updates->cross[s] = updates->image[updates->column[s]];
        return;
    }
    design_subset_times(design, &j, 1, &(double){1}, 1, updates->image);
    vector_multiply(updates->image, updates->image, design->weight, design->rows);
    design_subset_transpose_times(design, updates->column, count, updates->image, 1,
                                  updates->cross);
}

/* A c is the part of column j that the members do not explain. */
static void add_member(Updates *updates, int32_t j)
{
    InverseHessian *inverse = &updates->inverse;
    int32_t last = inverse->count;
    double *c = updates->direction;
    updates->column[last] = j;
    find_cross_products(updates, j, last + 1);
    for (int32_t s = 0; s < last; s++)
        c[s] = -kernels->dot(inverse->value + s * inverse->pitch, updates->cross, last);
    c[last] = 1;
    double pivot = vector_dot(c, updates->cross, last + 1);
    if (!(pivot > LEAST_PIVOT * updates->cross[last]))
        return;
    for (int32_t s = 0; s <= last; s++)
        inverse->value[last * inverse->pitch + s] = inverse->value[s * inverse->pitch + last] = 0;
    inverse->count++;
    updates->member[j] = true;
    add_rank_one(updates, 1 / pivot);
}

bool updates_follow(Updates *updates, const Basis *basis, const double *x, double *z,
                    int64_t stride, Error *error)
{
    InverseHessian *inverse = &updates->inverse;
    if (!square_reserve(&inverse->value, &inverse->pitch,
                        (int32_t)max_int(basis->count, inverse->count), updates->design->columns,
                        inverse->count, updates->arena))
        return FAIL_MEMORY(error);
    for (int32_t s = 0; s < basis->count; s++)
        updates->wanted[basis->column[s]] = true;
    for (int32_t place = inverse->count - 1; place >= 0; place--)
        if (!updates->wanted[updates->column[place]])
            remove_member(updates, place);
    for (int32_t s = 0; s < basis->count; s++) {
        updates->wanted[basis->column[s]] = false;
        if (!updates->member[basis->column[s]])
            add_member(updates, basis->column[s]);
    }
    int place = updates->waiting;
    for (int32_t j = 0; j < updates->design->columns; j++)
        if (x[j * stride] != 0)
            set_direction(updates, j, x[j * stride]);
    take_products(updates);
    for (int32_t i = 0; i < updates->design->rows; i++)
        z[i * stride] = updates->images[i][place];
    return true;
}
