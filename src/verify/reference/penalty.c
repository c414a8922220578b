/* The table of penalties, and the formulas of the concave ones. */
#include "verify/reference/penalty.h"

#include <string.h>

#include "base/scalar.h"

static Real mcp_value(Real t, Real lambda, Real gamma)
{
    return t <= gamma * lambda ? lambda * t - t * t / (2 * gamma) : gamma * lambda * lambda / 2;
}

static Real mcp_derivative(Real t, Real lambda, Real gamma)
{
    return real_max(lambda - t / gamma, 0);
}

static Real scad_value(Real t, Real lambda, Real gamma)
{
    if (t <= lambda)
        return lambda * t;
    if (t <= gamma * lambda)
        return lambda * t - (t - lambda) * (t - lambda) / (2 * (gamma - 1));
    return (gamma + 1) * lambda * lambda / 2;
}

static Real scad_derivative(Real t, Real lambda, Real gamma)
{
    return t <= lambda ? lambda : real_max(gamma * lambda - t, 0) / (gamma - 1);
}

static Real l0_value(Real t, Real lambda, Real gamma)
{
    (void)gamma;
    return t > 0 ? lambda : 0;
}

static Real l0_derivative(Real t, Real lambda, Real gamma)
{
    (void)gamma;
    return t == 0 && lambda > 0 ? INFINITY : 0;
}

static const ReferencePenalty PENALTIES[] = {
    {.name = "none"},
    {"l1", .l1_ratio = 1, .elastic = true},
    {"elastic-net", .l1_ratio = 0.5, .elastic = true},
    {"ridge", .l1_ratio = 0, .elastic = true},
    {"mcp", .gamma = 3, .concave = mcp_value, mcp_derivative},
    {"scad", .gamma = 3.7, .gamma_above = 1, .concave = scad_value, scad_derivative},
    {"l0", .gamma = 1, .concave = l0_value, l0_derivative},
    {"group", .l1_ratio = NAN, .norm = &REFERENCE_GROUPS},
    {"sparse-group", .l1_ratio = 0.5, .norm = &REFERENCE_GROUPS},
    {"slope", .norm = &REFERENCE_SORTED_L1},
    {"nuclear", .norm = &REFERENCE_NUCLEAR},
    {"frobenius", .norm = &REFERENCE_FROBENIUS},
    {"spectral", .norm = &REFERENCE_SPECTRAL},
    {"tv", .norm = &REFERENCE_L1, .transform = &MAP_DIFFERENCES},
    {"tv-isotropic", .norm = &REFERENCE_PAIRS, .transform = &MAP_GRADIENT},
    {"trend", .norm = &REFERENCE_L1, .transform = &MAP_TREND},
    {"wavelet", .norm = &REFERENCE_L1, .transform = &MAP_HAAR},
    {"operator", .norm = &REFERENCE_L1, .transform = &MAP_OPERATOR},
};

const ReferencePenalty *reference_penalty_named(const char *name)
{
    for (int p = 0; p < COUNT_OF(PENALTIES); p++)
        if (strcmp(PENALTIES[p].name, name) == 0)
            return &PENALTIES[p];
    return NULL;
}
