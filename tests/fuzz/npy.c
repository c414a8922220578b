/* Fuzzes the reader of NumPy arrays, as data and as values. */
#include "fuzz/fuzz.h"

#include <string.h>

/* The first byte picks the options, in the place of the magic one. */
void fuzz(Input input)
{
    static const char MAGIC[] = "\x93NUMPY";
    if (input.size < strlen(MAGIC))
        return;
    uint8_t choice = input.bytes[0], *bytes = COPY(input.arena, uint8_t, input.bytes, input.size);
    memcpy(bytes, MAGIC, sizeof MAGIC - 1);
    const char *path = memory_file(bytes, input.size, input.arena);
    fuzz_binary(input, path,
                (ReadOptions){.missing = (MissingRule)(choice % 3),
                              .transpose = choice & 4,
                              .temporary = choice >= 0xf0 ? "" : NULL});
    Values values;
    Error error;
    ValuesWanted wanted = {choice & 8 ? VALUES_EXTENDED : VALUES_TARGETS, .what = "targets"};
    REQUIRE(values_read(&values, path, wanted, input.arena, &error) || error.kind == ERROR_INPUT);
}
