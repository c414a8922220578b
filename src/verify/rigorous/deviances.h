/* The losses of the other generalised linear models. */
#pragma once

#include "verify/rigorous/loss.h"

/* The last entry has no name. */
extern const EnclosedLoss ENCLOSED_DEVIANCES[];
