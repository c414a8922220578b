#include "spec/one_vs_rest.h"

#include <stdlib.h>

#include "base/scalar.h"

static double *take_column(const double *values, int64_t rows, int32_t classes, int32_t class,
                           Arena *arena)
{
    double *column = values ? ALLOC(arena, double, rows) : NULL;
    for (int64_t i = 0; column && i < rows; i++)
        column[i] = values[i * classes + class];
    return column;
}

static void put_column(const double *column, int64_t rows, int32_t classes, int32_t class,
                       double *values)
{
    for (int64_t i = 0; i < rows; i++)
        values[i * classes + class] = column[i];
}

bool one_vs_rest_samples(const Samples *whole, int32_t class, Samples *part, Arena *arena,
                         Error *error)
{
    double *y = take_column(whole->y, whole->rows, whole->outputs, class, arena);
    for (int32_t i = 0; y && i < whole->rows; i++)
        y[i] = y[i] > 0 ? 1 : -1;
    *part = *whole;
    part->outputs = 1;
    part->y = y;
    part->offset = take_column(whole->offset, whole->rows, whole->outputs, class, arena);
    return arena_ok(arena, error);
}

bool one_vs_rest_fit(const Fit *whole, int32_t class, Fit *part, Arena *arena, Error *error)
{
    int64_t count = 0;
    for (int64_t e = 0; e < whole->nonzeros; e++)
        count += whole->coefficients[e].output == class;
    *part = *whole;
    part->intercept = &whole->intercept[class];
    part->nonzeros = 0;
    if (!(part->coefficients = ALLOC(arena, Coefficient, count)))
        return FAIL_MEMORY(error);
    for (int64_t e = 0; e < whole->nonzeros; e++) {
        Coefficient w = whole->coefficients[e];
        if (w.output == class)
            part->coefficients[part->nonzeros++] = (Coefficient){w.feature, 0, w.value};
    }
    return true;
}

bool one_vs_rest_proof(const Proof *whole, int64_t rows, int32_t classes, int32_t class,
                       Proof *part, Arena *arena, Error *error)
{
    *part = *whole;
    part->u = take_column(whole->u, rows, classes, class, arena);
    for (TermDual *term = part->terms; term < part->terms + part->term_count; term++) {
        term->count /= classes;
        term->values = take_column(term->values, term->count, classes, class, arena);
    }
    part->linear_count /= classes;
    part->linear = take_column(whole->linear, part->linear_count, classes, class, arena);
    return arena_ok(arena, error);
}

static void add_measures(Fit *whole, const Fit *part)
{
    whole->objective += part->objective;
    whole->loss += part->loss;
    whole->penalty += part->penalty;
    whole->dual += part->dual;
    whole->gap += part->gap;
    if (!isnan(whole->relative_gap) && !(part->relative_gap <= whole->relative_gap))
        whole->relative_gap = part->relative_gap;
    whole->status = part->status > whole->status ? part->status : whole->status;
    whole->imprecise |= part->imprecise;
    whole->iterations = max_int(whole->iterations, part->iterations);
    whole->nonzeros += part->nonzeros;
}

bool one_vs_rest_join(const Fit *parts, int32_t classes, Fit *whole, Arena *arena, Error *error)
{
    *whole = parts[0];
    for (int32_t c = 1; c < classes; c++)
        add_measures(whole, &parts[c]);
    whole->intercept = ALLOC(arena, double, classes);
    whole->dependent.feature =
        COPY(arena, int32_t, parts[0].dependent.feature, parts[0].dependent.count);
    Coefficient *next = whole->coefficients = ALLOC(arena, Coefficient, whole->nonzeros);
    if (!arena_ok(arena, error))
        return false;
    for (int32_t c = 0; c < classes; c++) {
        whole->intercept[c] = parts[c].intercept[0];
        for (int64_t e = 0; e < parts[c].nonzeros; e++, next++) {
            *next = parts[c].coefficients[e];
            next->output = c;
        }
    }
    qsort(whole->coefficients, (size_t)whole->nonzeros, sizeof *next, coefficient_order);
    return true;
}

void one_vs_rest_join_proof(const Proof *part, int64_t rows, int32_t classes, int32_t class,
                            double *room, Proof *whole)
{
    *whole = *part;
    whole->u = room;
    put_column(part->u, rows, classes, class, room);
    room += rows * classes;
    for (TermDual *term = whole->terms; term < whole->terms + whole->term_count; term++) {
        put_column(term->values, term->count, classes, class, room);
        term->values = room;
        term->count *= classes;
        room += term->count;
    }
    put_column(part->linear, part->linear_count, classes, class, room);
    whole->linear = room;
    whole->linear_count *= classes;
}
