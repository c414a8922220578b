/* The entries of a --compact certificate. */
#pragma once

#include "verify/compact.h"

/* Writes the entry of the model's last fit, as short as verify is found to accept it. The
 * verifier starts as NULL, and is kept from call to call. */
void compact_add(CertificateWriter *writer, Verifier **verifier, const Model *model,
                 const Samples *samples, const Proof *proof, Arena *arena);
