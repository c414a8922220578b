/* Settling a file's format, by its first lines and the options. */
#include <string.h>

#include "io/formats/formats.h"

static bool has_table_options(const ReadOptions *options)
{
    return options->target || options->ignore || options->categorical ||
           options->header != HEADER_AUTO;
}

const char *format_need_of_sides(const ReadOptions *options)
{
    if (options->keep)
        return "--keep needs a table";
    for (const SideColumn *side = options->sides; side < options->sides + options->side_count;
         side++)
        if (!side->optional)
            return side->recorded                  ? "the model takes a column from a table"
                   : !strcmp(side->option, "keep") ? "--keep needs a table"
                                                   : "@NAME needs a table, or a file of that name";
    return NULL;
}

/* What only a table has the columns for, or NULL. */
static const char *need_of_columns(const ReadOptions *options)
{
    if (format_need_of_sides(options))
        return format_need_of_sides(options);
    if (options->interact || options->reference ||
        (options->missing != MISSING_REFUSE && !options->automatic))
        return "--missing, --interact and --reference need a table";
    return NULL;
}

bool format_check_options(const ReadOptions *options, Format format, const char *file, Error *error)
{
    bool libsvm = format == FORMAT_LIBSVM, market = format == FORMAT_MATRIX_MARKET;
    const char *need = NULL;
    if ((libsvm || market) && options->header != HEADER_AUTO)
        need = "--header and --no-header need a table";
    else if ((libsvm || market) && has_table_options(options))
        need = "--target, --ignore and --categorical need a table";
    else if (!libsvm && (options->features || options->base != BASE_AUTO))
        need = "--features and --index-base need LIBSVM data";
    else if (!market && options->transpose)
        need = "--transpose needs a Matrix Market file, a NumPy array or a store";
    else if (libsvm || market)
        need = need_of_columns(options);
    return !need || FAIL(error, ERROR_USAGE, "%s, but %s is %s", need, file,
                         libsvm   ? "LIBSVM"
                         : market ? "Matrix Market"
                                  : "a table");
}

const char *format_detect(const Reading *reading, Format *format, Error *error)
{
    const ReadOptions *options = reading->options;
    const char *head = sniff(reading, format, error);
    if (!head)
        return NULL;
    /* One number a line is LIBSVM without features, unless the options imply a table. */
    bool expects_table = reading->separate_targets || has_table_options(options) ||
                         need_of_columns(options) || (options->schema && options->schema->target);
    if (options->format != FORMAT_AUTO)
        *format = options->format;
    else if (*format == FORMAT_AUTO)
        *format = expects_table ? FORMAT_CSV : FORMAT_LIBSVM;
    return format_check_options(options, *format, stream_name(reading->stream), error) ? head
                                                                                       : NULL;
}

LibsvmForm libsvm_form(const Reading *reading, const char *head, bool needs_targets)
{
    LibsvmForm form = sniff_libsvm(head);
    const Schema *model = reading->options->schema;
    bool may_be_weighted = !form.labelled && model && model->label_weights;
    if (may_be_weighted && !needs_targets)
        warn_at(reading->warnings, stream_name(reading->stream), 0,
                "the rows were read as having no labels, but the model's data had label:weight; "
                "give each row a plain label, such as 0, to settle it");
    form.weighted |= may_be_weighted && needs_targets;
    form.labelled |= needs_targets;
    return form;
}
