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

/* The slot that holds the value, or else the free one that would. As number 0 stands for the value
 * 0, a free slot is a match for it. */
static inline int find_slot(const Codebook *book, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    int slot = (int)((bits ^ bits >> 32) * 0x9e3779b97f4a7c15U >> 48) % CODEBOOK_SLOTS;
    while (book->value[book->number[slot]] != value && book->number[slot] != 0)
        slot = (slot + 1) % CODEBOOK_SLOTS;
    return slot;
}

static bool is_float(double value)
{
    return fabs(value) <= FLT_MAX && (float)value == value;
}

void codebook_add(Codebook *book, const double *values, int64_t count)
{
    int64_t e = 0, nonzeros = 0;
    for (; e < count && book->distinct <= MOST_CODES; e++) {
        int slot = find_slot(book, values[e]);
        nonzeros += values[e] != 0;
        if (book->value[book->number[slot]] == values[e])
            continue;
        book->number[slot] = (uint16_t)++book->distinct;
        book->slot[book->distinct] = (uint16_t)slot;
        book->value[book->distinct] = values[e];
        book->too_fine |= !is_float(values[e]);
    }
    for (; e < count; e++) {
        nonzeros += values[e] != 0;
        book->too_fine = book->too_fine || !is_float(values[e]);
    }
    book->nonzeros += nonzeros;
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

static inline int code_of(const Codebook *book, double value)
{
    return book->code[book->number[find_slot(book, value)]];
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
