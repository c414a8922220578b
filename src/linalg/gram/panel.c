/* Gram matrices of dense columns, a band of rows at a time. Each band is packed so that it stays in
 * the cache (Goto and van de Geijn, 2008, Anatomy of high-performance matrix multiplication).
 * Packing also weights, centres and, if wanted, rounds to single precision, for which dsyrk would
 * need another pass. */
#include <string.h>

#include "base/scalar.h"
#include "base/work.h"
#include "linalg/column.h"
#include "linalg/gram/tiles.h"

enum {
    MOST_ROWS = BAND_BYTES / sizeof(float),
    PADDING = 16, /* rows; a whole vector of floats */
};

/* The next rows whose weight is positive. */
typedef struct {
    int32_t row[MOST_ROWS];
    double root[MOST_ROWS]; /* sqrt(h / largest h) */
    int32_t count;
} Band;

typedef struct {
    const Design *design;
    const GramPart *gram;
    const GramShare *share;
    char *packed;
    int64_t pitch; /* in bytes; one cache line over, so that columns avoid cache conflicts */
    double *size;  /* each packed column is divided by this, so that floats cannot overflow */
    double heaviest;
} Panel;

static int64_t next_band(const Panel *panel, int64_t row, Band *band)
{
    int32_t room = BAND_BYTES / (panel->gram->rough ? sizeof(float) : sizeof(double));
    for (band->count = 0; row < panel->share->rows.end && band->count < room; row++)
        if (panel->gram->h[row] > 0) {
            band->row[band->count] = (int32_t)row;
            band->root[band->count++] = sqrt(panel->gram->h[row] / panel->heaviest);
        }
    return row;
}

/* Codes are so short that the processor would not see a pattern in time. */
PREFETCHER void prefetch_band(Column column, const Band *band)
{
    enum { LINE = 64 };
    if (!column_is_coded(column))
        return;
    int64_t first = encoding_bytes(column.packed->encoding, band->row[0]),
            last = encoding_bytes(column.packed->encoding, band->row[band->count - 1]);
    for (int64_t at = first; at < last && last - first < (int64_t)LINE * band->count; at += LINE)
        __builtin_prefetch((const char *)column.packed->codes + at, 0, 2);
}

static const double *band_values(Column column, const Band *band, double *room)
{
    if (band->row[band->count - 1] - band->row[0] == band->count - 1)
        return column_band(column, band->row[0], band->count, room);
    if (column_is_coded(column))
        kernels->pick(room, column.packed, band->row, band->count);
    else
        for (int32_t i = 0; i < band->count; i++)
            room[i] = column.value[band->row[i]];
    return room;
}

/* Returns the padded length. */
static int32_t pack_band(const Panel *panel, const Band *band)
{
    const Design *design = panel->design;
    size_t item = panel->gram->rough ? sizeof(float) : sizeof(double);
    int32_t length = (band->count + PADDING - 1) / PADDING * PADDING;
    double room[MOST_ROWS];
    for (int32_t s = 0; s < panel->gram->count; s++) {
        int32_t j = listed(panel->gram->columns, s);
        Column column = design_column(design, j);
        char *out = panel->packed + s * panel->pitch;
        if (column.count == 0)
            continue;
        if (s + 1 < panel->gram->count)
            prefetch_band(design_column(design, listed(panel->gram->columns, s + 1)), band);
        (panel->gram->rough ? kernels->pack_single : kernels->pack)(
            out, band_values(column, band, room), design->centre[j],
            1 / (design->scale[j] * panel->size[s]), band->root, band->count);
        memset(out + band->count * item, 0, (length - band->count) * item);
    }
    work_add(WORK_ENTRIES, (int64_t)panel->gram->count * band->count);
    return length;
}

static void restore_sizes(const Panel *panel)
{
    const GramPart *gram = panel->gram;
    for (int32_t j = gram->first; j < gram->count; j++) {
        if (!share_has_column(gram, panel->share, j))
            continue;
        double *out = panel->share->out + (int64_t)(j - gram->first) * gram->count;
        for (int32_t i = 0; i <= j; i++)
            out[i] *= panel->heaviest * panel->size[i] * panel->size[j];
    }
}

bool panel_gram(const Design *design, const GramPart *gram, const GramShare *share)
{
    int64_t padded = (share->rows.end - share->rows.begin + PADDING - 1) / PADDING * PADDING;
    int64_t pitch = min_int(BAND_BYTES, padded * (int64_t)sizeof(double)) + 64;
    SCOPED_ARENA(arena);
    Panel panel = {
        .pitch = pitch,
        .design = design,
        .gram = gram,
        .share = share,
        .packed = ALLOC(&arena, char, ((int64_t)gram->count + TILE_WIDEST) * pitch),
        .size = ALLOC(&arena, double, gram->count),
        .heaviest =
            kernels->max_abs(gram->h + share->rows.begin, share->rows.end - share->rows.begin),
    };
    if (arena.failed)
        return false;
    for (int32_t s = 0; s < gram->count; s++) {
        double norm2 = design->norm2[listed(gram->columns, s)];
        panel.size[s] = norm2 > 0 ? sqrt(norm2) : 1;
    }
    Band band;
    for (int64_t row = share->rows.begin; row = next_band(&panel, row, &band), band.count;) {
        BandProduct product = {gram->rough ? kernels->tile_single : kernels->tile,
                               TILE_RIGHT,
                               panel.packed,
                               panel.packed,
                               pitch,
                               pack_band(&panel, &band)};
        tiles_multiply(gram, share, product, 1, share->out);
    }
    restore_sizes(&panel);
    return true;
}
