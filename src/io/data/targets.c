/* Finding the classes among labels, and encoding targets for a loss. */
#include "io/data/targets.h"

#include <math.h>
#include <string.h>

#include "base/os/memory.h"
#include "io/text/dictionary.h"
#include "io/text/number.h"

int32_t *targets_find_classes(const Values *targets, Classes *found, Arena *arena, Error *error)
{
    int32_t *class = values_ranks(targets, &found->count, arena, error);
    if (!class)
        return NULL;
    found->labels = ALLOC(arena, const char *, found->count);
    for (int32_t i = 0; !arena->failed && i < targets->rows; i++) {
        const char **label = &found->labels[class[i]];
        if (*label)
            continue;
        NumberText number = number_text(targets->value[i] == 0 ? 0 : targets->value[i]);
        *label = targets->labels ? targets->labels[(int32_t)targets->value[i]]
                                 : arena_text(arena, number.text, strlen(number.text));
    }
    return arena_ok(arena, error) ? class : NULL;
}

/* The class that is the same number in another spelling, or -1. */
static int32_t find_equal_number(Classes known, const char *label)
{
    double wanted, value;
    if (!number_parse(label, &wanted) || fabs(wanted) >= 0x1p53)
        return -1;
    for (int32_t c = 0; c < known.count; c++)
        if (number_parse(known.labels[c], &value) && value == wanted)
            return c;
    return -1;
}

int32_t classes_find(Classes classes, const char *label)
{
    for (int32_t c = 0; c < classes.count; c++)
        if (strcmp(classes.labels[c], label) == 0)
            return c;
    return find_equal_number(classes, label);
}

static bool are_proportions(const Values *targets)
{
    bool between = false;
    for (int32_t i = 0; i < targets->rows; i++) {
        double y = targets->value[i];
        if ((targets->labels && !number_parse(targets->labels[(int32_t)y], &y)) || y < 0 || y > 1)
            return false;
        between |= y > 0 && y < 1;
    }
    return between;
}

static bool match_model_classes(const Values *targets, Classes found, Classes known, int32_t *class,
                                Arena *arena, Error *error)
{
    Dictionary dictionary = {.arena = arena};
    int32_t *place = ALLOC(arena, int32_t, known.count);
    for (int32_t c = 0; place && c < known.count; c++) {
        int32_t number = dictionary_add(&dictionary, known.labels[c]);
        if (number >= 0)
            place[number] = c;
    }
    if (!arena_ok(arena, error))
        return false;
    for (int32_t i = 0; i < targets->rows; i++) {
        const char *label = found.labels[class[i]];
        int32_t number = dictionary_find(&dictionary, label, strlen(label));
        class[i] = number < 0 ? find_equal_number(known, label) : place[number];
        if (class[i] < 0)
            return FAIL_VALUE(
                error, targets, i, "the label '%s' is not one of the model's classes%s",
                excerpt_of(label).text,
                are_proportions(targets) ? "; for proportions see --loss binomial" : "");
    }
    return true;
}

static bool is_word(const Values *targets, int32_t row)
{
    double number;
    return targets->labels && !number_parse(targets->labels[(int32_t)targets->value[row]], &number);
}

int32_t targets_count_words(const Values *targets)
{
    int32_t words = 0;
    for (int32_t i = 0; i < targets->rows; i++)
        words += is_word(targets, i);
    return words;
}

bool targets_check_no_stray_word(const Values *targets, Classes classes, double word_share,
                                 Error *error)
{
    double number;
    int32_t numbers = 0;
    for (int32_t c = 0; targets->labels && c < classes.count; c++)
        numbers += number_parse(classes.labels[c], &number);
    for (int32_t i = 0; numbers > 1 && word_share < 0.5 && i < targets->rows; i++)
        if (is_word(targets, i))
            return FAIL_VALUE(
                error, targets, i,
                "the label '%s' is text, but most are numbers; if it is a class, write all "
                "labels as numbers or all as words",
                excerpt_of(targets->labels[(int32_t)targets->value[i]]).text);
    return true;
}

static bool check_class_count(const Values *targets, TargetKind kind, Classes found,
                              const int32_t *class, Error *error)
{
    if (found.count < 2)
        return FAIL_AT(error, targets->file, 0,
                       "every label is '%s', but this loss needs two classes",
                       found.count ? excerpt_of(found.labels[0]).text : "");
    for (int32_t i = 0, second = class[0]; kind == TARGETS_TWO_CLASSES && i < targets->rows; i++) {
        if (second == class[0])
            second = class[i];
        if (class[i] != class[0] && class[i] != second)
            return FAIL_VALUE(error, targets, i,
                              "'%s' is a third label after '%s' and '%s', but this loss takes two "
                              "classes; %s",
                              excerpt_of(found.labels[class[i]]).text,
                              excerpt_of(found.labels[class[0]]).text,
                              excerpt_of(found.labels[second]).text,
                              are_proportions(targets) ? "for proportions see --loss binomial"
                                                       : "see --loss multinomial");
    }
    return true;
}

static bool encode_classes(const Values *targets, TargetKind kind, Classes *classes,
                           Samples *samples, Arena *arena, Error *error)
{
    if (targets->columns != 1)
        return FAIL_AT(error, targets->file, 0,
                       "%d columns of targets, but this loss takes one column of labels",
                       targets->columns);
    Classes found;
    int32_t *class = targets_find_classes(targets, &found, arena, error);
    if (!class ||
        !(classes->count
              ? match_model_classes(targets, found, *classes, class, arena, error)
              : targets_check_no_stray_word(
                    targets, found, (double)targets_count_words(targets) / targets->rows, error) &&
                    check_class_count(targets, kind, found, class, error)))
        return false;
    *classes = classes->count ? *classes : found;
    int64_t outputs = kind == TARGETS_CLASSES ? classes->count : 1;
    if (!memory_allows((double)(targets->rows * outputs) * sizeof(double), targets->file, error))
        return false;
    double *y = ALLOC(arena, double, (targets->rows * outputs));
    if (!y)
        return FAIL_MEMORY(error);
    for (int32_t i = 0; i < targets->rows; i++) {
        if (kind == TARGETS_CLASSES)
            y[i * outputs + class[i]] = 1;
        else
            y[i] = class[i] ? 1 : -1;
    }
    samples->y = y;
    samples->outputs = (int32_t)outputs;
    return true;
}

static bool refuse_text(const Values *targets, Error *error)
{
    values_are_numbers(targets, "targets", error);
    Error cause = *error;
    return FAIL(error, cause.kind,
                "%s; for class labels see --loss logistic or multinomial, or --auto, and for "
                "another column --target",
                cause.message);
}

/* Why a loss cannot take the target y; else NULL. */
static const char *domain_fault(TargetKind kind, double y)
{
    if (kind == TARGETS_COUNT && y < 0)
        return "is negative, but this loss takes counts or amounts";
    if (kind == TARGETS_POSITIVE && y <= 0)
        return y < 0 ? "is negative, but this loss takes amounts above 0"
                     : "is not above 0, as this loss needs; for amounts that may be 0 see --loss "
                       "tweedie";
    if (kind == TARGETS_PROPORTION && (y < 0 || y > 1))
        return y < 0 ? "is not a proportion, from 0 to 1; for two classes see --loss logistic"
                     : "is not a proportion, from 0 to 1; divide successes by trials, and give the "
                       "trials as --weights";
    return NULL;
}

bool targets_encode(const Values *targets, TargetKind kind, Classes *classes, Samples *samples,
                    Arena *arena, Error *error)
{
    if (targets->columns == 0)
        return FAIL_AT(error, targets->file, 0, "the file holds no targets");
    if (kind == TARGETS_TWO_CLASSES || kind == TARGETS_CLASSES)
        return encode_classes(targets, kind, classes, samples, arena, error);
    if (targets->labels)
        return refuse_text(targets, error);
    for (int64_t i = 0; kind != TARGETS_REAL && i < (int64_t)targets->rows * targets->columns;
         i++) {
        const char *fault = domain_fault(kind, targets->value[i]);
        if (fault)
            return FAIL_VALUE(error, targets, i, "the target %s %s",
                              number_text(targets->value[i]).text, fault);
    }
    samples->y = targets->value;
    samples->outputs = targets->columns;
    return true;
}
