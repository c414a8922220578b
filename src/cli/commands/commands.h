/* The commands, each in the file of its name. */
#pragma once

#include "cli/options/table.h"

extern const Command COMMANDS[];

CommandRunner command_fit, command_path, command_cv, command_stability, command_complete;
CommandRunner command_predict, command_verify, command_coef, command_merge, command_plot;
CommandRunner command_info, command_convert;

/* `fit` and `path` after job_start, for proxfit-mpi, which reads the rows in its own way. */
struct Job;
bool job_fit(struct Job *job, Error *error);
bool job_path(struct Job *job, Error *error);
