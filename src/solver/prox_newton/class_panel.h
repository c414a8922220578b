/* Sums of p p' over the rows, for the classes' probabilities p, are taken a panel at a time. */
#pragma once

/* Its rows: enough for the speed of BLAS, and few enough for the cache and for accurate sums. */
enum { CLASS_PANEL = 256 };

/* A smaller probability is left out, as its products would be subnormal and slow. */
static const double LEAST_PROBABILITY = 1e-100;
