/* Fuzzes the table reader, without and with a schema, and as a stream. */
#include "fuzz/fuzz.h"

#include "base/scalar.h"

void fuzz(Input input)
{
    static const ReadOptions OPTIONS[] = {
        {.format = FORMAT_CSV},
        {.categorical = "2"},
        {.target = "3,1"},
        {.target = "2", .ignore = "1", .categorical = "3"},
        {.automatic = true, .missing = MISSING_IMPUTE},
        {.automatic = true,
         .missing = MISSING_DROP,
         .reference = true,
         .sides = {{"weights", "3", .needed = true}},
         .side_count = 1},
        {.missing = MISSING_IMPUTE, .categorical = "3", .interact = "2:3,2:2"},
    };
    Dataset dataset, again;
    Error error;
    if (!fuzz_dataset(input, OPTIONS[input.size % COUNT_OF(OPTIONS)], &dataset))
        return;
    ReadOptions as_for_a_model = {.format = FORMAT_CSV, .schema = &dataset.schema};
    if (dataset_read(&again, input.path, NULL, &as_for_a_model, input.arena, &error))
        REQUIRE(dataset_is_sound(&again));
    fuzz_rows(input, input.path, (ReadOptions){.schema = &dataset.schema, .keep = "2,1"});
}
