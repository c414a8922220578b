/* What the steps of proxfit verify share. */
#pragma once

#include "cli/files/inputs.h"
#include "verify/batch.h"
#include "verify/disk/resident.h"
#include "verify/one_vs_rest.h"

/* It may not be moved. */
typedef struct {
    const Options *options;
    Model model;
    Inputs inputs;
    Matrix matrix;                  /* the data of a factored model */
    CertificateReader *certificate; /* NULL: none was given */
    double tolerance;
    Finding *findings;
    Arena *lasting;
    FeatureList occupied; /* of data on disk; empty until a certificate needs them */

    /* The checkers of a linear model, which are set up again when they need more columns. */
    Resident *resident; /* NULL: they have all */
    Arena arena;
    Samples samples;
    Matrix columns;
    ClassChecker *classes;  /* of a one-vs-rest model; else NULL */
    Verifier *verifier;     /* of the first class, if there are such */
    Batch *batch;           /* of the verifier, unless there are classes */
    bool for_support;       /* the batch is to find supports too */
    bool last_was_searched; /* for dependent features */
} Verification;

/* The problems that make up the model: one, or one for each class. */
static inline int32_t verification_parts(const Verification *v)
{
    return v->model.spec.one_vs_rest ? v->model.outputs : 1;
}
