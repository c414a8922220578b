/* A model does not show the multipliers of its linear constraints. Without a certificate, a solve
 * from the model's own point proposes a dual point, which the checker judges as any other guess. */
#pragma once

#include "verify/verify.h"

/* Gives the verifier such a point for fit j, from the arena, or none if the solve fails. */
void verify_hint_find(Verifier *verifier, const Model *model, const Samples *samples, int32_t j,
                      double tolerance, Arena *arena);
