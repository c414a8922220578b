/* Choosing one of a saved model's fits by its lambda. */
#pragma once

#include "base/threads.h"
#include "io/model/model.h"

/* The nearest fit, of a model that has one. Warns if that is not at this lambda but for rounding,
 * and refuses a lambda that the fits do not span. */
bool fit_choice_by_lambda(const Model *model, double lambda, Range *fits, Error *error);
