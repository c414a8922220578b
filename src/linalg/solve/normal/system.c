#include "linalg/solve/normal/system.h"

#include "base/scalar.h"
#include "linalg/vector.h"

/* Below this share of a row's largest weight, products of weights could be subnormal, and slow. */
static const double NEGLIGIBLE_CLASS = 1e-100;

bool system_restrict_maps(NormalSystem *system, Arena *arena, Error *error)
{
    Matrix *maps = ALLOC(arena, Matrix, system->map_count);
    bool ok = arena_ok(arena, error);
    for (int t = 0; ok && t < system->map_count; t++)
        ok = matrix_select_columns(&system->maps[t], system->columns, system->count, &maps[t],
                                   arena, error);
    system->maps = maps;
    return ok;
}

void system_scale_rows(const NormalSystem *system, const double *weight, int64_t rows, double *z)
{
    int32_t k = system->outputs;
    if (system_blocks(system) == k) {
        vector_multiply(z, z, weight, rows * k);
        return;
    }
    for (int64_t i = 0; i < rows; i++)
        for (int32_t c = 0; c < k; c++)
            z[i * k + c] *= weight[i];
}

void system_weigh(const NormalSystem *system, double *z)
{
    int64_t rows = system->design->rows, k = system->outputs;
    const double *w = system->row_weight;
    if (system->coupled.times) {
        system->coupled.times(system->coupled.context, z);
        return;
    }
    for (int64_t i = 0; system->classes && i < rows * k; i += k) {
        double total = 0, mean = 0;
        for (int32_t c = 0; c < k; c++) {
            total += w[i + c];
            mean += w[i + c] * z[i + c];
        }
        for (int32_t c = 0; c < k && total > 0; c++)
            z[i + c] -= mean / total;
    }
    system_scale_rows(system, w, rows, z);
}

int64_t system_work_size(const NormalSystem *system)
{
    int64_t rows = max_int(system->design->rows, system->count);
    for (int t = 0; t < system->map_count; t++)
        rows = max_int(rows, system->maps[t].rows);
    return rows * system->outputs;
}

/* out += shift D' diag(weight) D d */
static void add_map(const NormalSystem *system, const Matrix *map, const double *weight,
                    double shift, const double *d, double *image, double *out)
{
    int64_t k = system->outputs;
    vector_fill(image, 0, map->rows * k);
    for (int64_t c = 0; c < k; c++)
        for (int32_t s = 0; s < map->columns; s++)
            column_add_strided(sparse_column(map, s), d[s * k + c], image + c, k);
    system_scale_rows(system, weight, map->rows, image);
    for (int64_t c = 0; c < k; c++)
        for (int32_t s = 0; s < map->columns; s++)
            out[s * k + c] += shift * column_dot_strided(sparse_column(map, s), image + c, k);
}

bool system_times(const NormalSystem *system, double shift, const double *d, double *work,
                  double *out, Error *error)
{
    int32_t m = system->count, k = system->outputs;
    design_subset_times(system->design, system->columns, m, d, k, work);
    system_weigh(system, work);
    design_subset_transpose_times(system->design, system->columns, m, work, k, out);
    if (system->diagonal) {
        vector_copy(work, d, (int64_t)m * k);
        system_scale_rows(system, system->diagonal, m, work);
        vector_add_scaled(out, shift, work, (int64_t)m * k);
    }
    const double *weight = system->map_weight;
    for (int t = 0; t < system->map_count; t++) {
        add_map(system, &system->maps[t], weight, shift, d, work, out);
        weight += (int64_t)system->maps[t].rows * system_blocks(system);
    }
    return !system->correction || system->correction(system->context, d, 1, out, error);
}

bool system_sum_classes(NormalSystem *system, Arena *arena, Error *error)
{
    if (!system->classes)
        return true;
    int64_t k = system->outputs;
    ClassSums *sums = ALLOC(arena, ClassSums, system->design->rows);
    if (!arena_ok(arena, error))
        return false;
    for (int64_t i = 0; i < system->design->rows; i++)
        for (const double *w = system->row_weight + i * k; w < system->row_weight + (i + 1) * k;
             w++)
            sums[i] = (ClassSums){max_real(sums[i].largest, *w),
                                  sums[i].rest + min_real(sums[i].largest, *w)};
    system->class_sums = sums;
    return true;
}

void system_row_weights(const NormalSystem *system, int32_t c, double *h)
{
    vector_copy_strided(h, 1, system->row_weight + c, system_blocks(system), system->design->rows);
    for (int64_t i = 0; system->classes && i < system->design->rows; i++) {
        ClassSums sums = system->class_sums[i];
        if (h[i] != 0)
            h[i] *= ((sums.largest - h[i]) + sums.rest) / (sums.largest + sums.rest);
    }
}

void system_class_factor(const NormalSystem *system, int32_t c, double *f)
{
    for (int64_t i = 0; i < system->design->rows; i++) {
        ClassSums sums = system->class_sums[i];
        double w = system->row_weight[i * system->outputs + c];
        f[i] = w > NEGLIGIBLE_CLASS * sums.largest ? w / sqrt(sums.largest + sums.rest) : 0;
    }
}

GramTerm system_map(const NormalSystem *system, int t, int32_t c, Arena *arena)
{
    int64_t first = 0, rows = system->maps[t].rows;
    for (int earlier = 0; earlier < t; earlier++)
        first += system->maps[earlier].rows;
    double *weight = ALLOC(arena, double, rows);
    for (int64_t r = 0; weight && r < rows; r++)
        weight[r] = system->map_weight[(first + r) * system_blocks(system) + c];
    return (GramTerm){system->maps[t], weight};
}
