/* The text files beside a PLINK .bed: the .bim lists its variants, and the .fam its people. */
#pragma once

#include "io/types/values.h"

/* The path with another extension, such as ".bim". NULL if memory ran out. */
const char *bed_sibling(const char *path, const char *extension, Arena *arena);

/* A variant without an identifier is called CHROMOSOME:POSITION. Names may repeat. */
typedef struct {
    int32_t count;
    const char **names, **alleles;
    const char **other_alleles; /* NULL unless asked for */
} Variants;

bool bim_read(Variants *variants, const char *path, bool other_alleles, Arena *arena, Error *error);

/* Each person's phenotype, which is NaN where it is missing. */
bool fam_read(Values *phenotypes, const char *path, Arena *arena, Error *error);

/* For a message: the name on that line of either file, counted from 0, or "?". */
Excerpt bed_list_name(const char *path, int32_t index);
