/* A box around the witness that holds a point which meets the equalities: steps 1 to 3 of
 * README.md, "The lower bound". */
#pragma once

#include "verify/rigorous/witness.h"

/* A move of length rho = |S q| / sqrt(least eigenvalue) can meet the equalities. Infinite if that
 * is not proved. u is scratch. */
double distance_to_equalities(const Statement *st, const Witness *witness, Enclosure *u);

/* The witness's u, with each direction moved by up to rho d / v. A true class takes minus the sum
 * of the others. False if that may leave the conjugate's domain. */
bool enclose_rows(const Statement *st, const Witness *witness, double rho, Enclosure *u);

/* Under Cox's loss, the largest share by which such a move can change a rival's mass. */
double change_of_masses(const Statement *st, const Witness *witness, double rho);
