/* What cv writes besides the model: --table, --full-table and --predictions. */
#pragma once

#include "cli/job/job.h"
#include "select/select.h"

void cv_write_tables(const Job *job, const CvResult *result);
