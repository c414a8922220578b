#include "loss/one_vs_rest.h"

#include "base/scalar.h"

extern const LossKind logistic_loss, hinge_loss, squared_hinge_loss;

static double value(const Loss *loss, const double *z)
{
    double sum = 0, y[LOSS_CHUNK], v[LOSS_CHUNK];
    int64_t k = loss->outputs, count = loss->rows * k;
    for (int64_t first = 0; first < count; first += LOSS_CHUNK) {
        Loss chunk = {loss->kind->two_class, min_int(LOSS_CHUNK, count - first), 1, .y = y, .v = v};
        for (int64_t i = 0; i < chunk.rows; i++) {
            y[i] = loss->y[first + i] > 0 ? 1 : -1;
            v[i] = loss->v[(first + i) / k];
        }
        sum += chunk.kind->value(&chunk, z + first);
    }
    return sum;
}

static const LossKind SUMS[] = {
    {"logistic", TARGETS_CLASSES, .two_class = &logistic_loss, .value = value},
    {"hinge", TARGETS_CLASSES, .two_class = &hinge_loss, .value = value},
    {"squared-hinge", TARGETS_CLASSES, .two_class = &squared_hinge_loss, .value = value},
};

const LossKind *loss_for_scoring(const Spec *spec)
{
    const LossKind *kind = loss_named(spec->loss);
    for (int i = 0; spec->one_vs_rest && i < COUNT_OF(SUMS); i++)
        if (SUMS[i].two_class == kind)
            return &SUMS[i];
    return kind;
}

/* It does not underflow where the logistic function does. */
static double minus_log_logistic(double z)
{
    return max_real(-z, 0) + log1p(exp(-fabs(z)));
}

double one_vs_rest_probability(const double *z, int32_t classes, int32_t class)
{
    double inverse = 0, own = minus_log_logistic(z[class]);
    for (int32_t c = 0; c < classes; c++)
        inverse += exp(own - minus_log_logistic(z[c]));
    return 1 / inverse;
}
