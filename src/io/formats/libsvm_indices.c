#include "io/formats/libsvm_indices.h"

#include "base/scalar.h"
#include "io/sort/divert.h"

/* The first line with a non-zero whose index is outside the range, or 0. */
static int64_t line_outside(const Chunks *chunks, int64_t least, int64_t greatest)
{
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        for (int64_t i = 0, e = 0; i < chunk->rows; i++)
            for (; e < chunk->row_end[i]; e++)
                if (chunk_column(chunk, e) < least || chunk_column(chunk, e) > greatest)
                    return chunk->line[i];
    return 0;
}

bool libsvm_divert(void *extremes, const Chunk *chunk, Error *error)
{
    ExtremeLines *lines = extremes;
    Chunks only = {.chunk = (Chunk *)chunk, .count = 1};
    if (!lines->zero && chunk->least == 0)
        lines->zero = line_outside(&only, 1, INT32_MAX);
    if (chunk->greatest > lines->greatest_index) {
        lines->greatest_index = chunk->greatest;
        lines->greatest = line_outside(&only, 0, chunk->greatest - 1);
    }
    return divert_chunk(lines->sorter, chunk, error);
}

static int64_t line_of_index_0(const Chunks *chunks, ExtremeLines extremes)
{
    return extremes.sorter ? extremes.zero : line_outside(chunks, 1, INT32_MAX);
}

void libsvm_warn_of_index_0(const char *file, Warnings *warnings)
{
    warn_at(warnings, file, 0,
            "the file has index 0, but the model's data counted from 1: index 0 gets the "
            "coefficient 0; if this file counts from 0, give --index-base 0");
}

bool libsvm_check_row(const int32_t *index, int64_t count, int base, const ReadOptions *options,
                      const char *file, int64_t line, Error *error)
{
    for (int64_t e = 0; (options->base == BASE_ONE || options->features) && e < count; e++) {
        if (options->base == BASE_ONE && index[e] == 0)
            return FAIL_AT(error, file, line, "index 0 occurs, but --index-base is 1");
        if (options->features && index[e] - base >= options->features)
            return FAIL_AT(error, file, line,
                           "index %d is beyond --features %d: they count from %d", index[e],
                           options->features, base);
    }
    return true;
}

static int base_for_model(const Chunks *chunks, const Schema *model, IndexBase comment,
                          Warnings *warnings)
{
    int base = comment == BASE_AUTO ? model->index_base : comment == BASE_ONE;
    if (base != model->index_base) {
        if (chunks->least == 0)
            base = 0;
        /* Counted from 0, the largest index would be just beyond the model. */
        if (base == 0 && chunks->least > 0 && chunks->greatest == model->features)
            base = 1;
        warn_at(warnings, chunks->file, 0,
                "a comment says that the indices count from %d, but the model's data counted from "
                "%d; they were read as counting from %d, and --index-base settles it",
                !model->index_base, model->index_base, base);
    }
    if (chunks->least < base)
        libsvm_warn_of_index_0(chunks->file, warnings);
    return base;
}

static int base_of_new_data(const Chunks *chunks, ExtremeLines extremes, IndexBase comment,
                            Warnings *warnings)
{
    if (comment == BASE_ONE && chunks->least == 0)
        warn_at(warnings, chunks->file, line_of_index_0(chunks, extremes),
                "index 0 occurs, so the indices were read as counting from 0, though a comment "
                "says otherwise; --index-base settles it");
    return comment != BASE_ZERO && chunks->least > 0;
}

bool libsvm_settle_indices(const Chunks *chunks, ExtremeLines extremes, const Reading *reading,
                           IndexBase comment, int *base, Dataset *dataset, Error *error)
{
    const ReadOptions *options = reading->options;
    if (options->base == BASE_ONE && chunks->least == 0)
        return FAIL_AT(error, chunks->file, line_of_index_0(chunks, extremes),
                       "index 0 occurs, but --index-base is 1");
    *base = options->base != BASE_AUTO ? options->base == BASE_ONE
            : options->schema ? base_for_model(chunks, options->schema, comment, reading->warnings)
                              : base_of_new_data(chunks, extremes, comment, reading->warnings);
    dataset->base_stated = options->base != BASE_AUTO || comment != BASE_AUTO;

    int64_t features = max_int(0, (int64_t)chunks->greatest + 1 - *base);
    if (options->features && features > options->features)
        return FAIL_AT(error, chunks->file,
                       extremes.sorter
                           ? extremes.greatest
                           : line_outside(chunks, 0, (int64_t)options->features - 1 + *base),
                       "an index is beyond --features %d: they count from %d, and go up to %d",
                       options->features, *base, chunks->greatest);
    if (options->schema)
        return true;
    if (features > INT32_MAX)
        return FAIL_AT(error, chunks->file, 0,
                       "the indices go from 0 to %d: that is one feature too many", INT32_MAX);
    dataset->schema =
        (Schema){.features = (int32_t)max_int(features, options->features), .index_base = *base};
    return true;
}
