/* max(tau r, (tau - 1) r), with r = y - z. */
#include <math.h>

#include "loss/pinball.h"

static Interval domain(const Loss *loss, double y)
{
    (void)y;
    return (Interval){-loss->quantile, 1 - loss->quantile};
}

const LossKind quantile_loss = {
    .name = "quantile",
    .targets = TARGETS_REAL,
    .reads_quantile = true,
    .domain = domain,
    PINBALL_LOSS,
};
