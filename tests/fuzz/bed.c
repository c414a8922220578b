/* Fuzzes the reader of PLINK's file sets. An input is a byte that picks the options, and then the
 * .bim, the .fam and the calls, with a ~ between them. The calls repeat until the size suits. */
#include "fuzz/fuzz.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/scalar.h"

static const char *const EXTENSIONS[] = {".bim", ".fam", ".bed"};
static char folder[] = "/tmp/proxfit-fuzz-XXXXXX";
static char paths[COUNT_OF(EXTENSIONS)][sizeof folder + sizeof "/g.bed"];

static void remove_folder(void)
{
    for (int k = 0; k < COUNT_OF(paths); k++)
        unlink(paths[k]);
    rmdir(folder);
}

/* The names are links to files in memory. */
static void link_file(int k, const void *bytes, size_t count, Arena *arena)
{
    if (!*paths[0])
        REQUIRE(mkdtemp(folder) && atexit(remove_folder) == 0);
    snprintf(paths[k], sizeof paths[k], "%s/g%s", folder, EXTENSIONS[k]);
    const char *target = memory_file(bytes, count, arena);
    char old[64] = "";
    if (readlink(paths[k], old, sizeof old - 1) < 0 || strcmp(old, target) != 0) {
        unlink(paths[k]);
        REQUIRE(symlink(target, paths[k]) == 0);
    }
}

void fuzz(Input input)
{
    static const char *NAMES[] = {"rs2", "rs1"}, *ALLELES[] = {"G", "A"};
    static const Schema MODEL = {2, 1, NAMES, .alleles = ALLELES};
    if (input.size == 0)
        return;
    const uint8_t *at = input.bytes + 1, *end = input.bytes + input.size;
    int64_t lines[2] = {0};
    for (int k = 0; k < 2; k++) {
        const uint8_t *start = at;
        for (; at < end && *at != '~'; at++)
            lines[k] += *at == '\n';
        link_file(k, start, (size_t)(at - start), input.arena);
        at += at < end;
    }
    int64_t size = 3 + lines[0] * ((lines[1] + 3) / 4);
    uint8_t *bed = memcpy(ALLOC(input.arena, uint8_t, size), "\x6c\x1b\x01", 3);
    for (int64_t i = 3; at < end && i < size; i++)
        bed[i] = at[(i - 3) % (end - at)];
    link_file(2, bed, (size_t)size, input.arena);
    if (fuzz_binary(input, paths[2], (ReadOptions){.missing = (MissingRule)(input.bytes[0] % 3)}))
        fuzz_rows(input, paths[2], (ReadOptions){.schema = &MODEL});
}
