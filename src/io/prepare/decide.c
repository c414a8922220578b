#include "io/prepare/decide.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/ranks.h"
#include "base/scalar.h"
#include "io/table/cells.h"
#include "io/text/decimal.h"

/* With more distinct values, numbers are measurements, not codes, and words may be identifiers. */
enum { FEW_VALUES = 20 };

/* The distinct words of a column, but for those that stand for a missing value. */
typedef struct {
    int32_t count, dates, amounts;
    int32_t day_first, month_first; /* dates that can be read only in that order */
} Words;

/* A number with a currency, a percent sign, a bound or thousands separators: $1,200.50, <0.5. */
static bool is_amount(const char *text)
{
    bool digits = false;
    for (; *text; text++) {
        digits |= is_digit(*text);
        bool sign = strchr("+-", *text) && !digits;
        bool symbol = strchr("$%<>=() .,'", *text) || (unsigned char)*text == 0xc2;
        if (!strncmp(text, "\u20ac", 3) || !strncmp(text, "\u202f", 3))
            text += 2;
        else if (!is_digit(*text) && !sign && !symbol)
            return false;
        else
            text += (unsigned char)*text == 0xc2;
    }
    return digits;
}

static Words classify_words(Texts levels)
{
    Words words = {0};
    for (int32_t l = 0; l < levels.count; l++) {
        const char *text = levels.text[l];
        size_t length = strlen(text);
        double days;
        if (cell_is_gap((TableCell){.text = text, .length = length}))
            continue;
        words.count++;
        words.amounts += is_amount(text);
        if (!date_is_likely(text, length))
            continue;
        bool day_first = date_parse(text, length, ORDER_DAY_FIRST, &days);
        bool month_first = date_parse(text, length, ORDER_MONTH_FIRST, &days);
        words.dates++;
        words.day_first += day_first && !month_first;
        words.month_first += month_first && !day_first;
    }
    return words;
}

static DateOrder date_order(Words words)
{
    if ((words.day_first > 0) == (words.month_first > 0))
        return ORDER_UNKNOWN;
    return words.day_first ? ORDER_DAY_FIRST : ORDER_MONTH_FIRST;
}

/* Most values occur once, so their indicators could only memorise rows. */
static bool rarely_repeats(double distinct, double cells)
{
    return distinct > FEW_VALUES ? 2 * distinct > cells : distinct == cells && cells > 2;
}

/* The start of the word after this one, as in order_id, order.id or OrderId; or NULL. */
static const char *next_word(const char *word, size_t *length)
{
    const unsigned char *at = (const unsigned char *)word;
    while (isalnum(*at) && !(at > (const unsigned char *)word && islower(at[-1]) && isupper(*at)))
        at++;
    *length = (size_t)((const char *)at - word);
    return *at ? (const char *)at + !isalnum(*at) : NULL;
}

static bool is_among(const char *word, size_t length, const char *const *words)
{
    while (*words && !cell_is_word((TableCell){.text = word, .length = length}, *words))
        words++;
    return *words;
}

/* How strongly a name suggests that whole numbers only name things. */
typedef enum { NAMES_NOTHING, NAMES_IF_COUNTING, NAMES_IF_DISTINCT, NAMES_THINGS } NameHint;

static NameHint name_hint(const char *name)
{
    static const char *const IDS[] = {"id", "uid", "identifier", NULL};
    static const char *const NUMBERS[] = {"no", "nr", "num", "number", "key", NULL};
    static const char *const ROWS[] = {"index", "row", "rownames", "obs", "...1", NULL};
    size_t length = 0;
    const char *word = name;
    for (const char *next;; word = next) {
        next = next_word(word, &length);
        if (is_among(word, length, IDS))
            return NAMES_THINGS;
        if (!next)
            break;
    }
    if (is_among(word, length, NUMBERS) || is_among(name, strlen(name), ROWS))
        return NAMES_IF_DISTINCT;
    /* R calls a column of row names X when it reads them back. */
    bool ends_in_id = length > 2 && !strcasecmp(word + length - 2, "id");
    return ends_in_id || !strcmp(name, "X") ? NAMES_IF_COUNTING : NAMES_NOTHING;
}

typedef struct {
    bool whole;
    double range;
} Numbers;

static Numbers measure_numbers(const ColumnTally *tally)
{
    enum { FRACTION, GREATEST, MINUS_LEAST, FACTS };
    double most[FACTS] = {0, -INFINITY, -INFINITY};
    for (int64_t i = 0; i < tally->value_count; i++) {
        most[FRACTION] = max_real(most[FRACTION], tally->value[i] != rint(tally->value[i]));
        most[GREATEST] = max_real(most[GREATEST], tally->value[i]);
        most[MINUS_LEAST] = max_real(most[MINUS_LEAST], -tally->value[i]);
    }
    ranks_reduce(most, FACTS, REDUCE_MAX);
    return (Numbers){most[FRACTION] == 0, most[GREATEST] + most[MINUS_LEAST]};
}

static bool decide_numbers(Decision *decision, const char *name, const ColumnTally *tally,
                           const Peers *peers, Error *error)
{
    NameHint hint = name_hint(name);
    decision->kind = COLUMN_NUMBER;
    Numbers numbers = hint == NAMES_NOTHING ? (Numbers){0} : measure_numbers(tally);
    int32_t distinct;
    if (!numbers.whole)
        return true;
    if (!survey_count_distinct(tally, peers, &distinct, error))
        return false;
    bool unique = distinct == tally->numbers && distinct > FEW_VALUES;
    bool counts = hint == NAMES_IF_DISTINCT || numbers.range < 2 * tally->numbers;
    if (hint == NAMES_THINGS ? rarely_repeats(distinct, tally->numbers) : unique && counts)
        decision->kind = COLUMN_IDENTIFIER;
    else if (hint == NAMES_THINGS && distinct > 2) /* two values are an indicator already */
        decision->kind = COLUMN_CATEGORY;
    return true;
}

static bool decide_words(Decision *decision, const char *name, const ColumnTally *tally,
                         Words words, const Peers *peers, Error *error)
{
    enum { FEW_WORDS = 3, STRAY_SHARE = 20, RARE_SHARE = 100 };
    int32_t numbers = 0;
    if (tally->numbers > 0 && !survey_count_distinct(tally, peers, &numbers, error))
        return false;
    double cells = tally->numbers + tally->words + tally->gap_words;
    bool unique = rarely_repeats(numbers + tally->levels.count, cells);
    bool mostly_numbers = tally->numbers > tally->words;
    bool measured = numbers > FEW_VALUES || (2 * numbers > tally->numbers && mostly_numbers);
    bool stray = words.count <= FEW_WORDS || STRAY_SHARE * tally->words < tally->numbers;
    bool serials = unique && measure_numbers(tally).whole; /* as tickets 2666 and PC 17599 are */
    bool amounts =
        2 * words.amounts > words.count && (measured || unique || words.count > FEW_VALUES);
    bool meant_as_numbers = amounts || (measured && (stray || (mostly_numbers && !serials)));
    if (meant_as_numbers && name_hint(name) != NAMES_THINGS)
        decision->kind = COLUMN_NUMBER;
    else
        decision->kind = unique ? COLUMN_IDENTIFIER : COLUMN_CATEGORY;
    decision->doubtful = decision->kind == COLUMN_CATEGORY && mostly_numbers &&
                         (tally->words == 1 || RARE_SHARE * tally->words < tally->numbers);
    return true;
}

bool decide_column(Decision *decision, const char *name, const ColumnTally *tally,
                   const Peers *peers, Error *error)
{
    *decision = (Decision){.kind = tally->gap_words > 0 ? COLUMN_CATEGORY : COLUMN_EMPTY};
    if (tally->words == 0)
        return tally->numbers == 0 || decide_numbers(decision, name, tally, peers, error);
    Words words = classify_words(tally->levels);
    if (2 * words.dates <= words.count || tally->numbers > tally->words)
        return decide_words(decision, name, tally, words, peers, error);
    *decision = (Decision){COLUMN_DATE, .order = date_order(words)};
    return true;
}
