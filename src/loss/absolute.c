/* |y - z| */
#include <math.h>

#include "loss/pinball.h"

static Interval domain(const Loss *loss, double y)
{
    (void)loss, (void)y;
    return (Interval){-1, 1};
}

const LossKind absolute_loss = {
    .name = "absolute",
    .targets = TARGETS_REAL,
    .domain = domain,
    PINBALL_LOSS,
};
