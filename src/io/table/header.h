/* Detecting a header, by comparing each of the first records with the columns below it. */
#pragma once

#include "io/table/sample.h"
#include "io/types/dataset.h"

typedef struct {
    const TableSample *sample;
    const Schema *schema; /* a model's, or NULL */
    bool side;            /* see layout_find */
    bool target_first;    /* the first column is the target, by default */
    HeaderRule rule;
} HeaderClues;

typedef struct {
    const TableSample *sample;
    int record;        /* in the sample; -1: there is no header */
    int first_row;     /* the record at which the data begins */
    bool lacks_corner; /* R's write.table puts nothing above the row names */
} HeaderPlace;

HeaderPlace header_locate(HeaderClues clues);

/* Whether a record is 0, 1, 2, 3 and so on, which may be a row or the default header of pandas. */
bool header_is_ambiguous(const TableSample *sample, int record);

/* Whether a record that passes for a row is so unlike the others that it could hold names. */
bool header_is_possible(const TableSample *sample, int record);

/* Whether a record with a comment mark has the cells of a row, as in "#1001,2,3". */
bool comment_looks_like_row(const TableSample *sample, int record);
