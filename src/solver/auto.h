/* `auto` is no method of its own, but a choice among them. */
#pragma once

#include "solver/method.h"

/* Its row in the table: a name and an objection. */
extern const Method auto_method;

/* The method for a problem. If that stalls, the next rank's takes over from its point, and so on.
 * NULL where none is left. */
const Method *auto_choice(const Problem *problem, int rank);

/* The iterations that such a choice may take. */
int64_t auto_patience(const Method *method, const Problem *problem);
