#include "io/binary/bed_lists.h"

#include <math.h>
#include <string.h>

#include "io/stream/lines.h"
#include "io/text/number.h"

#include "io/text/text_pool.h"

enum { FIELDS = 6 };
enum { BIM_CHROMOSOME, BIM_NAME, BIM_DISTANCE, BIM_POSITION, BIM_ALLELE, BIM_OTHER_ALLELE };
enum { FAM_PHENOTYPE = 5 };

const char *bed_sibling(const char *path, const char *extension, Arena *arena)
{
    const char *base = strrchr(path, '/'), *end = NULL;
    base = base ? base : path;
    for (const char *at = base; (at = strstr(at, ".bed")); at++)
        end = !at[strlen(".bed")] || at[strlen(".bed")] == '.' ? at : end;
    const char *stem = end ? arena_text(arena, path, (size_t)(end - path)) : path;
    return stem ? arena_join(arena, stem, extension, "") : NULL;
}

/* Splits the next line that is not blank. Past the last, lines->text is NULL. */
static bool next_record(Lines *lines, char *fields[FIELDS], Error *error)
{
    for (int count = 0; count == 0;) {
        if (!lines_next(lines, error))
            return false;
        if (!lines->text)
            return true;
        char *rest = NULL;
        for (char *at = lines->text; count < FIELDS && (at = strtok_r(at, " \t", &rest)); at = NULL)
            fields[count++] = at;
        if (count > 0 && count < FIELDS)
            return FAIL_AT(error, lines->name, lines->number,
                           "%d fields, but PLINK's lines have %d; is the file truncated?", count,
                           FIELDS);
    }
    return lines->number < INT32_MAX ||
           FAIL_AT(error, lines->name, lines->number, "more than %d lines", INT32_MAX);
}

static const char *keep_name(char *const fields[FIELDS], TextPool *pool, Arena *arena)
{
    if (strcmp(fields[BIM_NAME], ".") != 0)
        return text_pool_clean(pool, fields[BIM_NAME], arena);
    SCOPED_ARENA(scratch);
    const char *place = arena_join(&scratch, fields[BIM_CHROMOSOME], ":", fields[BIM_POSITION]);
    arena->failed |= scratch.failed;
    return place ? text_pool_clean(pool, place, arena) : NULL;
}

bool bim_read(Variants *variants, const char *path, bool other_alleles, Arena *arena, Error *error)
{
    SCOPED_ARENA(scratch);
    Lines lines;
    TextPool pool = {0};
    *variants = (Variants){0};
    if (!lines_open(&lines, path, &scratch, error))
        return false;
    for (char *fields[FIELDS] = {0}; next_record(&lines, fields, error);) {
        if (!lines.text)
            return variants->count > 0 || FAIL_AT(error, path, 0, "the file lists no variant");
        int32_t j = variants->count++;
        if (!RESERVE(arena, variants->names, j + 1) || !RESERVE(arena, variants->alleles, j + 1) ||
            (other_alleles && !RESERVE(arena, variants->other_alleles, j + 1)))
            return FAIL_MEMORY(error);
        variants->names[j] = keep_name(fields, &pool, arena);
        variants->alleles[j] = text_pool_clean(&pool, fields[BIM_ALLELE], arena);
        if (other_alleles)
            variants->other_alleles[j] = text_pool_clean(&pool, fields[BIM_OTHER_ALLELE], arena);
        if (!arena_ok(arena, error))
            return false;
    }
    return false;
}

/* Controls are 1 and cases 2, and beside those 0 is missing too. */
static void mark_missing_status(Values *phenotypes)
{
    bool cases = false;
    for (int32_t i = 0; i < phenotypes->rows; i++) {
        double value = phenotypes->value[i];
        if (!isnan(value) && value != 0 && value != 1 && value != 2)
            return;
        cases |= value == 2;
    }
    for (int32_t i = 0; cases && i < phenotypes->rows; i++)
        phenotypes->value[i] = phenotypes->value[i] == 0 ? NAN : phenotypes->value[i];
}

bool fam_read(Values *phenotypes, const char *path, Arena *arena, Error *error)
{
    const double missing = -9;
    SCOPED_ARENA(scratch);
    Lines lines;
    *phenotypes = (Values){.file = path, .columns = 1};
    if (!lines_open(&lines, path, &scratch, error))
        return false;
    for (char *fields[FIELDS] = {0}; next_record(&lines, fields, error);) {
        if (!lines.text) {
            mark_missing_status(phenotypes);
            return phenotypes->rows > 0 || FAIL_AT(error, path, 0, "the file lists no person");
        }
        int32_t i = phenotypes->rows++;
        if (!RESERVE(arena, phenotypes->value, i + 1) || !RESERVE(arena, phenotypes->line, i + 1))
            return FAIL_MEMORY(error);
        double value;
        bool known = number_parse(fields[FAM_PHENOTYPE], &value) && value != missing;
        phenotypes->value[i] = known ? value : NAN;
        phenotypes->line[i] = lines.number;
    }
    return false;
}

Excerpt bed_list_name(const char *path, int32_t index)
{
    SCOPED_ARENA(arena);
    Lines lines;
    Error ignored;
    char *fields[FIELDS] = {0};
    if (lines_open(&lines, path, &arena, &ignored))
        while (next_record(&lines, fields, &ignored) && lines.text)
            if (index-- == 0)
                return excerpt_of(fields[BIM_NAME]);
    return excerpt_of("?");
}
