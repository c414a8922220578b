#include "io/table/store.h"

#include "io/text/text.h"

static void skip_row(Parser *parser, LineKind reason)
{
    if (!parser->skipped || reason == LINES_NO_TARGET)
        parser->reason = reason;
    parser->skipped = true;
}

static const char *advice(const Plan *plan, Role role, bool missing)
{
    if (plan->for_model)
        return missing && role != ROLE_TARGET ? "; the model was fitted without --missing impute"
                                              : "";
    if (role == ROLE_TARGET)
        return missing && plan->findings ? "; --missing drop leaves out such rows" : "";
    return missing ? "; fill it in, or see --missing and --ignore"
                   : "; for a column of text see --categorical, --ignore or --target";
}

static bool describe_cell(const Parser *parser, int32_t column, TableCell cell)
{
    const Plan *plan = parser->plan;
    ColumnText place = layout_column(&plan->layout, column);
    Role role = plan->uses[column].role;
    bool missing = text_is_missing(cell.text, cell.length);
    const char *help = missing || !cell_is_number(cell) ? advice(plan, role, missing) : "";
    const char *why = token_why_not_number(cell.text, cell.length);
    if (cell.length == 0)
        return REFUSE(parser, "%s is empty, which is a missing value%s", place.text, help);
    if (role == ROLE_DATE && !missing)
        why = date_is_likely(cell.text, cell.length)
                  ? "is an ambiguous or impossible date: write it as YYYY-MM-DD"
                  : "is not a date of the form YYYY-MM-DD";
    return REFUSE(parser, "%s: '%s' %s%s", place.text, excerpt(cell.text, cell.length).text,
                  missing ? "is a missing value" : why, help);
}

/* In training data the parser goes on, so that one refusal can list all such columns. */
static bool refuse_cell(Parser *parser, int32_t column, TableCell cell)
{
    const Plan *plan = parser->plan;
    Need need = text_is_missing(cell.text, cell.length) ? NEED_MISSING : NEED_TEXT;
    if (!plan->findings || plan->for_model || cell.length > TOKEN_LIMIT || cell_is_number(cell) ||
        (need == NEED_TEXT && plan->uses[column].role == ROLE_TARGET))
        return describe_cell(parser, column, cell);
    if (findings_lack(plan->findings, column, need, parser->line)) {
        describe_cell(parser, column, cell);
        findings_add_need(plan->findings, column, need, parser->line, parser->error);
    }
    skip_row(parser, LINES_INCOMPLETE);
    return true;
}

static void append_text(TextRun *texts, TableCell cell)
{
    texts->length += (int64_t)cell_copy(cell, texts->bytes + texts->length) + 1;
}

void store_numeral(Chunk *chunk, TableCell cell)
{
    char *to = chunk->labels.bytes + chunk->labels.length;
    *(char *)mempcpy(to, cell.text, cell.length) = '\0';
    chunk->labels.length += (int64_t)cell.length + 1;
    chunk->quoted_label |= cell.quoted;
}

/* In quotes even NA is a level or a label, unless missing values are provided for: some programs
 * quote every cell. */
static bool is_missing_text(const Plan *plan, TableCell cell)
{
    bool literal = cell.quoted && plan->missing == MISSING_REFUSE;
    return literal ? !cell.length : text_is_missing(cell.text, cell.length);
}

static void note_unseen(Parser *parser, int32_t source, TableCell cell)
{
    parser->cells[source] = LEVEL_UNSEEN;
    parser->unseen[source] = cell;
    parser->has_unseen = true;
}

static bool store_missing(Parser *parser, int32_t column, TableCell cell)
{
    const Plan *plan = parser->plan;
    ColumnUse use = plan->uses[column];
    bool target = use.role == ROLE_TARGET;
    if (use.role == ROLE_OPEN || (plan->missing == MISSING_IMPUTE && !target)) {
        store_number(parser, use, NAN);
        if (parser->cells && use.role == ROLE_CATEGORY &&
            !plan->preparation->sources[use.index].missing)
            note_unseen(parser, use.index, cell);
        return true;
    }
    if (plan->missing == MISSING_REFUSE || plan->every_row)
        return refuse_cell(parser, column, cell);
    skip_row(parser, target ? LINES_NO_TARGET : LINES_INCOMPLETE);
    return true;
}

/* Levels were cleaned when they were learnt, which changes few. */
static bool find_level(Parser *parser, int32_t source, TableCell cell)
{
    const Dictionary *levels = &parser->plan->levels[source];
    int32_t level = dictionary_find(levels, cell.text, cell.length);
    if (level < 0 || (cell.quoted && memchr(cell.text, '"', cell.length))) {
        SCOPED_ARENA(scratch);
        char *copy = ALLOC(&scratch, char, cell.length + 1);
        const char *clean = copy ? text_clean(copy, cell_copy(cell, copy), &scratch) : NULL;
        if (!clean)
            return FAIL_MEMORY(parser->error);
        level = dictionary_find(levels, clean, strlen(clean));
    }
    /* pandas writes whole numbers as 7.0 in a column with gaps. */
    bool floated = cell.length > 2 && !memcmp(cell.text + cell.length - 2, ".0", 2);
    if (level < 0 && floated && parser->plan->missing == MISSING_IMPUTE && cell_is_number(cell))
        level = dictionary_find(levels, cell.text, cell.length - 2);
    parser->cells[source] = level;
    if (level < 0)
        note_unseen(parser, source, cell);
    return true;
}

static bool store_level(Parser *parser, int32_t column, TableCell cell)
{
    int32_t index = parser->plan->uses[column].index;
    if (is_missing_text(parser->plan, cell))
        return store_missing(parser, column, cell);
    if (parser->cells)
        return find_level(parser, index, cell);
    store_number(parser, (ColumnUse){ROLE_NUMBER, .index = category_mark(index)}, 1);
    append_text(&parser->chunk->levels, cell);
    return true;
}

static bool store_label(Parser *parser, int32_t column, TableCell cell)
{
    if (is_missing_text(parser->plan, cell))
        return store_missing(parser, column, cell);
    if (!parser->plan->labels)
        return refuse_cell(parser, column, cell);
    store_number(parser, parser->plan->uses[column], NAN);
    parser->flags |= ROW_WORD_LABEL;
    append_text(&parser->chunk->labels, cell);
    return true;
}

static bool store_date(Parser *parser, int32_t column, TableCell cell)
{
    ColumnUse use = parser->plan->uses[column];
    double days;
    if (!date_parse(cell.text, cell.length, use.order, &days))
        return (cell_is_gap(cell) ? store_missing : refuse_cell)(parser, column, cell);
    store_number(parser, use, days);
    return true;
}

static bool store_word(Parser *parser, int32_t column, TableCell cell)
{
    ColumnUse use = parser->plan->uses[column];
    double value;
    if (use.role == ROLE_TARGET && !(parser->plan->targets > 1 && cell_boolean(cell, &value)))
        return store_label(parser, column, cell);
    if (cell_boolean(cell, &value)) {
        store_number(parser, use, value);
        return true;
    }
    if (use.role == ROLE_OPEN)
        return store_level(parser, column, cell);
    return (cell_is_gap(cell) ? store_missing : refuse_cell)(parser, column, cell);
}

bool store_cell(Parser *parser, int32_t column, TableCell cell)
{
    static const unsigned MARKS[] = {[DECIMAL_POINT] = ROW_POINT,
                                     [DECIMAL_COMMA] = ROW_COMMA | ROW_DECIMAL_COMMA,
                                     [AMBIGUOUS_COMMA] = ROW_COMMA};
    const Plan *plan = parser->plan;
    ColumnUse use = plan->uses[column];
    if (use.role == ROLE_EMPTY)
        return REFUSE(parser, "column %d has no name and began empty, but here holds '%s'",
                      column + 1, excerpt(cell.text, cell.length).text);
    if (cell.length > TOKEN_LIMIT)
        return refuse_cell(parser, column, cell);
    if (use.role == ROLE_CATEGORY || use.role == ROLE_DATE)
        return (use.role == ROLE_DATE ? store_date : store_level)(parser, column, cell);
    double value;
    Spelling spelling = cell_number(cell, &value);
    if (spelling == NOT_A_NUMBER)
        return store_word(parser, column, cell);
    if (isinf(value) && !plan->infinities && use.role != ROLE_OPEN)
        return refuse_cell(parser, column, cell);
    parser->flags |= use.role == ROLE_OPEN ? 0 : MARKS[spelling];
    if (use.role == ROLE_TARGET && plan->numerals)
        store_numeral(parser->chunk, cell);
    store_number(parser, use, value);
    return true;
}

bool store_copies(Parser *parser, const char *row)
{
    const Plan *plan = parser->plan;
    char delimiter = plan->layout.delimiter;
    int32_t found = 0;
    for (const char *at = row; at && found < plan->copies.extent; found++) {
        if (!(at = cell_scan(at, delimiter, &parser->copies[found])) ||
            cell_has_stray_quote(parser->copies[found]))
            break;
        at = cell_following(at, delimiter);
    }
    TextRun *texts = &parser->chunk->copies;
    for (int32_t k = 0; k < plan->copies.count; k++) {
        int32_t place = plan->layout.margin + plan->copies.copy[k].column;
        TableCell cell = place < found ? parser->copies[place] : (TableCell){.text = ""};
        if (!RESERVE(parser->arena, texts->bytes, (size_t)texts->length + cell.length + 1))
            return FAIL_MEMORY(parser->error);
        append_text(texts, cell);
        if (plan->copies.copy[k].needed && plan->missing == MISSING_DROP && !plan->every_row &&
            cell_is_gap(cell))
            skip_row(parser, LINES_INCOMPLETE);
    }
    return true;
}

static bool count_unseen(const Parser *parser)
{
    const Plan *plan = parser->plan;
    for (int32_t c = 0; c < plan->layout.width; c++) {
        ColumnUse use = plan->uses[c];
        if (use.role != ROLE_CATEGORY || parser->cells[use.index] != LEVEL_UNSEEN)
            continue;
        TableCell level = parser->unseen[use.index];
        if (plan->refuses_unseen)
            return REFUSE(parser, "%s: the model never saw the level '%s'",
                          layout_column(&plan->layout, c).text,
                          excerpt(level.text, level.length).text);
        findings_add_unseen(plan->findings, c, level, parser->line);
    }
    return true;
}

bool store_features(Parser *parser)
{
    const Preparation *preparation = parser->plan->preparation;
    Chunk *chunk = parser->chunk;
    int64_t room = chunk->count + preparation_most_entries(preparation) + 1;
    if (!RESERVE(parser->arena, chunk->column, room) || !RESERVE(parser->arena, chunk->value, room))
        return FAIL_MEMORY(parser->error);
    if (parser->has_unseen && !count_unseen(parser))
        return false;
    int64_t count = preparation_apply(preparation, parser->cells, chunk->column + chunk->count,
                                      chunk->value + chunk->count);
    if (count < 0)
        return REFUSE(parser, "a product of --interact is too large for a double");
    chunk->count += count;
    return true;
}
