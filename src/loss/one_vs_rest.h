/* A two-class loss, summed over the classes of one-hot targets. It serves to score predictions:
 * the solvers see one class at a time. */
#pragma once

#include "loss/loss.h"
#include "spec/spec.h"

/* The loss by which a model's predictions are judged. Of a one-vs-rest model's, only the name, the
 * targets, `two_class` and `value` are set. */
const LossKind *loss_for_scoring(const Spec *spec);

/* One class's logistic probability over the sum of all classes'. */
double one_vs_rest_probability(const double *z, int32_t classes, int32_t class);
