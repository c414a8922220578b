/* One run of fit, path, cv or complete: its files, its clock, and the model that it builds. */
#pragma once

#include "cli/files/inputs.h"
#include "cli/files/outputs.h"
#include "cli/job/monitor.h"
#include "cli/job/storage.h"
#include "io/model/certificate.h"
#include "io/model/model.h"
#include "select/select.h"

/* It may not be moved. */
typedef struct Job {
    const Options *options;
    Arena *arena;
    Outputs outputs;
    Inputs inputs;
    Storage storage;
    Monitor monitor;
    CertificateWriter certificate;
    struct Verifier *verifier; /* tries the entries of a compact certificate */
    Request request;           /* its callbacks fill the model and the certificate */
    Model model;
    const CvResult *cv; /* in cv, whose choice a compact certificate needs */
    Model resumed;      /* that of --resume */
    int64_t total_rows;
    double opened, read_seconds, solve_seconds;
    double next_checkpoint;
    bool has_checkpoint;
    const char *cut_short; /* what --max-time left undone besides the fits, and with what effect */
} Job;

/* Opens the outputs, reads the inputs, starts the clock of the solve, and builds the request. */
bool job_start(Job *job, const Options *options, RowReader *read_rows, Arena *arena, Error *error);

/* Its first and third step, for a command that reads its own input. Once the clock runs, a signal
 * only interrupts the solve, if the result is a file. */
bool job_open(Job *job, const Options *options, Arena *arena, Error *error);
void job_start_clock(Job *job);

/* Under --adaptive, sets the factors of the request and the model from all rows. */
bool job_learn_factors(Job *job, Error *error);

void job_stop_clock(Job *job);

/* Records the data's fingerprint in the model, unless it is there. That may take a pass over X. */
bool job_fingerprint(Job *job, Error *error);

/* Warns if this is the default grid and lambda_max is 0. */
void job_check_grid(const Job *job, Grid grid);

/* A callback on a Job. Writes the fits so far beside the result, if the last save is long enough
 * ago. A failure is only a warning. */
void checkpoint_if_due(void *context);

/* After a path ran out of memory: saves its fits so far, and adds to the message where they are. */
void checkpoint_rescue(Job *job, Error *error);

/* Once the result is in place, removes the .partial files that it supersedes. */
void checkpoint_remove(const Job *job);

/* Writes the model, puts all files in place, and reports to -v and to a terminal. Fails if the job
 * was interrupted or cut short, or a fit did not meet its stopping rule. */
bool job_finish(Job *job, Error *error);
