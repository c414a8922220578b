/* Detecting the format, and the reader of each. They all start at an unread stream. */
#pragma once

#include "io/parse/chunks.h"

/* Returns a copy of the first whole lines (the head), which are not consumed; NULL on an error or
 * for what is plainly not data, such as a web page. `format` gets FORMAT_CSV for any table, and
 * FORMAT_AUTO where no line holds more than one number. */
const char *sniff(const Reading *reading, Format *format, Error *error);

/* The same, but the options have their say, and must suit the format. It is never FORMAT_AUTO. */
const char *format_detect(const Reading *reading, Format *format, Error *error);
bool format_check_options(const ReadOptions *options, Format format, const char *file,
                          Error *error);

/* For a message: why the options need side columns, as in "--keep needs a table"; or NULL. */
const char *format_need_of_sides(const ReadOptions *options);

/* What the head of LIBSVM text shows. */
typedef struct {
    bool labelled;  /* the first row starts with a label */
    bool weighted;  /* the labels are label:weight, beyond doubt */
    IndexBase base; /* from the comment that scikit-learn writes */
} LibsvmForm;

LibsvmForm sniff_libsvm(const char *head);

/* The same, given what a model and the command call for. */
LibsvmForm libsvm_form(const Reading *reading, const char *head, bool needs_targets);

typedef struct {
    const char *file;
    LibsvmForm form;
} LibsvmRows;

Parsing libsvm_parsing(const LibsvmRows *rows, int64_t first_line);

/* There may be no rows. `lines` holds the count of lines before the stream, and gets its own
 * added. */
bool libsvm_read(const Reading *reading, LibsvmForm form, Dataset *dataset, int64_t *lines,
                 Error *error);

/* Sets no targets. With `sparse`, x is never dense. */
bool matrix_market_read(const Reading *reading, EntryRule rule, bool sparse, Dataset *dataset,
                        Error *error);
bool matrix_market_read_list(const Reading *reading, EntryList *list, Error *error);
bool matrix_market_read_values(const Reading *reading, ValuesWanted wanted, Values *values,
                               Error *error);

/* CSV, TSV and other delimited text, in io/table. `head` is what sniff returned. */
bool table_read(const Reading *reading, const char *head, Dataset *dataset, Error *error);
bool table_read_values(const Reading *reading, const char *head, ValuesWanted wanted,
                       Values *values, Error *error);
