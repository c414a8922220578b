#include "select/disk/objection.h"

#include "solver/lambda_max.h"

/* The conditions at 0 must hold for each column or group apart, and for most of them. */
static const char *spec_objection(const Spec *spec)
{
    const PenaltyKind *kind = penalty_named(spec->penalty);
    if (!loss_is_smooth(loss_named(spec->loss)))
        return "a loss that is not smooth";
    if (constraints_of(spec).count > 0 || spec->linear.matrix)
        return "a constraint other than a limit";
    if (kind->build && !(kind->reads & READS_GROUPS))
        return "a penalty that ties features together, other than by groups,";
    if (!kind->build && !kind->concave &&
        !(kind->elastic && penalty_l1_ratio(kind, spec) >= LEAST_L1_RATIO))
        return "a penalty that sets no coefficient to 0";
    for (int t = 0; t < spec->plus_count; t++)
        if (!penalty_named(spec->plus[t].penalty)->elastic)
            return "a --plus other than l1, elastic-net or ridge";
    return NULL;
}

const char *disk_objection(const Request *request)
{
    const Spec *spec = &request->spec;
    const PenaltyKind *kind = penalty_named(spec->penalty);
    StopRule stop = request->settings->stop;
    bool limited = spec->lower.each || spec->upper.each || isfinite(spec->lower.all) ||
                   isfinite(spec->upper.all);
    if (spec_objection(spec))
        return spec_objection(spec);
    if (request->adaptive)
        return "the ridge fit of --adaptive";
    if (request->listed.count > 0 && request->listed.lambda[request->listed.count - 1] == 0)
        return "lambda 0";
    if (!kind->concave && stop != STOP_DEFAULT && stop != STOP_GAP)
        return "a --stop other than gap";
    if (request->callbacks.on_proof && kind->build && (limited || spec->plus_count > 0))
        return "the certificate of a group penalty beside limits or --plus";
    return NULL;
}
