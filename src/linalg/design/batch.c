#include "linalg/design/batch.h"

#include "base/threads.h"
#include "base/work.h"
#include "linalg/column.h"
#include "linalg/lapack.h"
#include "linalg/vector.h"

/* With fewer vectors, BLAS spends more on packing the data than it saves. */
enum { BLOCKED_FROM = 4 };

/* How many columns from `first` on lie side by side in the data. */
static int32_t adjacent_columns(const Design *design, int32_t first)
{
    int32_t end = first + 1;
    while (design->source[first] >= 0 && end < design->columns &&
           design->source[end] == design->source[end - 1] + 1)
        end++;
    return end - first;
}

/* Packed columns are decoded in panels of at most this shape. */
enum { PANEL_ROWS = 1024, PANEL_COLUMNS = 96 };

/* A block of a dense design, by columns. */
typedef struct {
    const double *value; /* NULL: all 0 */
    int32_t top, height, first, width;
} Panel;

static void decode_panel(const Design *design, const Panel *panel, double *room)
{
    for (int32_t s = 0; s < panel->width; s++, room += panel->height) {
        Column column = design_column(design, panel->first + s);
        if (column.count == 0)
            vector_fill(room, 0, panel->height);
        else if (column_band(column, panel->top, panel->height, room) != room)
            vector_copy(room, column.value + panel->top, panel->height);
    }
}

/* Moves on from the last panel, which is all 0 at first. Without `room`, the columns are doubles,
 * and are used where they lie. */
static bool next_panel(const Design *design, double *room, Panel *panel)
{
    panel->top += panel->height;
    if (panel->top == design->rows) {
        panel->top = 0;
        panel->first += panel->width;
    }
    if (panel->first == design->columns || design->rows == 0)
        return false;
    if (room) {
        panel->height = (int32_t)min_int(PANEL_ROWS, design->rows - panel->top);
        panel->width = (int32_t)min_int(PANEL_COLUMNS, design->columns - panel->first);
        panel->value = room;
        decode_panel(design, panel, room);
    } else {
        panel->height = design->rows;
        panel->width = adjacent_columns(design, panel->first);
        panel->value = design_column(design, panel->first).value;
    }
    return true;
}

/* Whether to multiply by panels. Sets their room, where the columns need it. */
static bool takes_panels(const Design *design, int32_t count, double **room, Arena *arena)
{
    if (!design->dense || count < BLOCKED_FROM)
        return false;
    *room = design_is_packed(design) ? ALLOC(arena, double, PANEL_ROWS *PANEL_COLUMNS) : NULL;
    return !arena->failed;
}

/* One product with a wide sparse design. Its columns are short, so visiting them is most of the
 * work: threads share them, and not the rows, and each has a sum of its own. */
typedef struct {
    const Design *design;
    const double *x;
    double *z, *spare; /* the first thread's sum, and the others' */
    double shift[MAX_THREADS];
} WideProduct;

static void add_columns(void *context, int part, int parts)
{
    WideProduct *job = context;
    const Design *design = job->design;
    double *z = part == 0 ? job->z : job->spare + (int64_t)(part - 1) * design->rows, shift = 0;
    Range range = range_part(design->columns, part, parts);
    vector_fill(z, 0, design->rows);
    for (int32_t j = (int32_t)range.begin; j < range.end; j++) {
        Column column = design_column(design, j);
        double factor = job->x[j] / design->scale[j];
        if (design->centred)
            shift += factor * design->centre[j];
        column_add_strided(column, factor, z, 1);
    }
    job->shift[part] = shift;
}

static void wide_times(const Design *design, const double *x, double *work, double *z)
{
    WideProduct job = {design, x, z, work, {0}};
    int parts = (int)min_int(threads_for(design_cost(design, design->columns)),
                             1 + design->columns / design->rows);
    threads_run(add_columns, &job, parts);
    for (int64_t part = 1; part < parts; part++)
        vector_add_scaled(z, 1, work + (part - 1) * design->rows, design->rows);
    double shift = vector_sum(job.shift, parts);
    for (int32_t i = 0; i < design->rows; i++)
        z[i] -= shift;
    work_add(WORK_ENTRIES, design->entries);
}

void batch_times(const Design *design, const double *x, int32_t count, double *work, double *z)
{
    int32_t n = design->rows, p = design->columns;
    SCOPED_ARENA(arena);
    double *room;
    if (!takes_panels(design, count, &room, &arena)) {
        for (int64_t c = 0; c < count; c++)
            if (!design->dense && p > n)
                wide_times(design, x + c * p, work, z + c * n);
            else
                design_times(design, x + c * p, 1, z + c * n);
        return;
    }
    work_add(WORK_ENTRIES, design->entries);
    for (int64_t c = 0; c < count; c++) {
#pragma omp simd
        for (int32_t j = 0; j < p; j++)
            work[c * p + j] = x[c * p + j] / design->scale[j];
        vector_fill(z + c * n, -vector_dot(work + c * p, design->centre, p), n);
    }
    for (Panel a = {0}; next_panel(design, room, &a);)
        if (a.value)
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, a.height, count, a.width, 1,
                        a.value, a.height, work + a.first, p, 1, z + a.top, n);
}

void batch_transpose_times(const Design *design, const double *r, int32_t count, double *g)
{
    int32_t n = design->rows, p = design->columns;
    SCOPED_ARENA(arena);
    double *room;
    if (!takes_panels(design, count, &room, &arena)) {
        for (int64_t c = 0; c < count; c++)
            design_transpose_times(design, r + c * n, 1, g + c * p);
        return;
    }
    work_add(WORK_ENTRIES, design->entries);
    vector_fill(g, 0, (int64_t)count * p);
    for (Panel a = {0}; next_panel(design, room, &a);)
        if (a.value)
            cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, a.width, count, a.height, 1,
                        a.value, a.height, r + a.top, n, 1, g + a.first, p);
    for (int64_t c = 0; c < count; c++) {
        double sum = vector_sum(r + c * n, n);
#pragma omp simd
        for (int32_t j = 0; j < p; j++)
            g[c * p + j] = (g[c * p + j] - sum * design->centre[j]) / design->scale[j];
    }
}
