/* Binary parts whose features cannot be brought to a common form: those with medians, products,
 * alleles, or names that are no table's. All must then have the very same. */
#pragma once

#include "io/parts/parts.h"

/* Whether any rank has such a part. */
bool parts_have_fixed_schema(RankParts parts);

bool parts_share_fixed_schema(RankParts parts, Schema *schema, Error *error);
