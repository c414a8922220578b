/* Choosing the smallest encoding of some values, which may come in pieces. Tally them all with
 * codebook_add, call codebook_choose, and pass them again to codebook_encode. -0 counts as 0. */
#pragma once

#include <stdbool.h>

#include "linalg/packed/encoding.h"

enum { MOST_CODES = 256, CODEBOOK_SLOTS = 1 << 13 };

typedef enum { LAYOUT_SMALLEST, LAYOUT_FULL, LAYOUT_SPARSE } ColumnLayout;

/* All zero is an empty book. */
typedef struct {
    int64_t nonzeros;

    /* Set by codebook_choose. A sparse column lists the rows of its non-zeros, and has codes for
     * those alone. A byte dictionary of evenly spaced values rises in proportion to the code. */
    Encoding encoding;
    bool sparse, has_dictionary;
    double dictionary[MOST_CODES];

    /* Private. The distinct values are numbered as they come, and number 0 is the value 0. */
    int distinct;  /* the last number; above MOST_CODES there are too many to keep */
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

/* For a column of so many rows, where those that were not added hold 0. */
void codebook_choose(Codebook *book, int64_t rows, ColumnLayout layout);

/* Writes encoding_bytes(count) bytes. In 2 bits, each piece but the last must have a multiple of 4
 * values. */
void codebook_encode(const Codebook *book, const double *values, int64_t count, void *codes);
