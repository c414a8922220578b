/* Writing a model file. */
#include "base/threads.h"
#include "io/model/fields.h"
#include "io/model/prepared.h"
#include "io/text/number.h"

/* Threads share so many entries at a time. Each takes about ENTRY_COST operations to format. */
enum { BATCH = 8192, ENTRY_COST = 50, ENTRY_SIZE = 3 * NUMBER_SIZE };

typedef struct {
    const Coefficient *entries;
    int64_t count, first_column;
    char *text;              /* ENTRY_SIZE for each entry */
    Range used[MAX_THREADS]; /* by each thread's lines */
} Batch;

static char *format_entry(char *at, Coefficient entry, int64_t first_column)
{
    at += number_format_whole(entry.feature + INT64_C(1), at);
    *at++ = ' ';
    at += number_format_whole(first_column + entry.output + 1, at);
    *at++ = ' ';
    at += number_format(entry.value, at);
    *at++ = '\n';
    return at;
}

static void format_part(void *context, int part, int parts)
{
    Batch *batch = context;
    Range share = range_part(batch->count, part, parts);
    char *at = batch->text + share.begin * ENTRY_SIZE;
    for (int64_t e = share.begin; e < share.end; e++)
        at = format_entry(at, batch->entries[e], batch->first_column);
    batch->used[part] = (Range){share.begin * ENTRY_SIZE, at - batch->text};
}

static void write_fit(const Fit *fit, Batch *batch, Output *output)
{
    for (int64_t first = 0; first < fit->nonzeros; first += BATCH) {
        batch->entries = fit->coefficients + first;
        batch->count = min_int(BATCH, fit->nonzeros - first);
        int parts = threads_for(ENTRY_COST * (double)batch->count);
        threads_run(format_part, batch, parts);
        for (const Range *used = batch->used; used < batch->used + parts; used++)
            output_bytes(output, batch->text + used->begin, (size_t)(used->end - used->begin));
    }
}

static void write_matrix(const Model *model, Batch *batch, Output *output)
{
    int64_t entries = 0, k = model->outputs;
    for (int32_t j = 0; j < model->fit_count; j++)
        entries += model->fits[j].nonzeros;
    output_format(output, "%d %lld %lld\n", model->schema.features, (long long)model->fit_count * k,
                  (long long)entries);
    for (int32_t j = 0; j < model->fit_count; j++) {
        batch->first_column = j * k;
        write_fit(&model->fits[j], batch, output);
    }
}

bool model_write(const Model *model, Output *output, Error *error)
{
    SCOPED_ARENA(arena);
    Batch batch = {.text = ALLOC(&arena, char, (size_t)BATCH *ENTRY_SIZE)};
    Header header;
    header_flatten(&header, model);
    prepared_flatten(&header, &arena);
    if (!header_join(&header, &arena, error))
        return false;
    output_format(output, "%s\n%% proxfit-model: %d\n", MODEL_BANNER, model_format(model));
    fields_write(&header, output);
    for (int32_t j = 0; j < model->fit_count; j++)
        fit_line_write(model, j, output);
    write_matrix(model, &batch, output);
    return true;
}
