/* The table of the losses. */
#pragma once

#include "verify/rigorous/loss.h"

/* NULL where there is none. */
const EnclosedLoss *enclosed_loss_named(const char *name);
