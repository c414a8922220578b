/* Checks the fits of a path together: several at a time, each on a thread, and for least squares
 * from one Gram matrix. The results are those of verify_fit and verify_support. */
#pragma once

#include "verify/claims.h"

typedef struct Batch Batch;

/* The model's fits must not change while it is in use. `with_support` says that
 * batch_verify_support will follow, which is then cheapest right after each fit's bound. */
Batch *batch_new(Verifier *verifier, double tolerance, bool with_support, Arena *arena,
                 Error *error);

/* The fits that a window should hold, to keep the threads busy. */
int32_t batch_window_length(const Verifier *verifier);

/* Each expects the fits of the verifier's window, in order. Only fit j itself can make a call fail.
 */
bool batch_verify_fit(Batch *batch, int32_t j, Finding *finding, Error *error);
bool batch_verify_support(Batch *batch, int32_t j, SupportTaker *take, void *context, bool *covered,
                          Error *error);
