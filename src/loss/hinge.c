/* max(0, 1 - y z). As y is -1 or +1, its kink is at z = y. */
#include <math.h>

#include "loss/pinball.h"

static Interval domain(const Loss *loss, double y)
{
    (void)loss;
    return y > 0 ? (Interval){-1, 0} : (Interval){0, 1};
}

const LossKind hinge_loss = {
    .name = "hinge",
    .targets = TARGETS_TWO_CLASSES,
    .domain = domain,
    PINBALL_LOSS,
};
