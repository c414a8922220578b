#include "loss/loss.h"

#include <string.h>

#include "base/scalar.h"

extern const LossKind squared_loss, logistic_loss, hinge_loss, squared_hinge_loss, huber_loss,
    absolute_loss, quantile_loss, poisson_loss, multinomial_loss;
extern const LossKind binomial_loss, gamma_loss, tweedie_loss, negative_binomial_loss;

static const LossKind *const LOSSES[] = {
    &squared_loss,           &logistic_loss, &hinge_loss,
    &squared_hinge_loss,     &huber_loss,    &absolute_loss,
    &quantile_loss,          &poisson_loss,  &multinomial_loss,
    &binomial_loss,          &gamma_loss,    &tweedie_loss,
    &negative_binomial_loss,
};

const LossKind *loss_at(int index)
{
    return index < COUNT_OF(LOSSES) ? LOSSES[index] : NULL;
}

const LossKind *loss_named(const char *name)
{
    for (int i = 0; i < COUNT_OF(LOSSES); i++)
        if (strcmp(LOSSES[i]->name, name) == 0)
            return LOSSES[i];
    return NULL;
}
