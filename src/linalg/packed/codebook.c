#include "linalg/packed/codebook.h"

#include <float.h>
#include <string.h>

#include "base/scalar.h"
#include "linalg/packed/grid.h"

void codebook_clear(Codebook *book)
{
    for (int number = 1; number <= book->distinct; number++)
        book->number[book->slot[number]] = 0;
    book->nonzeros = book->distinct = 0;
    book->too_fine = false;
}

static inline uint64_t bits_of(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* The slot that holds the value, or else the free one that would. As number 0 stands for the value
 * 0, a free slot is a match for it. */
static inline unsigned find_slot(const Codebook *book, uint64_t bits)
{
    unsigned slot = (unsigned)((bits ^ bits >> 32) * 0x9e3779b97f4a7c15U >> (64 - SLOT_BITS));
    while (__builtin_expect(bits_of(book->value[book->number[slot]]) != bits, false) &&
           book->number[slot] != 0)
        slot = (slot + 1) % CODEBOOK_SLOTS;
    return slot;
}

static bool is_float(double value)
{
    return fabs(value) <= FLT_MAX && (float)value == value;
}

/* The value's number, which may be a new one. */
static inline int enter(Codebook *book, double value)
{
    value += 0.0; /* for -0 */
    unsigned slot = find_slot(book, bits_of(value));
    if (__builtin_expect(bits_of(book->value[book->number[slot]]) != bits_of(value), false)) {
        book->number[slot] = (uint16_t)++book->distinct;
        book->slot[book->distinct] = (uint16_t)slot;
        book->value[book->distinct] = value;
        book->too_fine |= !is_float(value);
    }
    return book->number[slot];
}

void codebook_add(Codebook *book, const double *values, int64_t count)
{
    int64_t e = 0, nonzeros = 0;
    for (; e < count && book->distinct <= MOST_CODES; e++)
        nonzeros += enter(book, values[e]) != 0;
    for (; e < count; e++) {
        nonzeros += values[e] != 0;
        book->too_fine = book->too_fine || !is_float(values[e]);
    }
    book->nonzeros += nonzeros;
}

bool codebook_number(Codebook *book, const double *values, int64_t count, uint8_t *numbers)
{
    for (int64_t e = 0; e < count; e++) {
        int number = enter(book, values[e]);
        if (number >= MOST_CODES)
            return false;
        numbers[e] = (uint8_t)number;
    }
    return true;
}

/* Neighbouring codes are often equal, and so are counted apart. */
static void count_codes(const PackedColumn *column, int64_t first, int64_t count, uint32_t *total)
{
    enum { WAYS = 4 };
    uint32_t counts[WAYS][MOST_CODES] = {0};
    const uint8_t *bytes = column->codes;
    int64_t e = first, end = first + count;
    for (; column->encoding == ENCODING_BYTE && e + WAYS <= end; e += WAYS)
#pragma GCC unroll 4
        for (int way = 0; way < WAYS; way++)
            counts[way][bytes[e + way]]++;
    for (; e < end; e++)
        counts[e % WAYS][packed_code(column, e)]++;
    for (int code = 0; code < MOST_CODES; code++)
        total[code] = counts[0][code] + counts[1][code] + counts[2][code] + counts[3][code];
}

void codebook_add_packed(Codebook *book, const PackedColumn *column, int64_t first, int64_t count)
{
    if (column->encoding == ENCODING_ONES && count > 0) {
        codebook_add(book, &(double){1}, 1);
        book->nonzeros += count - 1;
        return;
    }
    if (encoding_codes(column->encoding) == 0 || count < MOST_CODES) {
        for (int64_t e = first; e < first + count; e++)
            codebook_add(book, &(double){packed_value(column, e)}, 1);
        return;
    }
    uint32_t total[MOST_CODES];
    count_codes(column, first, count, total);
    for (int code = 0; code < encoding_codes(column->encoding); code++) {
        double value = packed_meaning(column, code);
        if (total[code] > 0 && value != 0) {
            codebook_add(book, &value, 1);
            book->nonzeros += total[code] - 1;
        }
    }
}

/* Whether each value is a code of the encoding. */
static bool are_own_codes(const Codebook *book, Encoding encoding)
{
    for (int number = 1; number <= book->distinct; number++) {
        double value = book->value[number];
        if (!(value > 0 && value < encoding_codes(encoding) && value == (int)value))
            return false;
    }
    return true;
}

typedef struct {
    Encoding encoding;
    bool has_dictionary;
    int64_t bytes;
} Choice;

static Choice smallest(const Codebook *book, int64_t entries)
{
    int values = book->distinct + (entries > book->nonzeros);
    if (entries == book->nonzeros && (values == 0 || (values == 1 && book->value[1] == 1)))
        return (Choice){.encoding = ENCODING_ONES};
    Encoding whole = book->too_fine ? ENCODING_DOUBLE : ENCODING_FLOAT;
    Choice best = {whole, false, encoding_bytes(whole, entries)};
    for (Encoding encoding = ENCODING_TWO_BIT; encoding <= ENCODING_BYTE; encoding++) {
        if (values > encoding_codes(encoding))
            continue;
        Choice coded = {encoding, !are_own_codes(book, encoding),
                        encoding_bytes(encoding, entries)};
        coded.bytes += coded.has_dictionary ? encoding_codes(encoding) * sizeof(double) : 0;
        best = coded.bytes < best.bytes ? coded : best;
    }
    return best;
}

/* Makes each value's level its code, if they lie on a grid and no two share a level. */
static bool code_by_grid(Codebook *book, int first)
{
    Grid grid;
    bool taken[MOST_CODES] = {0};
    if (!grid_find(book->value + first, book->distinct + 1 - first, &grid, book->code + first))
        return false;
    for (int number = first; number <= book->distinct; number++) {
        if (taken[book->code[number]])
            return false;
        taken[book->code[number]] = true;
    }
    for (int code = 0; code < MOST_CODES; code++)
        book->dictionary[code] = grid.origin + grid.step * code;
    return isfinite(book->dictionary[MOST_CODES - 1]);
}

/* The rank does not depend on the order in which the values came. Spare codes repeat the least. */
static void code_by_rank(Codebook *book, int first)
{
    double least = INFINITY;
    for (int number = first; number <= book->distinct; number++) {
        int rank = 0;
        for (int other = first; other <= book->distinct; other++)
            rank += book->value[other] < book->value[number];
        book->code[number] = (uint8_t)rank;
        least = min_real(least, book->value[number]);
    }
    for (int code = 0; code < encoding_codes(book->encoding); code++)
        book->dictionary[code] = least;
}

/* For the values from number `first` on. */
static void assign_codes(Codebook *book, int first)
{
    if (!book->has_dictionary) {
        for (int number = 0; number <= book->distinct; number++)
            book->code[number] = (uint8_t)book->value[number];
        return;
    }
    if (book->encoding != ENCODING_BYTE || !code_by_grid(book, first))
        code_by_rank(book, first);
    for (int number = first; number <= book->distinct; number++)
        book->dictionary[book->code[number]] = book->value[number];
}

void codebook_choose(Codebook *book, int64_t rows, ColumnLayout layout)
{
    Choice full = smallest(book, rows), sparse = smallest(book, book->nonzeros);
    sparse.bytes += book->nonzeros * (int64_t)sizeof(int32_t);
    book->sparse = layout == LAYOUT_SMALLEST ? sparse.bytes < full.bytes : layout == LAYOUT_SPARSE;
    book->encoding = (book->sparse ? sparse : full).encoding;
    book->has_dictionary = (book->sparse ? sparse : full).has_dictionary;
    if (encoding_codes(book->encoding) > 0)
        assign_codes(book, book->sparse || book->nonzeros == rows);
}

void codebook_choose_numbers(Codebook *book)
{
    book->encoding = ENCODING_BYTE;
    book->has_dictionary = true;
    for (int code = 0; code < MOST_CODES; code++) {
        book->code[code] = (uint8_t)code;
        book->dictionary[code] = code <= book->distinct ? book->value[code] : 0;
    }
}

int64_t codebook_bytes(const Codebook *book, int64_t entries)
{
    return encoding_bytes(book->encoding, entries) +
           (book->has_dictionary ? encoding_codes(book->encoding) * (int64_t)sizeof(double) : 0);
}

static inline int code_of(const Codebook *book, double value)
{
    return book->code[book->number[find_slot(book, bits_of(value + 0.0))]];
}

void codebook_encode(const Codebook *book, const double *values, int64_t count, void *codes)
{
    uint8_t *restrict bytes = codes;
    switch (book->encoding) {
    case ENCODING_ONES:
        break;
    case ENCODING_TWO_BIT:
        memset(bytes, 0, (size_t)encoding_bytes(ENCODING_TWO_BIT, count));
        for (int64_t e = 0; e < count; e++)
            packed_set_code(ENCODING_TWO_BIT, bytes, e, code_of(book, values[e]));
        break;
    case ENCODING_BYTE:
        for (int64_t e = 0; e < count; e++)
            bytes[e] = (uint8_t)code_of(book, values[e]);
        break;
    case ENCODING_FLOAT:
        for (int64_t e = 0; e < count; e++)
            ((float *)codes)[e] = (float)(values[e] + 0.0);
        break;
    case ENCODING_DOUBLE:
        for (int64_t e = 0; e < count; e++)
            ((double *)codes)[e] = values[e] + 0.0;
    }
}

void recoding_init(Recoding *recoding, const Codebook *book, const PackedColumn *from)
{
    recoding->book = book;
    recoding->from = *from;
    for (int code = 0; code < encoding_codes(from->encoding); code++)
        recoding->code[code] = (uint8_t)code_of(book, packed_meaning(from, code));
}

void recoding_apply(const Recoding *recoding, int64_t first, int64_t count, void *codes)
{
    const PackedColumn from = recoding->from;
    const uint8_t *restrict table = recoding->code, *restrict bytes = from.codes;
    uint8_t *restrict out = codes;
    Encoding to = recoding->book->encoding;
    int64_t e = 0;
    if (from.encoding == ENCODING_BYTE && to == ENCODING_BYTE) {
#pragma GCC unroll 4
        for (; e < count; e++)
            out[e] = table[bytes[first + e]];
        return;
    }
    memset(out, 0, (size_t)encoding_bytes(to, count));
    for (const uint8_t *in = bytes + first; from.encoding == ENCODING_BYTE && e + 4 <= count;
         e += 4)
        out[e / 4] = (uint8_t)(table[in[e]] | table[in[e + 1]] << 2 | table[in[e + 2]] << 4 |
                               table[in[e + 3]] << 6);
    for (; e < count; e++)
        packed_set_code(to, out, e,
                        encoding_codes(from.encoding)
                            ? table[packed_code(&from, first + e)]
                            : code_of(recoding->book, packed_value(&from, first + e)));
}
