/* The data, enclosed, and its products with vectors (README.md, "Products").
 *
 * The columns are the features that can matter, and then the intercept's column of ones. A
 * *coordinate* is column * outputs + output. Arrays over rows hold a number for each output. */
#pragma once

#include "spec/spec.h"
#include "verify/rigorous/entries.h"
#include "verify/rigorous/interval.h"

typedef struct {
    const Samples *samples;
    int32_t rows, outputs;
    int32_t features;       /* that are kept, and so the number of the intercept's column */
    const int32_t *feature; /* of each; NULL: its own number */
    Column *column;
    Enclosure *v; /* the weights over their exact sum; exactly 0 for a row without weight */

    /* Any number, but 0 without an intercept, or where a row with weight is not stored. */
    double *centre;
    Enclosure *scale; /* s_j: the weighted standard deviation under --standardize, else 1 */
    bool *vanishes;   /* less its centre, the column is 0 in every row with weight */

    /* A column with just two values in those rows is base + step times an indicator. The base is 0
     * wherever the column has a 0. Any other column has the step 0. Its size may be rounded. */
    double *base, *step;

    double *mid, *radius; /* scratch for the products, output by output */
    double *length;       /* 0 until enclose_length has found it */

    /* NULL, or room in which enclose_gradient leaves its u and then its q. It must start as 0. */
    Enclosure *last;
} EnclosedData;

/* Keeps the occupied columns, or with `all` every feature. */
bool enclosed_data_init(EnclosedData *data, const Samples *samples, const Spec *spec, bool all,
                        Arena *arena, Error *error);

/* The position of a feature in an ascending list, or -1. NULL lists 0, 1, 2, ... */
int32_t feature_position(const int32_t *list, int32_t count, int32_t feature);

static inline int64_t enclosed_predictors(const EnclosedData *data)
{
    return (int64_t)data->rows * data->outputs;
}

static inline int64_t enclosed_coordinates(const EnclosedData *data)
{
    return (data->features + INT64_C(1)) * data->outputs;
}

static inline bool has_weight(const EnclosedData *data, int64_t row)
{
    return data->v[row].hi > 0;
}

/* Of predictor i. An exposure's logarithm came from libm, and was added with one rounding. */
static inline Enclosure enclose_offset(const EnclosedData *data, int64_t i)
{
    const Samples *samples = data->samples;
    double offset = samples->offset ? samples->offset[i] : 0;
    if (samples->log_exposure == 0)
        return exactly(offset);
    return iv_widen(iv_outward(offset, offset), samples->log_exposure * LIBM_ERROR);
}

/* z = X w + intercept + offset, in the rows with weight. With `reach`, z also holds the predictors
 * after each coordinate has moved by up to its reach, along its centred column. */
void enclose_predictors(const EnclosedData *data, const double *w, const double *reach,
                        Enclosure *z);

/* After enclose_dual_rows, enclose_correlation gives sum_i v_i u_i (x_ij - centre_j). */
void enclose_dual_rows(const EnclosedData *data, const Enclosure *u);
Enclosure enclose_correlation(const EnclosedData *data, int64_t coordinate);

/* q = minus that, for all coordinates. */
void enclose_gradient(const EnclosedData *data, const Enclosure *u, Enclosure *q);

/* An upper bound on sqrt(sum_i v_i (x_ij - centre_j)^2). */
double enclose_length(const EnclosedData *data, int64_t j);

/* The threads for a pass over the data, and the columns that one takes at a time. */
int enclosed_threads(const EnclosedData *data);

static inline int enclosed_run(const EnclosedData *data)
{
    return data->features / 64 + 1;
}
