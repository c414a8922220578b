/* Reading a table: find the layout, plan the columns, parse the rows, build the schema. */
#include <inttypes.h>
#include <string.h>

#include "io/formats/formats.h"
#include "io/parse/assemble.h"
#include "io/sort/divert.h"
#include "io/table/copies.h"
#include "io/table/odd_rows.h"
#include "io/table/rows.h"
#include "io/table/schema.h"
#include "io/table/twin_levels.h"
#include "io/text/number.h"

bool table_read(const Reading *reading, const char *head, Dataset *dataset, Error *error)
{
    const ReadOptions *options = reading->options;
    Plan plan = {.file = dataset->file};
    if (!layout_find(&plan.layout, reading, head, false, error))
        return false;
    if (plan.layout.width == 0)
        return true;
    if (needs_survey(options)) /* the survey met another format */
        return FAIL(error, ERROR_USAGE, "--auto needs parts that are all tables, or none of them");
    if (!plan_columns(&plan, reading, error))
        return false;
    dataset->format = plan.layout.delimiter == '\t' ? FORMAT_TSV : FORMAT_CSV;
    /* A loss that needs numbers has no use for their spelling. */
    plan.numerals =
        plan.labels && (options->classes || options->targets_optional || options->automatic);
    TableKeys *keys = options->sorter ? table_keys_new(&plan, reading, error) : NULL;
    if (options->sorter && !keys)
        return false;
    Chunks *chunks = table_parse_rows(&plan, reading, keys ? table_divert : NULL, keys, error);
    if (!chunks || (keys && !divert_finish(options->sorter, chunks->rows, 0, LISTING_SORTED,
                                           dataset, reading->arena, error)))
        return false;
    bool named_totals = odd_lines_warn(&plan, chunks, reading);
    if ((!plan.preparation &&
         !(keys ? table_build_sorted_schema(keys, dataset, error)
                : table_build_schema(&plan, chunks, reading, &dataset->schema, error))) ||
        !gather_targets(chunks, plan.targets, options->classes, &dataset->targets, reading,
                        error) ||
        !copies_gather(&plan, chunks, dataset, reading->arena, error))
        return false;
    chunks->greatest = dataset->schema.features - 1;
    dataset->width = plan.layout.width;
    dataset->header = plan.layout.names;
    if (chunks->rows > 2 && plan.layout.claimed_entries == chunks->rows - 1)
        warn_at(reading->warnings, plan.file, plan.layout.header_line,
                "this was read as a table of 3 columns, but looks like a Matrix Market file of "
                "%" PRId64 " entries without its %%%%MatrixMarket line; add that line, or give "
                "--format csv",
                plan.layout.claimed_entries);
    Assembly assembly = {.rows = (int32_t)chunks->rows, .features = dataset->schema.features};
    if (!keys && !chunks_assemble(chunks, assembly, dataset, reading->arena, error))
        return false;
    chunks_free(chunks);
    dataset->dropped =
        findings_warn_of_unseen(plan.findings, &plan.layout, plan.file, dataset->x.rows,
                                options->unseen == UNSEEN_WARN ? reading->warnings : NULL);
    if (!named_totals && !odd_sum_check(dataset, reading->warnings, error))
        return false;
    return options->schema || twin_levels_check(dataset, reading->warnings, error);
}

/* Above a column of text, a header shows only as one value too many, which does not recur. */
static void drop_text_header(Values *values)
{
    double number;
    if (number_parse(values->labels[(int32_t)values->value[0]], &number))
        return;
    for (int32_t i = 1; i < values->rows; i++)
        if (values->value[i] == values->value[0])
            return;
    size_t rows = (size_t)--values->rows;
    memmove(values->value, values->value + 1, rows * sizeof *values->value);
    memmove(values->line, values->line + 1, rows * sizeof *values->line);
}

bool table_read_values(const Reading *reading, const char *head, ValuesWanted wanted,
                       Values *values, Error *error)
{
    Plan plan = {.file = stream_name(reading->stream),
                 .infinities = wanted.kind == VALUES_EXTENDED,
                 .labels = wanted.kind == VALUES_LABELS || wanted.kind == VALUES_TARGETS};
    plan.numerals = plan.labels;
    *values = (Values){.file = plan.file};
    if (!layout_find(&plan.layout, reading, head, true, error))
        return false;
    if (plan.layout.width == 0)
        return true;
    plan.layout.header = (Record){0}; /* a label may be the same word as the name above it */
    if (!(plan.uses = ALLOC(reading->scratch, ColumnUse, plan.layout.width)))
        return FAIL_MEMORY(error);
    for (int32_t c = 0; c < plan.layout.width; c++)
        plan.uses[c] = plan.layout.empty[c] ? (ColumnUse){.role = ROLE_EMPTY}
                                            : (ColumnUse){ROLE_TARGET, .index = plan.targets++};
    const Chunks *chunks = table_parse_rows(&plan, reading, NULL, NULL, error);
    if (!chunks ||
        !gather_targets(chunks, plan.targets, wanted.kind == VALUES_LABELS, values, reading, error))
        return false;
    values->names = plan.targets == plan.layout.width ? plan.layout.names : NULL;
    if (values->labels && !plan.layout.names && values->columns == 1 && wanted.rows &&
        values->rows - 1 == wanted.rows)
        drop_text_header(values);
    return true;
}
