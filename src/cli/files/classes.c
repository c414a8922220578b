#include "cli/files/classes.h"

#include <float.h>
#include <string.h>

#include "io/text/number.h"
#include "linalg/vector.h"
#include "select/metric.h"

bool classes_are_implied(const Options *options)
{
    return options->positive || options->class_weights || options->one_vs_rest;
}

bool labels_are_identifiers(int32_t labels, int64_t rows)
{
    enum { MOST_CLASSES = 1000 };
    return labels > MOST_CLASSES || (labels > FEW_CLASSES && labels > rows / 2);
}

/* The second class is +1. */
bool classes_make_positive(Classes *classes, Samples *samples, const char *label, Arena *arena,
                           Error *error)
{
    if (classes->count != 2 || samples->outputs != 1)
        return FAIL(error, ERROR_USAGE, "--positive needs targets of two classes");
    int32_t class = classes_find(*classes, label);
    if (class < 0)
        return FAIL(error, ERROR_USAGE, "--positive: the labels are '%s' and '%s', not '%s'",
                    excerpt_of(classes->labels[0]).text, excerpt_of(classes->labels[1]).text,
                    excerpt_of(label).text);
    if (class == 1)
        return true;
    double *y = ALLOC(arena, double, samples->rows);
    for (int32_t i = 0; y && i < samples->rows; i++)
        y[i] = -samples->y[i];
    samples->y = y;
    const char *swapped[] = {classes->labels[1], classes->labels[0]};
    classes->labels = COPY(arena, const char *, swapped, 2);
    return arena_ok(arena, error);
}

/* A fit for each value of a measurement is a mistake, which the two-class loss then refuses. */
static bool are_measurements(const Values *targets, int32_t distinct)
{
    for (int32_t i = 0; !targets->labels && i < targets->rows; i++)
        if (targets->value[i] != floor(targets->value[i]))
            return true;
    return distinct > FEW_CLASSES && distinct > targets->rows / 2;
}

bool classes_choose_one_vs_rest(Spec *spec, const Options *options, const Values *targets,
                                Error *error)
{
    const LossKind *loss = loss_named(spec->loss);
    if (options->one_vs_rest && loss->targets != TARGETS_TWO_CLASSES)
        return FAIL(error, ERROR_USAGE,
                    "--one-vs-rest needs --loss logistic, hinge or squared-hinge");
    if (targets->columns != 1 || (!options->one_vs_rest && predicts_response(loss)))
        return true;
    SCOPED_ARENA(arena);
    int32_t distinct;
    if (!values_ranks(targets, &distinct, &arena, error))
        return false;
    spec->one_vs_rest =
        distinct > 2 && (options->one_vs_rest || !are_measurements(targets, distinct));
    return !spec->one_vs_rest ||
           !(spec->simplex || isfinite(spec->l1_ball) || isfinite(spec->l2_ball)) ||
           FAIL(error, ERROR_USAGE,
                "the %d classes are fitted one against the rest, which does not take --simplex, "
                "--l1-ball or --l2-ball",
                distinct);
}

static int32_t class_of_row(const Samples *samples, int64_t i)
{
    return predicted_class(samples->y + i * samples->outputs, samples->outputs);
}

/* Each class gets an equal share of the rows' total weight. */
static void balance(const Samples *samples, int32_t count, double *weights)
{
    for (int32_t i = 0; i < samples->rows; i++)
        weights[class_of_row(samples, i)] += samples->weights ? samples->weights[i] : 1;
    double share = vector_sum(weights, count) / count;
    for (int32_t c = 0; c < count; c++)
        weights[c] = share / weights[c];
}

/* An item ends at the first comma after "=NUMBER", so a label may hold commas and equals signs. */
static bool next_item(char **rest, const char **label, double *weight)
{
    *label = *rest;
    for (char *sign = strchr(*rest, '='); sign; sign = strchr(sign + 1, '=')) {
        const char *end = number_scan(sign + 1, weight);
        if (end && (*end == ',' || *end == '\0')) {
            *sign = '\0';
            *rest = *end ? (char *)end + 1 : NULL;
            return true;
        }
    }
    return false;
}

static bool parse_weights(char *rest, Classes classes, double *weights, Error *error)
{
    while (rest) {
        const char *label;
        double weight;
        if (!next_item(&rest, &label, &weight) || !(weight > 0))
            return FAIL(error, ERROR_USAGE,
                        "--class-weights needs 'balanced', or LABEL=W,... with each W positive; "
                        "see '%s'",
                        excerpt_of(label).text);
        int32_t class = classes_find(classes, label);
        if (class < 0)
            return FAIL(error, ERROR_USAGE,
                        "--class-weights names '%s', but the classes are '%s', '%s'%s",
                        excerpt_of(label).text, excerpt_of(classes.labels[0]).text,
                        excerpt_of(classes.labels[1]).text, classes.count > 2 ? ", ..." : "");
        if (weights[class] > 0)
            return FAIL(error, ERROR_USAGE, "--class-weights names '%s' twice",
                        excerpt_of(label).text);
        weights[class] = weight;
    }
    for (int32_t c = 0; c < classes.count; c++)
        weights[c] = weights[c] > 0 ? weights[c] : 1;
    return true;
}

const double *classes_find_weights(const char *text, Classes classes, const Samples *samples,
                                   Arena *arena, Error *error)
{
    double *weights = ALLOC(arena, double, classes.count);
    char *copy = arena_text(arena, text, strlen(text));
    if (!arena_ok(arena, error))
        return NULL;
    if (classes.count == 0) {
        error_set(error, ERROR_USAGE, "--class-weights needs a --loss that has classes");
        return NULL;
    }
    if (strcmp(text, "balanced") != 0)
        return parse_weights(copy, classes, weights, error) ? weights : NULL;
    balance(samples, classes.count, weights);
    return weights;
}

bool classes_weigh_rows(Samples *samples, const double *weights, Arena *arena, Error *error)
{
    double *product = ALLOC(arena, double, samples->rows);
    if (!product)
        return FAIL_MEMORY(error);
    for (int32_t i = 0; i < samples->rows; i++) {
        double own = samples->weights ? samples->weights[i] : 1;
        if (own > 0) /* underflow must not take the row out of the problem */
            product[i] = fmax(own * weights[class_of_row(samples, i)], DBL_TRUE_MIN);
    }
    samples->weights_are_products = samples->weights;
    samples->weights = product;
    return isnormal(vector_sum(product, samples->rows)) ||
           FAIL(error, ERROR_USAGE,
                "the class weights take the rows' weights out of range; rescale them");
}
