/* Fuzzes the model reader. Whatever it accepts can be written, and used to read a table. */
#include "fuzz/fuzz.h"

#include "io/model/model.h"

void fuzz(Input input)
{
    Model model;
    Dataset dataset;
    Error error;
    if (!model_read(&model, input.path, input.arena, &error))
        return;
    Output *output = output_open("/dev/null", input.arena, &error);
    REQUIRE(output && (model_write(&model, output, &error) || error.kind == ERROR_SYSTEM));
    const char *table =
        memory_text(input.size % 2 ? "y,a,b\n1,2,u\n2,NA,v\n" : "1,2,3\n2,3,4\n", input.arena);
    ReadOptions options = {.schema = &model.schema, .targets_optional = true};
    if (dataset_read(&dataset, table, NULL, &options, input.arena, &error))
        REQUIRE(dataset_is_sound(&dataset));
    fuzz_rows(input, table, options);
}
