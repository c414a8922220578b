/* The multipliers and dual vectors that go with a u, for a fit without a certificate. */
#pragma once

#include "verify/evaluate/checker.h"

/* Completes the checker's u, which must lie in the conjugate's domain, and evaluates the gap. */
bool search_guess_gap(Checker *checker, Real *gap, Error *error);
