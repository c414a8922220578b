#include "cli/job/fold_files.h"

#include "io/text/number.h"

static const int32_t *read_labels(const Job *job, const char *path, const char *what,
                                  Values *labels, int32_t *count, Error *error)
{
    ValuesWanted wanted = {VALUES_LABELS, .columns = 1, .what = what};
    return inputs_read_side(&job->inputs, path, wanted, labels, job->arena, error)
               ? values_ranks(labels, count, job->arena, error)
               : NULL;
}

bool fold_read_ids(const Job *job, Values *ids, Folds *folds, Error *error)
{
    folds->of_row = read_labels(job, job->options->fold_ids, "fold ids", ids, &folds->count, error);
    return folds->of_row &&
           (folds->count > 1 || FAIL_AT(error, ids->file, 0, "all rows are in the same fold"));
}

bool fold_read_groups(const Job *job, RowGroups *groups, Error *error)
{
    const char *path = job->options->fold_groups;
    if (!path)
        return true;
    Values labels;
    groups->of_row = read_labels(job, path, "groups", &labels, &groups->count, error);
    return groups->of_row &&
           (groups->count > 1 || FAIL_AT(error, labels.file, 0, "all rows are in the same group"));
}

/* The fold's id in --fold-ids, or else its number from 1. */
static Excerpt fold_name(const Values *ids, Folds folds, int32_t fold)
{
    if (!ids->value)
        return excerpt_of(number_text(fold + 1).text);
    int32_t row = 0;
    while (folds.of_row[row] != fold)
        row++;
    double id = ids->value[row];
    return excerpt_of(ids->labels ? ids->labels[(int32_t)id] : number_text(id).text);
}

bool fold_explain_fault(const Job *job, const Values *ids, Folds folds, FoldFault fault,
                        Error *error)
{
    const char *file = ids->value ? ids->file : job->inputs.dataset.file;
    Excerpt fold = fold_name(ids, folds, fault.fold);
    if (fault.kind == FOLD_WITHOUT_WEIGHT)
        return FAIL_AT(error, file, 0, "every row of fold %s has the weight 0", fold.text);
    if (fault.kind == FOLD_WITHOUT_TRAINING)
        return FAIL_AT(error, file, 0, "every training row of fold %s has the weight 0", fold.text);
    Excerpt class = excerpt_of(job->inputs.classes.labels[fault.class]);
    if (fault.kind == FOLD_HOLDS_WHOLE_CLASS && folds.forward)
        return FAIL_AT(error, file, 0,
                       "no row before fold %s has the class '%s', so its training rows lack that "
                       "class; use fewer folds",
                       fold.text, class.text);
    if (fault.kind == FOLD_HOLDS_WHOLE_CLASS)
        return FAIL_AT(error, file, 0,
                       "fold %s holds every row of the class '%s', so its training rows lack "
                       "that class",
                       fold.text, class.text);
    return FAIL_AT(error, file, 0,
                   "fold %s lacks the class '%s', so it has no %s; use fewer folds or "
                   "another --metric",
                   fold.text, class.text, metric_named(job->options->metric)->title);
}
