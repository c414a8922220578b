#include "cli/verify/support.h"

#include "cli/files/table.h"
#include "cli/process/report.h"
#include "cli/verify/windows.h"

typedef struct {
    const Model *model;
    Output *output;
    int32_t fit;
    bool covered; /* all fits so far are of a kind that can be decided */

    /* Where columns are on disk, a window's rows wait here until those have passed. */
    SupportRows *waiting;
    int32_t *held; /* the count of the columns that each fit's rows are about */
    int32_t first;
} SupportTable;

static void write_row(void *context, const SupportRow *row)
{
    static const char *const claims[] = {[CLAIM_ZERO] = "zero",
                                         [CLAIM_NONZERO] = "nonzero",
                                         [CLAIM_TIED] = "tied",
                                         [CLAIM_UNDECIDED] = "undecided"};
    const SupportTable *table = context;
    Output *output = table->output;
    NameBuffer buffer;
    output_integer(output, table->fit + 1);
    output_char(output, '\t');
    output_integer(output, row->fitted.feature + INT64_C(1));
    output_char(output, '\t');
    output_cell(output, model_feature_name(table->model, row->fitted.feature, &buffer), '\t');
    output_char(output, '\t');
    const double cells[] = {row->fitted.value, row->lower, row->upper};
    table_write_cells(output, cells, COUNT_OF(cells), '\t');
    output_text(output, claims[row->claim]);
    if (table->model->outputs > 1) {
        output_char(output, '\t');
        output_cell(output, model_output_name(table->model, row->fitted.output, &buffer), '\t');
    }
    output_char(output, '\n');
}

static bool find_support(Verification *v, const FitWindow *window, int32_t j, void *context,
                         Error *error)
{
    (void)window;
    SupportTable *table = context;
    SupportTaker *take = write_row;
    table->fit = j;
    if (table->waiting) {
        table->waiting[j - table->first].count = 0;
        table->held[j - table->first] = v->resident->count;
        context = &table->waiting[j - table->first];
        take = support_keep_row;
    }
    if (v->model.fit_count > 1)
        report_status("the support of fit %d of %d", j + 1, v->model.fit_count);
    bool covered = true;
    bool ok = v->classes ? verify_one_vs_rest_support(&v->model, v->classes, j, take, context,
                                                      &covered, error)
                         : batch_verify_support(v->batch, j, take, context, &covered, error);
    table->covered = table->covered && covered;
    return ok;
}

/* Where a part's ball was unbounded, nothing is known of the features that were then on disk. Other
 * fits may have brought some in since. */
static void write_waiting(const Verification *v, SupportTable *table, const bool *unbounded)
{
    const SupportRows *list = &table->waiting[table->fit - table->first];
    int32_t parts = verification_parts(v), held = table->held[table->fit - table->first];
    int64_t next = 0;
    int32_t features = memchr(unbounded, true, (size_t)parts) ? v->samples.features : 0;
    for (int32_t feature = 0; feature < features; feature++)
        for (int32_t c = 0; c < v->model.outputs; c++) {
            SupportRow row = {{feature, c, 0}, -INFINITY, INFINITY, CLAIM_UNDECIDED};
            if (next < list->count && coefficient_order(&list->rows[next], &row) == 0)
                write_row(table, &list->rows[next++]);
            else if (unbounded[c % parts] && !resident_held_feature(v->resident, held, feature))
                write_row(table, &row);
        }
    while (next < list->count)
        write_row(table, &list->rows[next++]);
}

static bool write_window(Verification *v, SupportTable *table, FitWindow window, Error *error)
{
    table->waiting = NULL;
    if (!v->resident || !verify_support_is_stated(v->verifier))
        return windows_settle(v, window, find_support, table, NULL, error);
    SCOPED_ARENA(arena);
    int64_t fits = window.end - window.first, parts = verification_parts(v);
    bool *unbounded = ALLOC(&arena, bool, (fits * parts));
    table->waiting = ALLOC(&arena, SupportRows, fits);
    table->held = ALLOC(&arena, int32_t, fits);
    table->first = window.first;
    for (int64_t j = 0; table->waiting && j < fits; j++)
        table->waiting[j].arena = &arena;
    if (!arena_ok(&arena, error) ||
        !windows_settle(v, window, find_support, table, unbounded, error) ||
        !arena_ok(&arena, error))
        return false;
    for (table->fit = window.first; table->fit < window.end; table->fit++)
        write_waiting(v, table, unbounded + (table->fit - window.first) * parts);
    return true;
}

bool verification_write_support(Verification *v, Output *output, Error *error)
{
    const Model *model = &v->model;
    output_format(output, "fit\tfeature\tname\tcoefficient\tlower\tupper\tclaim%s\n",
                  model->outputs == 1    ? ""
                  : model->classes.count ? "\tclass"
                                         : "\ttarget");
    if (!windows_begin_support(v, error))
        return false;
    SupportTable table = {model, output, .covered = true};
    for (int32_t first = 0, end; first < model->fit_count; first = end) {
        end = (int32_t)min_int((int64_t)first + windows_length(v, false), model->fit_count);
        if (!write_window(v, &table, (FitWindow){first, .end = end}, error))
            return false;
    }
    report_status("%s", "");
    if (!table.covered)
        report_warning("--support decides features only for a smooth loss under l1, the elastic "
                       "net, a ridge or no penalty, without --refit, the simplex, a ball, "
                       "linear constraints or --loss cox");
    return true;
}
