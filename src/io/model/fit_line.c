/* The table of a fit's fields, which drives their writing and reading. */
#include "io/model/fields.h"

#include <string.h>

#include "io/model/words.h"
#include "io/text/number.h"

typedef enum { NUMBER, LAMBDA, INTERCEPT, STATUS, SOLVER, ITERATIONS } Type;

typedef struct {
    const char *key;
    Type type;
    bool required;
    size_t offset; /* of a NUMBER or LAMBDA in a Fit */
} FitField;

/* In the order of writing. */
static const FitField FIELDS[] = {
    {"lambda", LAMBDA, true, offsetof(Fit, lambda)},
    {"intercept", INTERCEPT, true, 0},
    {"objective", NUMBER, true, offsetof(Fit, objective)},
    {"gap", NUMBER, true, offsetof(Fit, gap)},
    {"relative_gap", NUMBER, true, offsetof(Fit, relative_gap)},
    {"status", STATUS, true, 0},
    {"loss", NUMBER, false, offsetof(Fit, loss)},
    {"penalty", NUMBER, false, offsetof(Fit, penalty)},
    {"dual", NUMBER, false, offsetof(Fit, dual)},
    {"solver", SOLVER, false, 0},
    {"iterations", ITERATIONS, false, 0},
};

/* With so many numbers of 25 bytes, and the other words, a line stays within 1024. */
enum { INTERCEPTS_IN_LINE = 20 };

void fit_line_write(const Model *model, int32_t j, Output *output)
{
    int32_t in_line = model_format(model) == 1
                          ? model->outputs
                          : (int32_t)min_int(model->outputs, INTERCEPTS_IN_LINE);
    const Fit *fit = &model->fits[j];
    output_format(output, "%% fit %d:", j + 1);
    for (const FitField *field = FIELDS; field < FIELDS + COUNT_OF(FIELDS); field++) {
        if (field->type == SOLVER && !fit->solver)
            continue;
        output_format(output, " %s=", field->key);
        if (field->type == INTERCEPT)
            for (int32_t c = 0; c < in_line; c++)
                output_format(output, "%s%s", c ? "," : "", number_text(fit->intercept[c]).text);
        else if (field->type == STATUS || field->type == SOLVER)
            output_text(output, field->type == STATUS ? status_name(fit->status) : fit->solver);
        else if (field->type == ITERATIONS)
            output_integer(output, fit->iterations);
        else
            output_number(output, *(const double *)((const char *)fit + field->offset));
    }
    output_char(output, '\n');
    WordWriter writer = {.output = output, .key = MORE_INTERCEPTS};
    for (int32_t c = in_line; c < model->outputs; c++)
        words_put_plain(&writer, number_text(fit->intercept[c]).text);
    words_end(&writer);
}

/* Without an "outputs" line, the first fit sets the number of outputs. */
static bool parse_intercept(ModelReader *reader, const char *text, Fit *fit)
{
    Model *model = &reader->header.model;
    int64_t count = 0;
    do {
        if (count == INT32_MAX || !RESERVE(reader->arena, fit->intercept, count + 1))
            return false;
        text = number_scan(text + (count > 0), &fit->intercept[count]);
        count++;
    } while (text && *text == ',');
    if (model->fit_count == 1 && model->outputs == 1)
        model->outputs = (int32_t)count;
    reader->intercepts = count;
    return text && !*text &&
           (reader->format > 1 ? count <= model->outputs : count == model->outputs);
}

bool fit_line_read_more(ModelReader *reader, char *words)
{
    const Model *model = &reader->header.model;
    Fit *fit = &model->fits[model->fit_count - 1];
    for (const char *word; (word = words_next(&words)); reader->intercepts++) {
        if (reader->intercepts == model->outputs)
            return REFUSE(reader, "fit %d has more intercepts than outputs", model->fit_count);
        if (!RESERVE(reader->arena, fit->intercept, reader->intercepts + 1))
            return FAIL_MEMORY(reader->error);
        if (!number_parse(word, &fit->intercept[reader->intercepts]))
            return REFUSE(reader, "'%s' is not a valid intercept", excerpt_of(word).text);
    }
    return true;
}

bool fit_line_check_whole(ModelReader *reader)
{
    const Model *model = &reader->header.model;
    return model->fit_count == 0 || reader->intercepts == model->outputs ||
           REFUSE(reader, "fit %d has %lld intercepts for %d outputs", model->fit_count,
                  (long long)reader->intercepts, model->outputs);
}

static bool parse_value(ModelReader *reader, const FitField *field, const char *text, Fit *fit)
{
    switch (field->type) {
    case LAMBDA:
        return number_parse(text, &fit->lambda) && fit->lambda >= 0;
    case INTERCEPT:
        return parse_intercept(reader, text, fit);
    case STATUS:
        return status_named(text, &fit->status);
    case SOLVER:
        fit->solver = arena_text(reader->arena, text, strlen(text));
        return fit->solver && !text[strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789-+_")];
    case ITERATIONS:
        return number_parse_whole(text, &fit->iterations);
    default:
        return number_parse_or_na(text, (double *)((char *)fit + field->offset));
    }
}

static bool read_fit_words(ModelReader *reader, char *words, Fit *fit)
{
    unsigned seen = 0;
    for (char *key; (key = words_next(&words));) {
        char *text = strchr(key, '=');
        if (!text)
            return REFUSE(reader, "'%s' should be KEY=VALUE", excerpt_of(key).text);
        *text++ = '\0';
        for (int w = 0; w < COUNT_OF(FIELDS); w++) {
            if (strcmp(key, FIELDS[w].key) != 0)
                continue;
            if (seen & 1U << w)
                return REFUSE(reader, "'%s' has a second value", key);
            if (!parse_value(reader, &FIELDS[w], text, fit))
                return arena_ok(reader->arena, reader->error) &&
                       REFUSE(reader, "'%s' is not a valid %s", excerpt_of(text).text, key);
            seen |= 1U << w;
        }
    }
    for (int w = 0; w < COUNT_OF(FIELDS); w++)
        if (FIELDS[w].required && !(seen & 1U << w))
            return REFUSE(reader, "the fit has no %s", FIELDS[w].key);
    return true;
}

bool fit_line_read(ModelReader *reader, const char *number, char *words)
{
    Model *model = &reader->header.model;
    int64_t stated;
    if (!fit_line_check_whole(reader))
        return false;
    if (!number_parse_whole(number, &stated) || stated != model->fit_count + INT64_C(1) ||
        stated == INT32_MAX)
        return REFUSE(reader, "expected '%% fit %d:'", model->fit_count + 1);
    if (!RESERVE(reader->arena, model->fits, stated))
        return FAIL_MEMORY(reader->error);
    Fit *fit = &model->fits[model->fit_count++];
    *fit = (Fit){.loss = NAN, .penalty = NAN, .dual = NAN};
    return read_fit_words(reader, words, fit);
}
