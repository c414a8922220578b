/* Certificates: JSON, written and read one fit at a time. man/proxfit.5 has the format. */
#pragma once

#include "io/output/output.h"
#include "io/stream/stream.h"
#include "spec/fit.h"

/* Format 2 may leave a dual point for verify to derive. */
enum { CERTIFICATE_FULL = 1, CERTIFICATE_COMPACT = 2 };

/* For rows that are spread over processes. Each process calls the relay with its own rows; the
 * first then passes all the rows, in order, to `take`. */
typedef void RowTaker(void *context, const double *values, int64_t rows);
typedef void RowRelay(const double *values, int64_t rows, int32_t width, RowTaker *take,
                      void *context);

typedef struct {
    RowRelay *relay; /* NULL: all rows are here */
    Output *output;
    int32_t outputs;
    int64_t rows, rows_written;
    int32_t fits_written;
} CertificateWriter;

/* Begin, add each of the model's fits in order, end; then commit the output. */
void certificate_begin(CertificateWriter *writer, Output *output, int format, int64_t rows,
                       int32_t outputs);

/* Where proof or its u is NULL, the dual point is null. */
void certificate_add(CertificateWriter *writer, const Fit *fit, const Proof *proof);
void certificate_end(CertificateWriter *writer);

typedef struct {
    int64_t at; /* row * outputs + output */
    double value;
} DualEntry;

/* One fit's entry. Of `fit`, only lambda, objective, dual, the gaps and the status are set. */
typedef struct {
    Fit fit;
    Proof proof;
    int64_t rows; /* of the dual point */
    int32_t outputs;

    /* Then proof.u is NULL. u is `scale` times the loss's derivative, but for the entries, whose
     * places ascend. With a scale of NAN, verify searches for the whole dual point. */
    bool derived;
    double scale;
    const DualEntry *entries;
    int64_t entry_count;
} Claim;

/* As certificate_add, for a claim that may be derived, and so needs format 2. */
void certificate_add_claim(CertificateWriter *writer, const Fit *fit, const Claim *claim);

typedef struct CertificateReader CertificateReader;

CertificateReader *certificate_open(const char *path, Arena *arena, Error *error);
CertificateReader *certificate_attach(Stream *stream, Arena *arena, Error *error);

/* The highest format that it may have: the file can state it after its fits. */
int certificate_format(const CertificateReader *reader);

/* Points `claim` at the next entry, valid until the next call, or at NULL after the last. */
bool certificate_next(CertificateReader *reader, const Claim **claim, Error *error);

/* An entry and its arrays, which are reused, and belong to the reader's arena. It starts as 0. */
typedef struct {
    Claim claim;
    double *u, *anchor, *linear, *vectors[1 + MAX_PLUS];
    DualEntry *entries;
} ClaimRoom;

/* The same, but the entry is valid until that room is used again. */
bool certificate_next_into(CertificateReader *reader, ClaimRoom *room, const Claim **claim,
                           Error *error);
