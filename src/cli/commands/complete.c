/* proxfit complete: matrix completion and robust PCA. */
#include "base/rounding.h"
#include "cli/commands/commands.h"
#include "cli/job/job.h"
#include "cli/process/report.h"
#include "io/data/fingerprint.h"
#include "io/text/number.h"
#include "linalg/vector.h"
#include "lowrank/completion.h"

/* Within these sizes, no product of three values overflows or underflows. */
static const double SMALLEST_SCALE = 1e-100, LARGEST_SCALE = 1e100;

static bool read_matrix(Matrix *matrix, const char *path, Arena *arena, Error *error)
{
    if (!matrix_read(matrix, path, ENTRIES_OBSERVED, arena, error))
        return false;
    if (matrix_entries(matrix) == 0)
        return FAIL_AT(error, path, 0, "no cell is listed, so there is nothing to complete");
    if ((int64_t)matrix->rows + matrix->columns > INT32_MAX)
        return FAIL_AT(error, path, 0, "the rows and columns number over %d together", INT32_MAX);
    double scale = vector_max_abs(matrix->value, matrix_entries(matrix));
    return scale == 0 || (scale >= SMALLEST_SCALE && scale <= LARGEST_SCALE) ||
           FAIL_AT(error, path, 0, "the largest value, %g, is too far from 1; rescale the values",
                   scale);
}

/* L = 0 is written as one column of zeros, since not every reader takes a matrix without any. */
static Model describe(const CompletionTask *task, Completion *result)
{
    Model model = model_default();
    model.factored = (Factored){task->matrix->rows, task->matrix->columns, task->mu};
    model.schema.features = task->matrix->rows + task->matrix->columns;
    model.outputs = result->rank > 0 ? result->rank : 1;
    model.spec.penalty = "nuclear";
    model.spec.intercept = false;
    model.tolerance = task->settings.tolerance;
    model.fits = &result->fit;
    model.fit_count = 1;
    return model;
}

static void write_outliers(Output *output, const Matrix *matrix, const double *outliers)
{
    output_format(output, "%s\n%d %d %lld\n", MODEL_BANNER, matrix->rows, matrix->columns,
                  (long long)vector_nonzeros(outliers, matrix_entries(matrix)));
    for (int32_t j = 0; j < matrix->columns; j++)
        for (int64_t e = matrix->start[j]; e < matrix->start[j + 1]; e++)
            if (outliers[e] != 0)
                output_format(output, "%d %d %s\n", matrix->row[e] + 1, j + 1,
                              number_text(outliers[e]).text);
}

static void print_summary(const Job *job, const Matrix *matrix, const Completion *result)
{
    const Fit *fit = &result->fit;
    long long cells = matrix_entries(matrix), outliers = vector_nonzeros(result->outliers, cells);
    report_stats("columns=%d cells=%lld rank=%d outliers=%lld", matrix->columns, cells,
                 result->rank, outliers);
    report_note("lambda %.4g: rank %d, %lld outliers, objective %.7g", fit->lambda, result->rank,
                outliers, fit->objective);
    report_note("proved: a relative gap of at most %.2g", fit->relative_gap);
    report_note("%lld cells of %d x %d, read in %.3f s and solved in %.3f s", cells, matrix->rows,
                matrix->columns, job->read_seconds, job->solve_seconds);
    if (fit->status == STATUS_STATIONARY)
        report_warning("the fit seems optimal, but that is not proved where both the rows and the "
                       "columns number over %d",
                       COMPLETION_PROOF_LIMIT);
    if (result->rank == 0 && fit->status == STATUS_OPTIMAL && fit->lambda > 0 &&
        fit->relative_gap <= ROUNDING_SUM && isnan(result->lambda_max))
        report_warning("lambda %g is at least lambda_max, so L is 0", fit->lambda);
}

bool command_complete(const Options *options, Arena *arena, Error *error)
{
    Job job;
    Matrix matrix;
    if (!job_open(&job, options, arena, error) ||
        !read_matrix(&matrix, options->operands[0], arena, error))
        return false;
    job_start_clock(&job);
    job.total_rows = matrix.rows;

    CompletionTask task = {.matrix = &matrix,
                           .lambda = options->lambda,
                           .lambda_ratio = options->lambda_ratio,
                           .mu = isnan(options->sparse) ? INFINITY : options->sparse,
                           .settings = options->settings,
                           .observer = monitor_observer(&job.monitor)};
    Completion result;
    if (!completion_solve(&task, &result, arena, error))
        return false;
    job_stop_clock(&job);

    job.model = describe(&task, &result);
    job.model.fingerprint = fingerprint_entries(&matrix);
    if (job.outputs.certificate) {
        certificate_begin(&job.certificate, job.outputs.certificate, CERTIFICATE_FULL,
                          matrix_entries(&matrix), 1);
        certificate_add(&job.certificate, &result.fit, &(Proof){.u = result.u});
    }
    if (job.outputs.outliers)
        write_outliers(job.outputs.outliers, &matrix, result.outliers);
    print_summary(&job, &matrix, &result);
    return job_finish(&job, error);
}
