/* Fuzzes the LIBSVM reader. */
#include "fuzz/fuzz.h"

void fuzz(Input input)
{
    Dataset dataset;
    Schema schema = {.features = 3, .index_base = 1};
    ReadOptions options = {.format = FORMAT_LIBSVM, .schema = input.size % 4 ? NULL : &schema};
    options.targets_optional = input.size % 3 == 0;
    fuzz_dataset(input, options, &dataset);
    fuzz_rows(input, input.path, (ReadOptions){.schema = &schema});
}
