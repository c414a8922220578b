/* Reading data sets, side files and matrices, in any format. */
#pragma once

#include "io/stream/stream.h"
#include "io/types/dataset.h"

/* libsvm, mtx, csv and tsv; svm, svmlight, mm and matrix-market are understood too. */
const char *format_name(Format format);
bool format_named(const char *name, Format *format);

/* `targets` may be NULL. If given, it holds the targets whatever the format: a table then has no
 * target column unless --target names one to leave out. The dataset refers to the paths. */
bool dataset_read(Dataset *dataset, const char *data, const char *targets,
                  const ReadOptions *options, Arena *arena, Error *error);

/* The same, for a file that has been surveyed if it needs to be. */
bool dataset_read_again(Dataset *dataset, Reread *data, const char *targets,
                        const ReadOptions *options, Arena *arena, Error *error);

/* Whether the path names a regular file that is a store, a NumPy array or a .bed. */
bool dataset_is_binary(const char *path);

/* One process's rows of a LIBSVM file: see stream_open_slice. There may be none. An error has its
 * line number in the whole file, but the targets' lines count from the slice's start, and `lines`
 * gets the slice's count of lines. The index base is 0 where index 0 occurs in this slice; see
 * dataset_rebase. */
bool dataset_read_slice(Dataset *dataset, const char *path, int part, int parts,
                        const ReadOptions *options, int64_t *lines, Arena *arena, Error *error);

/* Renumbers a one-based LIBSVM dataset as zero-based, since index 0 occurred in another part,
 * unless its base was stated. */
void dataset_rebase(Dataset *dataset);

/* A Matrix Market file as a sparse matrix with all its columns, empty or not. */
bool matrix_read(Matrix *matrix, const char *path, EntryRule rule, Arena *arena, Error *error);

/* The same from a stream, which is NULL if it failed to open. */
bool matrix_read_stream(Matrix *matrix, Stream *stream, EntryRule rule, Arena *arena, Error *error);

bool entries_read(EntryList *list, const char *path, Arena *arena, Error *error);

/* Reads Matrix Market, or plain columns with an optional header. A single row stands for a single
 * column where that is what fits. */
bool values_read(Values *values, const char *path, ValuesWanted wanted, Arena *arena, Error *error);

/* The same from a stream, which is NULL if it failed to open. */
bool values_read_stream(Values *values, Stream *stream, ValuesWanted wanted, Arena *arena,
                        Error *error);
