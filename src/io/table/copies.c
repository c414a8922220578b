#include "io/table/copies.h"

#include "io/text/number.h"
#include "io/text/text.h"

static bool note_kept_rows(const Chunks *chunks, Dataset *dataset, Arena *arena, Error *error)
{
    int64_t skipped = 0;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++)
        skipped += chunk->skips;
    if (skipped == 0)
        return true;
    if (chunks->rows + skipped > INT32_MAX)
        return FAIL_AT(error, chunks->file, 0, "more than %d rows", INT32_MAX);
    int32_t *place = dataset->row_in_file = ALLOC(arena, int32_t, chunks->rows);
    if (!place)
        return FAIL_MEMORY(error);
    int32_t row = 0;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++) {
        for (int64_t i = 0, s = 0; i <= chunk->rows; i++) {
            for (; s < chunk->skips && chunk->skipped_before[s] == i; s++)
                row++;
            if (i < chunk->rows)
                *place++ = row++;
        }
    }
    dataset->skipped_rows = (int32_t)skipped;
    return true;
}

bool copies_gather(const Plan *plan, const Chunks *chunks, Dataset *dataset, Arena *arena,
                   Error *error)
{
    CopiedColumn *columns = dataset->sides = ALLOC(arena, CopiedColumn, plan->copies.count);
    for (int32_t k = 0; columns && k < plan->copies.count; k++)
        columns[k] =
            (CopiedColumn){plan->copies.copy[k].name, ALLOC(arena, CopiedCell, chunks->rows)};
    if (!columns || arena->failed)
        return FAIL_MEMORY(error);
    dataset->side_count = plan->copies.count;
    bool commas = plan->layout.delimiter == ';';
    for (int64_t c = 0; plan->copies.count && c < chunks->count; c++) {
        const Chunk *chunk = &chunks->chunk[c];
        const char *text = COPY(arena, char, chunk->copies.bytes, chunk->copies.length);
        for (int64_t i = 0; text && i < chunk->rows; i++)
            for (int32_t k = 0; k < plan->copies.count; k++, text += strlen(text) + 1)
                columns[k].cells[chunk->first_row + i] =
                    (CopiedCell){text, plan->file, chunk_line(chunk, i), commas};
    }
    return arena_ok(arena, error) && note_kept_rows(chunks, dataset, arena, error);
}

static bool refuse(const CopiedCell *cell, const char *column, const char *why, Error *error)
{
    return FAIL_AT(error, cell->file, cell->line, "column '%s': '%s' %s", excerpt_of(column).text,
                   excerpt_of(cell->text).text, why);
}

bool copy_number(const CopiedCell *cell, const char *column, double *value, Error *error)
{
    TableCell text = cell_of(cell->text);
    Spelling spelling = cell_number(text, value);
    if (spelling == AMBIGUOUS_COMMA && !cell->decimal_commas)
        return refuse(cell, column, "has a comma that could mark decimals or thousands", error);
    return (spelling == NOT_A_NUMBER ? cell_boolean(text, value) : isfinite(*value)) ||
           refuse(cell, column, token_why_not_number(text.text, text.length), error);
}

static bool read_numbers(const CopiedColumn *column, Values *values, Error *error)
{
    bool commas = false;
    for (int32_t i = 0; i < values->rows; i++)
        commas |= cell_number(cell_of(column->cells[i].text), &values->value[i]) == DECIMAL_COMMA;
    for (int32_t i = 0; i < values->rows; i++) {
        CopiedCell cell = column->cells[i];
        cell.decimal_commas |= commas;
        if (!copy_number(&cell, column->name, &values->value[i], error))
            return false;
    }
    return true;
}

/* Whether each is a number that a double holds, written without leading zeros. */
static bool read_plain_numbers(const CopiedColumn *column, Values *values)
{
    for (int32_t i = 0; i < values->rows; i++) {
        const char *text = column->cells[i].text;
        if (!number_parse(text, &values->value[i]) || fabs(values->value[i]) >= 0x1p53 ||
            (text[0] == '0' && text[1] && text[1] != '.'))
            return false;
    }
    return true;
}

static bool read_labels(const CopiedColumn *column, Values *values, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Dictionary texts = {.arena = &scratch};
    for (int32_t i = 0; i < values->rows; i++) {
        const CopiedCell *cell = &column->cells[i];
        if (text_is_missing(cell->text, strlen(cell->text)))
            return refuse(cell, column->name, "is a missing value", error);
        if ((values->value[i] = dictionary_add(&texts, cell->text)) < 0)
            return FAIL_MEMORY(error);
    }
    const int32_t *place = dictionary_sort(&texts, &values->labels, &values->label_count, arena);
    for (int32_t i = 0; place && i < values->rows; i++)
        values->value[i] = place[(int32_t)values->value[i]];
    return place || FAIL_MEMORY(error);
}

bool copies_as_values(const CopiedColumn *column, int32_t rows, ValuesWanted wanted, Values *values,
                      Arena *arena, Error *error)
{
    if (wanted.columns > 1)
        return FAIL(error, ERROR_USAGE, "@%s is one column of %s, but there should be %d",
                    column->name, wanted.what, wanted.columns);
    if (!values_allocate(values, rows ? column->cells->file : column->name, rows, 1, arena, error))
        return false;
    if (!(values->file_of_row = ALLOC(arena, const char *, rows)))
        return FAIL_MEMORY(error);
    for (int32_t i = 0; i < rows; i++) {
        values->file_of_row[i] = column->cells[i].file;
        values->line[i] = column->cells[i].line;
    }
    if (wanted.kind != VALUES_LABELS)
        return read_numbers(column, values, error);
    return read_plain_numbers(column, values) || read_labels(column, values, arena, error);
}
