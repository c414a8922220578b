/* proxfit merge: joins the shards of a path. Shard I of N holds lambdas I, I + N, and so on. */
#include <stdlib.h>
#include <string.h>

#include "cli/commands/commands.h"
#include "cli/process/report.h"
#include "io/model/certificate.h"
#include "io/model/deviations.h"
#include "io/model/model.h"

typedef struct {
    CertificateReader *reader;
    const char *file;
    const Claim *next; /* NULL: it has no more */
} CertificateFile;

typedef struct {
    Model model;
    const char *file;
    CertificateFile *certificate;
} ShardFile;

/* The operands. */
typedef struct {
    ShardFile *parts;
    CertificateFile *certificates;
    int count, certificate_count;
} MergeFiles;

/* A certificate may start with this much white space. */
enum { PEEKED_BYTES = 256 };

static bool check_whole(const ShardFile *part, Error *error)
{
    const Model *model = &part->model;
    if (!model->shards)
        return FAIL_AT(error, part->file, 0, "not a shard: it was not made by 'path --shard'");
    int64_t place = model->shard - 1;
    bool whole = !model->unfinished && model->fit_count > 0;
    for (int32_t j = 0; whole && j < model->fit_count; j++, place += model->shards) {
        const Fit *fit = &model->fits[j];
        if (place >= model->grid_count || !model_same_lambda(fit->lambda, model->grid[place]))
            return FAIL_AT(error, part->file, 0, "fit %d does not belong to shard %d/%d", j + 1,
                           model->shard, model->shards);
        whole = fit->status != STATUS_INTERRUPTED;
    }
    return (whole && place >= model->grid_count) ||
           FAIL_AT(error, part->file, 0,
                   "the shard is unfinished; complete it with 'path --resume'");
}

static bool check_same_path(const ShardFile *part, const ShardFile *first, Error *error)
{
    const char *difference = model_difference(&part->model, &first->model);
    if (!difference && part->model.shards != first->model.shards)
        difference = "number of shards";
    return !difference ||
           FAIL_AT(error, part->file, 0, "not a shard of the same path as %s: they differ in '%s'",
                   first->file, difference);
}

static int by_shard(const void *a, const void *b)
{
    return ((const ShardFile *)a)->model.shard - ((const ShardFile *)b)->model.shard;
}

/* The parts are sorted by shard. */
static bool check_each_once(const ShardFile *parts, int count, Error *error)
{
    int32_t shards = parts[0].model.shards;
    for (int p = 1; p < count; p++)
        if (parts[p].model.shard == parts[p - 1].model.shard)
            return FAIL_AT(error, parts[p].file, 0, "shard %d/%d is also in %s",
                           parts[p].model.shard, shards, parts[p - 1].file);
    int present = 0;
    while (present < count && parts[present].model.shard == present + 1)
        present++;
    return present == shards ||
           FAIL_AT(error, parts[0].file, 0, "shard %d/%d is missing (%d of %d are)", present + 1,
                   shards, shards - count, shards);
}

static bool join(Model *whole, const ShardFile *parts, int count, Arena *arena, Error *error)
{
    *whole = parts[0].model;
    whole->shard = whole->shards = 0;
    whole->fit_count = whole->grid_count;
    whole->fits = ALLOC(arena, Fit, whole->fit_count);
    whole->supports = whole->supports ? ALLOC(arena, Support, whole->fit_count) : NULL;
    if (!arena_ok(arena, error))
        return false;
    for (int32_t k = 0; k < whole->fit_count; k++) {
        const Model *shard = &parts[k % count].model;
        whole->fits[k] = shard->fits[k / count];
        if (whole->supports)
            whole->supports[k] = shard->supports[k / count];
    }
    for (int p = 1; p < count; p++)
        if (!model_add_deviations(whole, &parts[p].model, arena, error))
            return false;
    return true;
}

static void free_arena(void *arena)
{
    arena_free(arena);
}

static bool read_operand(MergeFiles *files, const char *file, bool wants_certificates, Arena *arena,
                         Error *error)
{
    Arena *own =
        ALLOC(arena, Arena, 1); /* a model's file is closed at once, a certificate's later */
    if (!own || !arena_defer(arena, free_arena, own))
        return FAIL_MEMORY(error);
    Stream *stream = stream_open(file, own, error);
    const char *text = stream ? stream_peek(stream, PEEKED_BYTES, error) : NULL;
    if (!text)
        return false;
    if (text[strspn(text, " \t\n")] != '{') {
        ShardFile *part = &files->parts[files->count++];
        Lines lines;
        part->file = file;
        lines_attach(&lines, stream, own);
        bool ok = model_read_lines(&part->model, &lines, arena, error);
        arena_free(own);
        return ok && check_whole(part, error) && check_same_path(part, files->parts, error);
    }
    if (!wants_certificates)
        return FAIL_AT(error, file, 0, "a certificate, which only 'merge --certificate' joins");
    CertificateFile *certificate = &files->certificates[files->certificate_count++];
    *certificate = (CertificateFile){certificate_attach(stream, own, error), file, NULL};
    return certificate->reader && certificate_next(certificate->reader, &certificate->next, error);
}

static bool is_entry_of(const Claim *claim, const Fit *fit)
{
    return claim && claim->fit.lambda == fit->lambda &&
           (claim->fit.objective == fit->objective || isnan(claim->fit.objective));
}

/* A certificate belongs to the shard whose first fit it starts with. */
static bool match_certificates(const MergeFiles *files, Error *error)
{
    ShardFile *end = files->parts + files->count;
    for (int c = 0; c < files->certificate_count; c++) {
        CertificateFile *certificate = &files->certificates[c];
        ShardFile *part = files->parts;
        while (part < end && !is_entry_of(certificate->next, part->model.fits))
            part++;
        if (part == end)
            return FAIL_AT(error, certificate->file, 0, "not the certificate of any of the shards");
        if (part->certificate)
            return FAIL_AT(error, certificate->file, 0,
                           "shard %d/%d already has the certificate %s", part->model.shard,
                           part->model.shards, part->certificate->file);
        part->certificate = certificate;
    }
    for (const ShardFile *part = files->parts; part < end; part++)
        if (!part->certificate)
            return FAIL_AT(error, part->file, 0, "the shard's certificate is not among the files");
    return true;
}

/* The result is of format 2 if any part is. */
static bool join_certificates(const Model *whole, const MergeFiles *files, Output *output,
                              Error *error)
{
    if (!match_certificates(files, error))
        return false;
    int format = CERTIFICATE_FULL;
    for (int c = 0; c < files->count; c++)
        if (certificate_format(files->certificates[c].reader) == CERTIFICATE_COMPACT)
            format = CERTIFICATE_COMPACT;
    CertificateWriter writer;
    certificate_begin(&writer, output, format, 0, 0);
    for (int32_t k = 0; k < whole->fit_count; k++) {
        const ShardFile *part = &files->parts[k % files->count];
        CertificateFile *from = part->certificate;
        if (!is_entry_of(from->next, &whole->fits[k]))
            return FAIL_AT(error, from->file, 0, "it has no entry for fit %d of %s",
                           k / files->count + 1, part->file);
        certificate_add_claim(&writer, &whole->fits[k], from->next);
        if (!certificate_next(from->reader, &from->next, error))
            return false;
    }
    certificate_end(&writer);
    for (int c = 0; c < files->count; c++)
        if (files->certificates[c].next)
            return FAIL_AT(error, files->certificates[c].file, 0,
                           "it has more fits than its shard");
    return true;
}

bool command_merge(const Options *options, Arena *arena, Error *error)
{
    MergeFiles files = {.parts = ALLOC(arena, ShardFile, options->operand_count),
                        .certificates = ALLOC(arena, CertificateFile, options->operand_count)};
    Output *output = arena_ok(arena, error) ? output_open(options->output, arena, error) : NULL;
    Output *certificate = NULL;
    if (!output ||
        (options->certificate && !(certificate = output_open(options->certificate, arena, error))))
        return false;
    for (int i = 0; i < options->operand_count; i++)
        if (!read_operand(&files, options->operands[i], certificate, arena, error))
            return false;
    if (files.count == 0)
        return FAIL(error, ERROR_USAGE, "merge needs the shards' models beside their certificates");
    report_end_of_reading();
    qsort(files.parts, (size_t)files.count, sizeof *files.parts, by_shard);
    Model whole;
    if (!check_each_once(files.parts, files.count, error) ||
        !join(&whole, files.parts, files.count, arena, error) ||
        (certificate && !join_certificates(&whole, &files, certificate, error)) ||
        !model_write(&whole, output, error) ||
        !output_commit_all((Output *[]){certificate, output}, 2, "", error))
        return false;
    int32_t missed = 0;
    for (int32_t k = 0; k < whole.fit_count; k++)
        missed += whole.fits[k].status == STATUS_LIMIT;
    return !missed || FAIL(error, ERROR_NO_SOLUTION,
                           "%d of the %d merged fits had stopped at a limit; 'path --resume' "
                           "continues them",
                           missed, whole.fit_count);
}
