/* Concatenating the targets of the chunks, and numbering text labels. */
#include "io/parse/assemble.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/text/decimal.h"
#include "io/text/dictionary.h"
#include "io/text/number.h"

/* A distinct spelling among the targets. */
typedef struct {
    const char *text;
    double value;
    int64_t line;   /* where it first occurs */
    int32_t number; /* in the dictionary */
} Label;

typedef struct {
    Dictionary dictionary;
    Label *label;
    int32_t *of_value; /* each target's number in the dictionary */
    bool words, quoted;
    int32_t most_numbers; /* with more spellings, numbers are no labels */
} Spellings;

static int32_t add_number(Dictionary *dictionary, double value)
{
    char text[NUMBER_SIZE];
    size_t length = (size_t)number_format(value, text);
    int32_t known = dictionary_find(dictionary, text, length);
    const char *copy = known < 0 ? arena_text(dictionary->arena, text, length) : NULL;
    return copy ? dictionary_add(dictionary, copy) : known;
}

static bool collect(const Chunks *chunks, const Values *targets, Spellings *found)
{
    Dictionary *dictionary = &found->dictionary;
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++) {
        const char *text = chunk->labels.bytes;
        RESERVE(dictionary->arena, found->of_value,
                (chunk->first_row + chunk->rows) * targets->columns);
        for (int64_t e = 0; e < chunk->rows * targets->columns; e++) {
            int64_t i = chunk->first_row * targets->columns + e;
            int32_t known = dictionary->count, number;
            if (chunk->numerals || isnan(targets->value[i])) {
                number = dictionary_add(dictionary, text);
                text += strlen(text) + 1;
            } else {
                number = add_number(dictionary, targets->value[i]);
            }
            if (number == known && RESERVE(dictionary->arena, found->label, known + 1))
                found->label[number] =
                    (Label){dictionary->texts[number], targets->value[i], targets->line[i], number};
            if (dictionary->arena->failed)
                return false;
            found->of_value[i] = number;
            if (!found->words && number == found->most_numbers) {
                found->label = NULL;
                return true;
            }
        }
    }
    return !dictionary->arena->failed;
}

/* A whole number with more digits than a double holds. */
static bool is_too_long(Label label)
{
    return fabs(label.value) >= 0x1p53 && !strpbrk(label.text, ".,eEdD");
}

/* As in 042 or 250.10. A whole number written as 1.0 or +1 is no code. */
static bool is_padded(Label label)
{
    bool fraction = label.value != rint(label.value) && !strpbrk(label.text, ",eEdD");
    return (label.text[0] == '0' && is_digit(label.text[1])) ||
           (fraction && label.text[strlen(label.text) - 1] == '0');
}

static int by_value_then_text(const void *a, const void *b)
{
    const Label *first = a, *second = b;
    int order = (first->value > second->value) - (first->value < second->value);
    return order ? order : strcmp(first->text, second->text);
}

/* Whether numeric labels, in sorted order, must keep their spelling. Bare spellings of one number
 * stay one label. */
static bool are_codes(const Spellings *found, const char *file, Warnings *warnings)
{
    const Label *label = found->label;
    int32_t twin = 0;
    bool padded = false;
    for (int32_t i = 0; i < found->dictionary.count; i++) {
        if (is_too_long(label[i]))
            return true;
        padded |= is_padded(label[i]);
        if (i > 0 && label[i].value == label[i - 1].value &&
            (!twin || is_padded(label[i]) || is_padded(label[i - 1])))
            twin = i;
    }
    if (!twin)
        return padded;
    if (!is_padded(label[twin]) && !is_padded(label[twin - 1]))
        return false;
    if (!found->quoted)
        warn_at(warnings, file, label[twin].line,
                "'%s' and '%s' are the same number, and count as one label; to keep them apart, "
                "put the labels in quotes",
                excerpt_of(label[twin - 1].text).text, excerpt_of(label[twin].text).text);
    return found->quoted;
}

/* As dictionary_sort, for labels that are in order already. */
static int32_t *list_codes(const Spellings *found, Values *targets, Arena *arena)
{
    int32_t count = targets->label_count = found->dictionary.count;
    int32_t *place = ALLOC(found->dictionary.arena, int32_t, count);
    targets->labels = ALLOC(arena, const char *, count);
    for (int32_t i = 0; place && targets->labels && i < count; i++) {
        place[found->label[i].number] = i;
        char *label = arena_text(arena, found->label[i].text, strlen(found->label[i].text));
        if (label && !number_parse(label, &(double){0})) /* a decimal comma, or a long minus */
            label = arena_join(arena, number_text(found->label[i].value).text, "", "");
        targets->labels[i] = label;
    }
    return arena->failed ? NULL : place;
}

static bool number_labels(const Chunks *chunks, Spellings found, Values *targets,
                          const Reading *reading)
{
    SCOPED_ARENA(scratch);
    found.dictionary.arena = &scratch;
    if (!collect(chunks, targets, &found))
        return false;
    if (!found.words) {
        if (!found.label)
            return true;
        qsort(found.label, (size_t)found.dictionary.count, sizeof(Label), by_value_then_text);
        if (!are_codes(&found, chunks->file, reading->warnings))
            return true;
    }
    const int32_t *place = found.words ? dictionary_sort(&found.dictionary, &targets->labels,
                                                         &targets->label_count, reading->arena)
                                       : list_codes(&found, targets, reading->arena);
    for (int64_t i = 0; place && i < (int64_t)targets->rows * targets->columns; i++)
        targets->value[i] = place[found.of_value[i]];
    return place;
}

bool gather_targets(const Chunks *chunks, int32_t columns, bool codes, Values *targets,
                    const Reading *reading, Error *error)
{
    if (!values_allocate(targets, chunks->file, (int32_t)chunks->rows, columns, reading->arena,
                         error))
        return false;
    /* Each spelling takes some 60 bytes, which a sorter is there to spare. */
    Spellings found = {.most_numbers = reading->options->sorter ? 1 << 16 : INT32_MAX};
    for (const Chunk *chunk = chunks->chunk; chunk < chunks->chunk + chunks->count; chunk++) {
        found.words |= chunk->word_label;
        found.quoted |= chunk->quoted_label;
        int64_t first = chunk->first_row * columns;
        for (int64_t i = 0, e = 0; i < chunk->rows; i++) {
            for (int32_t k = 0; k < columns; k++, e++) {
                targets->value[first + e] = chunk->target[e];
                targets->line[first + e] = chunk_line(chunk, i);
            }
        }
    }
    bool may_be_text = found.words || (codes && columns == 1 && chunks->rows > 0);
    return !may_be_text || number_labels(chunks, found, targets, reading) || FAIL_MEMORY(error);
}
