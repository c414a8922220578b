/* The files that divide the rows, and the user's names for the folds that come of them. */
#pragma once

#include "cli/job/job.h"
#include "select/folds.h"

/* Reads --fold-ids. */
bool fold_read_ids(const Job *job, Values *ids, Folds *folds, Error *error);

/* Reads --fold-groups, if it was given. */
bool fold_read_groups(const Job *job, RowGroups *groups, Error *error);

/* Restates the fault as an error. `ids` are those of --fold-ids, and may be empty. */
bool fold_explain_fault(const Job *job, const Values *ids, Folds folds, FoldFault fault,
                        Error *error);
