/* Assigning roles to columns: by the options, by name or by position. */
#include "io/table/plan.h"

#include <string.h>

#include "base/scalar.h"
#include "io/types/sources.h"

typedef struct {
    Plan *plan;
    const ReadOptions *options;
    TableColumns table;
    bool separate_targets;
    Error *error;
} Planner;

static int32_t count_role(const Plan *plan, Role role)
{
    int32_t count = 0;
    for (int32_t c = 0; c < plan->layout.width; c++)
        count += plan->uses[c].role == role;
    return count;
}

static void ignore_all(Plan *plan, Role role)
{
    for (int32_t c = 0; c < plan->layout.width; c++)
        if (plan->uses[c].role == role)
            plan->uses[c].role = ROLE_IGNORED;
}

static bool assign(Planner *planner, ColumnList list, Role role)
{
    Plan *plan = planner->plan;
    for (int32_t i = 0; i < list.count; i++) {
        ColumnUse *use = &plan->uses[list.columns[i]];
        if (use->role == role || use->role == ROLE_EMPTY)
            continue;
        if (use->role != ROLE_NUMBER)
            return FAIL(planner->error, ERROR_USAGE,
                        "%s of %s is named by two of --target, --ignore and --categorical",
                        layout_column(&plan->layout, list.columns[i]).text, plan->file);
        *use = (ColumnUse){role, .index = role == ROLE_TARGET ? plan->targets++ : 0};
    }
    return true;
}

static bool assign_option(Planner *planner, const char *option, const char *text, Role role)
{
    ColumnList list;
    return !text || (columns_parse_option(&planner->table, option, text, &list, planner->error) &&
                     assign(planner, list, role));
}

static bool target_first_column(Planner *planner)
{
    Plan *plan = planner->plan;
    int32_t c = 0;
    while (c < plan->layout.width && plan->uses[c].role != ROLE_NUMBER &&
           plan->uses[c].role != ROLE_CATEGORY)
        c++;
    if (c == plan->layout.width)
        return FAIL(planner->error, ERROR_USAGE, "no column of %s is left for the target",
                    plan->file);
    if (plan->uses[c].role == ROLE_CATEGORY)
        return FAIL(planner->error, ERROR_USAGE,
                    "%s of %s comes first, so it is the target, which --categorical cannot name; "
                    "see --target",
                    layout_column(&plan->layout, c).text, plan->file);
    plan->uses[c] = (ColumnUse){ROLE_TARGET, .index = plan->targets++};
    return true;
}

static bool ignore_sides(Planner *planner)
{
    for (int32_t k = 0; k < planner->options->side_count; k++) {
        SideColumn side = planner->options->sides[k];
        int32_t c;
        if (side.recorded)
            continue;
        if (!columns_find_side(&planner->table, side, &c, planner->error))
            return false;
        if (planner->plan->uses[c].role == ROLE_NUMBER)
            planner->plan->uses[c].role = ROLE_IGNORED;
    }
    return true;
}

static bool assign_user_options(Planner *planner)
{
    return assign_option(planner, "--ignore", planner->options->ignore, ROLE_IGNORED) &&
           assign_option(planner, "--target", planner->options->target,
                         planner->separate_targets ? ROLE_IGNORED : ROLE_TARGET) &&
           ignore_sides(planner);
}

static bool plan_from_options(Planner *planner)
{
    Plan *plan = planner->plan;
    if (!assign_user_options(planner) ||
        !assign_option(planner, "--categorical", planner->options->categorical, ROLE_CATEGORY))
        return false;
    if (!plan->targets && !planner->separate_targets && !target_first_column(planner))
        return false;
    for (int32_t c = 0, sources = 0; c < plan->layout.width; c++) {
        ColumnUse *use = &plan->uses[c];
        if (use->role == ROLE_NUMBER || use->role == ROLE_CATEGORY)
            use->index = use->role == ROLE_NUMBER ? sources : plan->categoricals++;
        sources += use->role == ROLE_NUMBER || use->role == ROLE_CATEGORY;
    }
    return true;
}

static ColumnUse use_of(const Source *source, int32_t index)
{
    static const Role ROLES[] = {[COLUMN_NUMBER] = ROLE_NUMBER,
                                 [COLUMN_DATE] = ROLE_DATE,
                                 [COLUMN_CATEGORY] = ROLE_CATEGORY,
                                 [COLUMN_OPEN] = ROLE_OPEN};
    return (ColumnUse){ROLES[source->kind], index, source->order};
}

void plan_take_kinds(Plan *plan, const Source *columns)
{
    for (int32_t c = 0, sources = 0; c < plan->layout.width; c++)
        if (plan->uses[c].role == ROLE_NUMBER || plan->uses[c].role == ROLE_CATEGORY)
            plan->uses[c] = columns[c].kind <= COLUMN_OPEN ? use_of(&columns[c], sources++)
                                                           : (ColumnUse){.role = ROLE_IGNORED};
}

/* The survey saw the same columns, unless the file has changed since. */
static bool plan_as_learnt(Planner *planner, const Learnt *learnt)
{
    Plan *plan = planner->plan;
    bool same = plan->layout.width == learnt->width;
    for (int32_t c = 0; same && c < learnt->width; c++)
        same = learnt->columns[c].kind > COLUMN_OPEN || plan->uses[c].role == ROLE_NUMBER ||
               plan->uses[c].role == ROLE_CATEGORY;
    if (same)
        plan_take_kinds(plan, learnt->columns);
    return same || FAIL_AT(planner->error, plan->file, 0, "the file changed while it was read");
}

static bool lacks_targets(const Planner *planner)
{
    return !planner->plan->targets && !planner->separate_targets &&
           !planner->options->targets_optional;
}

static bool plan_by_name(Planner *planner, const Schema *schema)
{
    Plan *plan = planner->plan;
    ColumnList targets = {0};
    if (!assign_user_options(planner))
        return false;
    if (!plan->targets && !planner->separate_targets && schema->target &&
        column_list_parse(&targets, schema->target, &planner->table.finder, 0) &&
        !(planner->options->targets_optional &&
          plan->uses[targets.columns[0]].role == ROLE_IGNORED) &&
        !assign(planner, targets, ROLE_TARGET))
        return false;
    if (lacks_targets(planner))
        return FAIL_AT(planner->error, plan->file, plan->layout.header_line,
                       "no column is called '%s', as the model's target is; see --target",
                       excerpt_of(schema->target ? schema->target : "").text);
    ignore_all(plan, ROLE_NUMBER);
    Source source;
    for (Sources sources = {.schema = schema}; sources_next(&sources, &source);) {
        const char *name = source.name;
        int32_t c = column_find(&planner->table.finder, name, strlen(name));
        if (c < 0 || plan->uses[c].role != ROLE_IGNORED)
            return FAIL_AT(planner->error, plan->file, plan->layout.header_line,
                           "the model needs a feature column called '%s'", excerpt_of(name).text);
        plan->uses[c] = use_of(&source, sources.count - 1);
    }
    return true;
}

/* Applies the column numbers that a model recorded from a table without a header. Where the targets
 * are absent, the later columns have shifted left. */
static bool assign_recorded(Planner *planner, const Schema *schema)
{
    Plan *plan = planner->plan;
    ColumnFinder numbers = {.arena = planner->table.finder.arena};
    ColumnList targets = {0}, ignored = {0};
    int32_t most = (int32_t)min_int(2 * (int64_t)plan->layout.width + UINT16_MAX, INT32_MAX);
    bool ok = (!schema->target || column_list_parse(&targets, schema->target, &numbers, most)) &&
              (!schema->ignore || column_list_parse(&ignored, schema->ignore, &numbers, most));
    bool absent = count_role(plan, ROLE_NUMBER) - ignored.count == sources_count(schema);
    planner->table.absent = absent ? targets : (ColumnList){0};
    for (int32_t i = 0; ok && i < ignored.count; i++) {
        int32_t original = ignored.columns[i];
        for (int32_t k = 0; absent && k < targets.count; k++)
            ignored.columns[i] -= targets.columns[k] < original;
        ok = ignored.columns[i] >= 0 && ignored.columns[i] < plan->layout.width;
    }
    for (int32_t k = 0; ok && !absent && k < targets.count; k++)
        ok = targets.columns[k] < plan->layout.width;
    if (!ok)
        return arena_ok(numbers.arena, planner->error) &&
               FAIL_AT(planner->error, plan->file, plan->layout.header_line,
                       "the table has fewer columns than the model's had");
    return assign(planner, ignored, ROLE_IGNORED) &&
           (absent ||
            assign(planner, targets, planner->separate_targets ? ROLE_IGNORED : ROLE_TARGET));
}

static bool plan_by_position(Planner *planner, const Schema *schema)
{
    Plan *plan = planner->plan;
    bool told = planner->options->target || planner->options->ignore;
    if (!(told || (schema->names && !schema->no_header) ? assign_user_options(planner)
                                                        : assign_recorded(planner, schema)))
        return false;
    int32_t needed = sources_count(schema);
    bool spare = count_role(plan, ROLE_NUMBER) > needed,
         from_table = schema->names || schema->target;
    bool undecided = !planner->options->target && !plan->targets && !planner->separate_targets;
    if (undecided && spare && (schema->target_first || !schema->target) &&
        !target_first_column(planner))
        return false;
    int32_t found = count_role(plan, ROLE_NUMBER);
    if (found < needed || (found > needed && from_table))
        return FAIL_AT(planner->error, plan->file, plan->layout.header_line,
                       "%d columns for the model's %d; %s", found, needed,
                       schema->names ? "add the header, or give --target and --ignore by number"
                                     : "see --target and --ignore");
    if (lacks_targets(planner))
        return FAIL_AT(planner->error, plan->file, plan->layout.header_line,
                       "the table has no column for the target");
    Sources sources = {.schema = schema};
    Source source;
    for (ColumnUse *use = plan->uses; use < plan->uses + plan->layout.width; use++)
        if (use->role == ROLE_NUMBER)
            *use = sources_next(&sources, &source) ? use_of(&source, sources.count - 1)
                                                   : (ColumnUse){.role = ROLE_IGNORED};
    return true;
}

static bool plan_for_model(Planner *planner, const Schema *schema)
{
    Plan *plan = planner->plan;
    bool ok = schema->names && plan->layout.names ? plan_by_name(planner, schema)
                                                  : plan_by_position(planner, schema);
    /* New rows often have empty target columns. */
    if (planner->options->targets_optional && !planner->options->keep_targets) {
        ignore_all(plan, ROLE_TARGET);
        plan->targets = 0;
    }
    return ok;
}

static void index_levels(Plan *plan, const Schema *schema, Arena *arena)
{
    const Preparation *preparation = plan->preparation = schema_preparation(schema, arena);
    Dictionary *levels = preparation ? ALLOC(arena, Dictionary, preparation->source_count) : NULL;
    for (int32_t s = 0; levels && s < preparation->source_count; s++) {
        levels[s].arena = arena;
        for (int32_t l = 0; l < preparation->sources[s].level_count; l++)
            dictionary_add(&levels[s], preparation->sources[s].levels[l]);
    }
    plan->levels = levels;
}

bool plan_columns(Plan *plan, const Reading *reading, Error *error)
{
    const Layout *layout = &plan->layout;
    const ReadOptions *options = reading->options;
    Arena *scratch = reading->scratch;
    Planner planner = {
        plan, options, {plan->file, .layout = layout}, reading->separate_targets, .error = error};
    Findings findings = {.columns = ALLOC(scratch, ColumnFindings, layout->width)};
    plan->findings = COPY(scratch, Findings, &findings, 1);
    plan->uses = ALLOC(scratch, ColumnUse, layout->width);
    column_finder_init(&planner.table.finder, layout->names, layout->width, scratch);
    if (!arena_ok(scratch, error))
        return false;
    for (int32_t c = 0; c < layout->width; c++)
        plan->uses[c].role = layout->empty[c] ? ROLE_EMPTY : ROLE_NUMBER;
    bool ok = (options->schema ? plan_for_model(&planner, options->schema)
                               : plan_from_options(&planner)) &&
              (!options->learnt || plan_as_learnt(&planner, options->learnt)) &&
              copy_list_make(&plan->copies, &planner.table, options, error);
    const Schema *schema = options->learnt ? &options->learnt->schema : options->schema;
    if (ok && schema)
        index_levels(plan, schema, scratch);
    plan->missing = schema ? schema->missing : options->missing;
    plan->for_model = options->schema;
    plan->every_row = reads_for_prediction(options) && plan->targets == 0;
    plan->refuses_unseen = options->unseen == UNSEEN_REFUSE;
    plan->labels = plan->targets == 1;
    return arena_ok(scratch, error) && ok;
}
