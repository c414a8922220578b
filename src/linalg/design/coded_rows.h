/* The codes of a dense packed design again, by rows. A row is decoded when it is visited. */
#pragma once

#include "linalg/design/design.h"

typedef struct CodedRows CodedRows;

/* Whether nearly all of the first `columns` columns are full and have codes. */
bool coded_rows_apply(const Design *design, int32_t columns);

CodedRows *coded_rows_new(const Design *design, int32_t columns, Arena *arena, Error *error);

/* Row i of A, centred and scaled. It lasts until another is asked for. */
Column coded_rows_at(CodedRows *rows, int32_t i);

void coded_rows_prefetch(const CodedRows *rows, int32_t i);
