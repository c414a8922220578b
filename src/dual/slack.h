/* The slack term: a norm with D = I, whose vector can take up any q without a linear system. */
#pragma once

#include "dual/point.h"

/* Sets point->slack_term for the current lambda. */
void slack_choose_term(DualPoint *point);

/* Moves into the slack term's vector the part of q outside the subdifferential of h. A vector that
 * the solver has `guessed` stays as it is where h or a constraint can take up q with less scaling.
 */
void slack_assign(DualPoint *point, bool guessed);
