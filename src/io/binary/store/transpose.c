#include "io/binary/store/transpose.h"

#include "io/binary/store/write.h"
#include "io/sort/divert.h"

BinaryFile *store_transpose(const RawData *raw, const char *name, const char *folder, Arena *arena,
                            Error *error)
{
    if (raw->schema.features == 0) {
        error_set_at(error, name, 0, "the store has no features, so its transpose has no rows");
        return NULL;
    }
    SCOPED_ARENA(scratch);
    Dataset transpose = {name, FORMAT_MATRIX_MARKET,
                         .schema = {raw->matrix.rows, .index_base = 1, .transposed = true}};
    Sorter *sorter = sorter_new(folder, &scratch, error);
    Temporary *copy = sorter ? temporary_open(folder, &scratch, error) : NULL;
    BlockWriter *writer = copy ? writer_new(NULL, copy, &scratch, error) : NULL;
    bool ok = writer && divert_disk(sorter, &raw->matrix, raw->feature, true, error) &&
              divert_finish(sorter, raw->schema.features, 0, LISTING_SORTED, &transpose, &scratch,
                            error) &&
              store_write(&transpose, &(ReadOptions){0}, writer, error);
    return ok ? binary_file_adopt(copy->descriptor, name, arena, error) : NULL;
}
