#include "support/script.h"

#include <string.h>

#include "penalty/penalty.h"
#include "spec/names.h"

/* Exit 4 is an honest failure: a fit that fell short, or no model at all. */
static const char SOLVE[] =
    "\nsolve() {\n"
    "    name=$1 tolerance=1e-6\n"
    "    shift\n"
    "    $PROXFIT \"$@\" $options $rows --solver $name -j 1 -o $name.mtx \\\n"
    "        ${proof:+--certificate $name.json} $data || { [ $? = 4 ] || exit; tolerance=2; }\n"
    "    [ ! -e $name.mtx ] || $PROXFIT verify $rows --tol $tolerance \\\n"
    "        ${proof:+--certificate $name.json} $name.mtx $data\n"
    "}\n";

static void begin_file(FILE *script, const char *name)
{
    fprintf(script, "cat >%s <<END\n", name);
}

static void write_rows(FILE *script, const char *name, const double *values, int64_t rows,
                       int32_t width)
{
    begin_file(script, name);
    for (int64_t i = 0; i < rows * width; i++)
        fprintf(script, "%.17g%c", values[i], (i + 1) % width ? ' ' : '\n');
    fputs("END\n", script);
}

static void write_matrix(FILE *script, const char *name, const Matrix *x, const int32_t *feature,
                         int32_t columns)
{
    begin_file(script, name);
    fprintf(script, "%%%%MatrixMarket matrix %s real general\n%d %d",
            x->start ? "coordinate" : "array", x->rows, columns);
    if (x->start)
        fprintf(script, " %lld", (long long)matrix_entries(x));
    fputc('\n', script);
    for (int32_t j = 0; j < x->columns; j++) {
        Column column = matrix_column(x, j);
        for (int32_t e = 0; e < column.count; e++) {
            if (x->start)
                fprintf(script, "%d %d ", (int)column_row(column, e) + 1,
                        (feature ? feature[j] : j) + 1);
            fprintf(script, "%.17g\n", column_value(column, e));
        }
    }
    fputs("END\n", script);
}

static void write_classes(FILE *script, const Samples *samples)
{
    begin_file(script, "y");
    for (int64_t i = 0; i < (int64_t)samples->rows * samples->outputs; i++)
        if (samples->y[i] > 0)
            fprintf(script, "%d\n", (int)(i % samples->outputs));
    fputs("END\n", script);
}

static void write_survival(FILE *script, const Samples *samples)
{
    const Survival *survival = &samples->survival;
    begin_file(script, "y");
    for (int32_t i = 0; i < samples->rows; i++) {
        if (survival->start)
            fprintf(script, "%.17g ", survival->start[i]);
        fprintf(script, "%.17g %g\n", survival->stop[i], samples->y[i]);
    }
    fputs("END\n", script);
    if (!survival->stratum)
        return;
    begin_file(script, "strata");
    for (int32_t i = 0; i < samples->rows; i++)
        fprintf(script, "%d\n", survival->stratum[i]);
    fputs("END\n", script);
}

static void write_samples(FILE *script, const Spec *spec, const Samples *samples)
{
    if (samples->x)
        write_matrix(script, "x", samples->x, samples->feature, samples->features);
    if (spec_find_loss(spec->loss)->targets == TARGETS_CLASSES)
        write_classes(script, samples);
    else if (spec_is_survival(spec))
        write_survival(script, samples);
    else
        write_rows(script, "y", samples->y, samples->rows, samples->outputs);
    if (samples->weights)
        write_rows(script, "weights", samples->weights, samples->rows, 1);
    if (samples->offset)
        write_rows(script, "offset", samples->offset, samples->rows, samples->outputs);
    fprintf(script, "data='%s'\nrows='%s%s%s'\n", samples->x ? "x y" : "y",
            samples->weights ? " --weights weights" : "", samples->offset ? " --offset offset" : "",
            samples->survival.stratum ? " --strata strata" : "");
}

static void write_linear(FILE *script, const LinearConstraints *linear)
{
    write_matrix(script, "linear", linear->matrix, NULL, linear->matrix->columns);
    begin_file(script, "linear-bounds");
    for (int32_t r = 0; r < linear->matrix->rows; r++)
        fprintf(script, "%.17g %.17g\n", linear->lower[r], linear->upper[r]);
    fputs("END\n", script);
}

static void write_side_files(FILE *script, const Spec *spec, int32_t features)
{
    if (spec->factors)
        write_rows(script, "factors", spec->factors, spec->factor_count, 1);
    if (spec->lower.each)
        write_rows(script, "lower", spec->lower.each, features, 1);
    if (spec->upper.each)
        write_rows(script, "upper", spec->upper.each, features, 1);
    if (spec->operator_matrix)
        write_matrix(script, "operator", spec->operator_matrix, NULL, features);
    if (spec->linear.matrix)
        write_linear(script, &spec->linear);
    if (!spec->groups)
        return;
    begin_file(script, "groups");
    for (int32_t j = 0; j < features; j++)
        fprintf(script, "%d\n", spec->groups[j] + 1);
    fputs("END\n", script);
}

static void write_flag(FILE *script, bool present, const char *words)
{
    if (present)
        fprintf(script, " %s", words);
}

static void write_number(FILE *script, const char *option, double value)
{
    if (isfinite(value))
        fprintf(script, " %s %.17g", option, value);
}

static void write_options(FILE *script, const Spec *spec, const Samples *samples)
{
    fprintf(script, "options='--loss %s --penalty %s", spec->loss, spec->penalty);
    for (int t = 0; t < spec->plus_count; t++)
        if (strcmp(spec->plus[t].penalty, "none") != 0)
            fprintf(script, " --plus %s=%.17g", spec->plus[t].penalty, spec->plus[t].weight);
    if (spec->shape_rows)
        fprintf(script, " --shape %dx%d", spec->shape_rows, spec->shape_columns);
    write_number(script, "--delta", strcmp(spec->loss, "huber") == 0 ? spec->delta : NAN);
    write_number(script, "--quantile", strcmp(spec->loss, "quantile") == 0 ? spec->quantile : NAN);
    write_number(script, "--power", strcmp(spec->loss, "tweedie") == 0 ? spec->power : NAN);
    write_number(script, "--theta",
                 strcmp(spec->loss, "negative-binomial") == 0 ? spec->theta : NAN);
    write_number(script, "--l1-ratio", spec->l1_ratio);
    write_number(script, "--lower", spec->lower.each ? NAN : spec->lower.all);
    write_number(script, "--upper", spec->upper.each ? NAN : spec->upper.all);
    write_number(script, "--l1-ball", spec->l1_ball);
    write_number(script, "--l2-ball", spec->l2_ball);
    write_flag(script, !spec_has_efron_ties(spec), "--ties breslow");
    write_flag(script, !samples->x, "--identity");
    write_flag(script, !spec->intercept, "--no-intercept");
    write_flag(script, spec->standardize, "--standardize");
    write_flag(script, spec->simplex, "--simplex");
    write_flag(script, spec->factors, "--penalty-factors factors");
    write_flag(script, spec->groups, "--groups groups");
    write_flag(script, spec->lower.each, "--lower lower");
    write_flag(script, spec->upper.each, "--upper upper");
    write_flag(script, spec->operator_matrix, "--operator operator");
    write_flag(script, spec->linear.matrix, "--linear linear --linear-bounds linear-bounds");
    fputs("'\n", script);
}

void script_write_problem(FILE *script, const Spec *spec, const Samples *samples)
{
    fputs("set -e\nPROXFIT=${PROXFIT:-proxfit}\n", script);
    write_samples(script, spec, samples);
    write_side_files(script, spec, samples->features);
    write_options(script, spec, samples);
    fprintf(script, "proof=%s\n", penalty_named(spec->penalty)->concave ? "" : "yes");
    fputs(SOLVE, script);
}

void script_write_solve(FILE *script, const Spec *spec, const Settings *settings,
                        const double *lambdas, int count)
{
    if (strcmp(spec->penalty, "none") == 0) {
        fprintf(script, "solve %s fit", settings->solver);
    } else if (count == 1) {
        fprintf(script, "solve %s fit --lambda %.17g", settings->solver, lambdas[0]);
    } else {
        write_rows(script, "lambdas", lambdas, lambdas[0] > 0 ? count : 1, 1);
        fprintf(script, "solve %s path --lambdas lambdas", settings->solver);
    }
    if (settings->max_iterations >= 0)
        fprintf(script, " --max-iter %lld", (long long)settings->max_iterations);
    fputc('\n', script);
    fflush(script); /* the solve may crash */
}
