/* What --auto makes of a column. No decision looks at the targets. */
#pragma once

#include "io/prepare/survey.h"

typedef struct {
    ColumnKind kind;
    DateOrder order;
    bool doubtful; /* categorical only because of a rare word among its numbers */
} Decision;

/* A column that is meant as numbers or dates gets that kind even if some cells are not, so that
 * reading it refuses them. */
bool decide_column(Decision *decision, const char *name, const ColumnTally *tally,
                   const Peers *peers, Error *error);
