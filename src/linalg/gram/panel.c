/* Gram matrices of dense columns, a band of rows at a time. Each band is packed so that it stays in
 * the cache (Goto and van de Geijn, 2008, Anatomy of high-performance matrix multiplication).
 * Packing also weights, centres and, if wanted, rounds to single precision, for which dsyrk would
 * need another pass. */
#include "linalg/gram/part.h"

#include <string.h>

#include "base/scalar.h"
#include "base/work.h"
#include "linalg/column.h"

enum {
    BAND_BYTES = 4096,      /* of a column: a tile's right side stays in the L1 cache */
    BLOCK = 20 * TILE_LEFT, /* left columns that stay in the L2 cache */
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

/* Where the band takes much of the rows that it spans, all are decoded, a run at a time. */
static const double *band_values(Column column, const Band *band, double *room)
{
    enum { MOST_SPREAD = 4 };
    int32_t top = band->row[0], span = band->row[band->count - 1] - top + 1, i = 0;
    if (span == band->count)
        return column_band(column, top, span, room);
    double decoded[COLUMN_RUN];
    Column rest = column_entries(column, top, top + span);
    for (Column run; span <= MOST_SPREAD * band->count && column_next_run(&rest, decoded, &run);)
        for (; i < band->count && band->row[i] < run.first + run.count; i++)
            room[i] = run.value[band->row[i] - run.first];
    for (; i < band->count; i++)
        room[i] = column_value(column, band->row[i]);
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
        (panel->gram->rough ? kernels->pack_single : kernels->pack)(
            out, band_values(column, band, room), design->centre[j],
            1 / (design->scale[j] * panel->size[s]), band->root, band->count);
        memset(out + band->count * item, 0, (length - band->count) * item);
    }
    work_add(WORK_ENTRIES, (int64_t)panel->gram->count * band->count);
    return length;
}

static void add_tile(const Panel *panel, int32_t i, int32_t j, int32_t length)
{
    const GramPart *gram = panel->gram;
    const void *left[TILE_LEFT], *right[TILE_RIGHT];
    double dots[TILE_RIGHT][TILE_LEFT];
    for (int l = 0; l < TILE_LEFT; l++)
        left[l] = panel->packed + (i + l) * panel->pitch;
    for (int r = 0; r < TILE_RIGHT; r++)
        right[r] = panel->packed + (j + r) * panel->pitch;
    (gram->rough ? kernels->tile_single : kernels->tile)(left, right, length, dots[0]);
    for (int r = 0; r < min_int(TILE_RIGHT, gram->count - j); r++) {
        double *out = panel->share->out + (int64_t)(j + r - gram->first) * gram->count + i;
        for (int l = 0; l < min_int(TILE_LEFT, gram->count - i); l++)
            out[l] += dots[r][l];
    }
}

static void multiply_band(const Panel *panel, int32_t length)
{
    const GramPart *gram = panel->gram;
    int32_t start = gram->first + panel->share->part * TILE_RIGHT;
    int64_t tiles = 0;
    for (int32_t block = 0; block < gram->count; block += BLOCK)
        for (int32_t j = start; j < gram->count; j += panel->share->parts * TILE_RIGHT) {
            int64_t end = min_int(min_int(block + BLOCK, j + TILE_RIGHT),
                                  gram->crossing ? gram->first : gram->count);
            for (int32_t i = block; i < end; i += TILE_LEFT, tiles++)
                add_tile(panel, i, j, length);
        }
    work_add(WORK_GRAM, tiles * TILE_LEFT * TILE_RIGHT * length);
}

static void restore_sizes(const Panel *panel)
{
    const GramPart *gram = panel->gram;
    for (int32_t j = gram->first; j < gram->count; j++) {
        if ((j - gram->first) / TILE_RIGHT % panel->share->parts != panel->share->part)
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
        .packed = ALLOC(&arena, char, ((int64_t)gram->count + TILE_RIGHT) * pitch),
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
    for (int64_t row = share->rows.begin; row = next_band(&panel, row, &band), band.count;)
        multiply_band(&panel, pack_band(&panel, &band));
    restore_sizes(&panel);
    return true;
}
