/* The claims of verify beyond its verdicts: --strict and --support. */
#pragma once

#include "cli/options/options.h"
#include "verify/verify.h"

/* The tolerance that the fits are held to. */
double verify_tolerance(const Options *options, const Model *model);

/* Rejects a model that lacks a fit of its grid, or the data's fingerprint. */
bool strict_check_model(const Model *model, uint64_t fingerprint, Error *error);

/* Rejects unless every fit is optimal and rigorous. */
bool strict_check_findings(const Model *model, const Finding *findings, double tolerance,
                           Error *error);

/* Writes the table of --support. The caller commits the output. */
bool support_write(Verifier *verifier, const Model *model, Output *output, Error *error);
