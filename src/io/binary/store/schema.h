/* The sections of a store that say how its features were made. */
#pragma once

#include "io/binary/store/block_writer.h"
#include "io/binary/store/sections.h"

/* The names, the alleles, and the categorical columns or the preparation. */
void schema_put_sections(BlockWriter *writer, const Schema *schema);

/* Into a schema that has its number of features and its rule for missing values. */
bool schema_take_sections(Schema *schema, const Sections *sections, Arena *arena, Error *error);

/* The options that the data was read with. Reading the store takes the same again, and no others.
 */
void options_put_section(BlockWriter *writer, const ReadOptions *options);
bool options_check_section(const ReadOptions *options, MissingRule rule, const Sections *sections,
                           Error *error);
