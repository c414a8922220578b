/* Buffered output that replaces a file atomically or not at all.
 *
 * Open before the work, so that an unwritable place is refused early. Writing cannot fail: the
 * first error is kept for output_finish. Freeing the arena drops whatever was not committed, and
 * leaves nothing behind. */
#pragma once

#include "base/arena.h"

typedef struct Output Output;

/* NULL or "-" is standard output. Devices and FIFOs are written in place, a symbolic link's target
 * is replaced, and an old file's mode is kept. A name that ends in .gz or .zst is compressed. */
Output *output_open(const char *path, Arena *arena, Error *error);

/* Whether a commit replaces a file. If not, what is written cannot be taken back. */
bool output_is_atomic(const Output *output);

/* Where the new file is made; NULL unless the output is atomic, or if memory ran out. */
const char *output_folder(const Output *output, Arena *arena);

bool output_is_terminal(const Output *output);

void output_bytes(Output *output, const void *bytes, size_t count);
void output_text(Output *output, const char *text);
void output_char(Output *output, char c);
void output_integer(Output *output, int64_t value);
void output_number(Output *output, double value); /* as number_format */
void output_format(Output *output, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* A name or label as one cell of a CSV (',') or TSV ('\t') table: quoted where it must be, and with
 * an apostrophe ahead where a spreadsheet would run it as a formula. Our reader undoes both. */
void output_cell(Output *output, const char *text, char delimiter);

/* Passes on what was written so far, where someone may be reading it, and reports the first
 * error. */
bool output_flush(Output *output, Error *error);

/* Writes everything out, and reports the first error. Nothing may be written afterwards. */
bool output_finish(Output *output, Error *error);

/* Finishes, if that is still to do, and puts the file in its place. If the place is refused, the
 * file is kept under another name, which the message gives. */
bool output_commit(Output *output, Error *error);

/* The same for several, in order, while no other run does so in their folders. Any may be NULL.
 * `suffix` is added to each path; it is "" to replace the old files. */
bool output_commit_all(Output *const *outputs, int count, const char *suffix, Error *error);

/* For a checkpoint: commits under the path with `suffix` added, and keeps nothing on failure. */
bool output_commit_as(Output *output, const char *suffix, Error *error);
