/* A file's columns as features, made as they are read: chosen and ordered for a model, without
 * dropped rows, and with missing values refused or imputed. */
#pragma once

#include "base/threads.h"
#include "io/binary/raw.h"

typedef enum {
    RECODE_VALUE,
    RECODE_OTHER_ALLELE, /* 2 less the value */
    RECODE_INDICATOR,    /* of the gaps. It follows the value of its column, if that is wanted */
} Recode;

typedef struct {
    int32_t count;    /* of the columns that result. Each has an entry in the next four lists */
    int32_t *feature; /* ascending; NULL: 0, 1, 2, ... */
    int32_t *column;  /* of the file; NULL: 0, 1, 2, ... */
    uint8_t *recode;  /* NULL: RECODE_VALUE */
    double *median;   /* NULL: a gap is refused */

    const Range *kept; /* runs of rows; NULL: all */
    int32_t runs;
    const char *advice; /* ends the refusal of a gap */
} Recoding;

/* The result refers to the recoding's arrays. */
const DiskMatrix *recoded_matrix(const RawData *raw, Recoding recoding, Arena *arena, Error *error);
