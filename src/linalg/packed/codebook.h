/* Choosing the smallest encoding of some values, which may come in pieces. Tally them all with
 * codebook_add, call codebook_choose, and pass them again to codebook_encode. -0 counts as 0. */
#pragma once

#include <stdbool.h>

#include "linalg/packed/encoding.h"

enum { MOST_CODES = 256, SLOT_BITS = 13, CODEBOOK_SLOTS = 1 << SLOT_BITS };

typedef enum { LAYOUT_SMALLEST, LAYOUT_FULL, LAYOUT_SPARSE } ColumnLayout;

/* All zero is an empty book. */
typedef struct {
    int64_t nonzeros;
    int distinct; /* of those; the count stops once it is above MOST_CODES */

    /* Set by codebook_choose. A sparse column lists the rows of its non-zeros, and has codes for
     * those alone. A byte dictionary of evenly spaced values rises in proportion to the code. */
    Encoding encoding;
    bool sparse, has_dictionary;
    double dictionary[MOST_CODES];

    /* Private. The distinct values are numbered as they come, and number 0 is the value 0. */
    bool too_fine; /* one of them is no float */
    double value[MOST_CODES + 2];
    uint8_t code[MOST_CODES + 2];
    uint16_t slot[MOST_CODES + 2];
    uint16_t number[CODEBOOK_SLOTS]; /* a hash table, where 0 marks a free slot */
} Codebook;

/* Empties a book faster than zeroing it would. */
void codebook_clear(Codebook *book);

/* The values must be finite. Zeros may be left out. */
void codebook_add(Codebook *book, const double *values, int64_t count);

/* The same for `count` entries of a packed column, from `first` on. It is faster than decoding. */
void codebook_add_packed(Codebook *book, const PackedColumn *column, int64_t first, int64_t count);

/* For a column of so many rows, where those that were not added hold 0. */
void codebook_choose(Codebook *book, int64_t rows, ColumnLayout layout);

/* Or else, for fewer than MOST_CODES non-zeros: bytes that number the values as they came, after 0.
 */
void codebook_choose_numbers(Codebook *book);

/* Adds values and writes those numbers in one pass. False once they are too many. */
bool codebook_number(Codebook *book, const double *values, int64_t count, uint8_t *numbers);

/* The value of each number. */
static inline const double *codebook_numbered(const Codebook *book)
{
    return book->value;
}

/* The room for the codes of so many entries, and for the dictionary. */
int64_t codebook_bytes(const Codebook *book, int64_t entries);

/* Writes encoding_bytes(count) bytes. In 2 bits, each piece but the last must have a multiple of 4
 * values. */
void codebook_encode(const Codebook *book, const double *values, int64_t count, void *codes);

/* From a packed column's entries to the codes of a book that has their values, and has codes. */
typedef struct {
    const Codebook *book;
    PackedColumn from;
    uint8_t code[MOST_CODES];
} Recoding;

void recoding_init(Recoding *recoding, const Codebook *book, const PackedColumn *from);

/* As codebook_encode, for `count` entries from `first` on. */
void recoding_apply(const Recoding *recoding, int64_t first, int64_t count, void *codes);
